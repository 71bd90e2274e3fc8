#include "physics/electrostatics/k_space.hpp"

#include "physics/mesh_transfer.hpp"

namespace condiff {
namespace {

void spread_solutes(const Context& context, const Solutes& solutes, const Tile& tile, Mesh& mesh) {
  for (int z = tile.z_begin; z < tile.z_end; ++z) {
    for (int y = tile.y_begin; y < tile.y_end; ++y) {
      for (const size_t index : solutes.row(y, z)) {
        if (solutes[index].charge == 0) continue;
        context.kernels.spread(mesh.view(), &solutes.particle(index), 1, nullptr,
                               static_cast<float>(solutes[index].charge));
      }
    }
  }
}

double squared_charges(const State& state) {
  double sum = 0;
  for (const auto& [name, species] : state.ions)
    sum += static_cast<double>(species.particles.total()) * square(species.parameters.charge());
  for (const Solute& solute : state.solutes.list()) sum += square(solute.charge);
  return sum;
}

}  // namespace

void KSpace::set_walls(const Box& box, const FixedCharges& fixed,
                       const std::optional<Partition>& partition) {
  solver_.set_fixed_charges(box, fixed);
  partition_ = partition;
  source_dipole_ = fixed.source_dipole;
  dipole_ = uniform_ = {};
}

void KSpace::spread(const Context& context, const Sources& sources) {
  solver_.use_fixed_charges(sources.with_system, sources.state.source_charge);
  if (sources.with_system) {
    tiles_.for_each(context.team, [&](const Tile& tile) {
      for (const auto& [name, species] : sources.state.ions) {
        spread_tile(context, species.particles, tile, nullptr, species.parameters.charge(), mesh_);
      }
      if (sources.state.solutes.any_charged())
        spread_solutes(context, sources.state.solutes, tile, mesh_);
    });
  }
  for (const PointCharge& point : sources.points) {
    if (!is_here(context, point.x)) continue;
    point_[0].x = point.x;
    context.kernels.spread(mesh_.view(), point_.data(), 1, nullptr,
                           static_cast<float>(point.charge));
  }
  mesh_.fold(context.team);
  if (!partition_) return;
  double dipole = 0;
  if (sources.with_system) {
    const auto height = [&](const Fixed3& x) { return partition_->height(context.box, x); };
    dipole = partition_->dipole_of_walls + sum_over_charges(context, sources.state, height);
    dipole += sources.state.source_charge * source_dipole_[partition_->axis];
  }
  for (const PointCharge& point : sources.points)
    dipole += point.charge * partition_->height(context.box, point.x);
  dipole_[partition_->axis] = dipole;
  uniform_[partition_->axis] = partition_->field(context.box, dipole);
}

void KSpace::solve(const Context& context, const Sources& sources) {
  spread(context, sources);
  solver_.solve(context.team, mesh_);
  mesh_.fill(context.team);
}

void KSpace::write_fields(const Context& context, const Vec3& applied, State& state) {
  const Vec3 offset = applied + uniform_;
  context.team.for_each_range(count_here(state.ions), kSlotGrain, [&](Range part) {
    for_each_species_in(state.ions, part, [&](IonSpecies& species, Range slots, size_t /*first*/) {
      gather_slots(context, species.particles, slots, mesh_, offset, species.field.data());
    });
  });
  if (Solutes& solutes = state.solutes; solutes.any_charged()) {
    solutes.for_each(context.team, [&](size_t index) {
      if (solutes[index].charge == 0) return;
      context.kernels.gather(mesh_.view(), &solutes.particle(index), 1, to_float4(offset),
                             &solutes.field[index]);
    });
  }
  if (!settings_.mirrors()) return;
  // `RealSpace` adds the exact field of each charge's own images, so the mesh's is taken out.
  for_each_charge(context.team, state, [&](const Fixed3& x, double charge, Float4& field) {
    if (charge != 0) field += solver_.own_field(x, -charge);
  });
}

std::vector<Float4> KSpace::read(const Context& context, const std::vector<Fixed3>& points,
                                 const Vec3& offset) {
  AlignedVector<Particle> own;
  std::vector<size_t> indices;
  own.reserve(points.size());
  for (size_t k = 0; k < points.size(); ++k) {
    if (!is_here(context, points[k])) continue;
    own.push_back({points[k]});
    indices.push_back(k);
  }
  AlignedVector<Float4> found(own.size());
  std::vector<Float4> values(points.size());
  context.team.for_each_range(own.size(), kSlotGrain, [&](Range part) {
    context.kernels.gather(mesh_.view(), own.data() + part.begin, part.size(), to_float4(offset),
                           found.data() + part.begin);
    for (size_t k = part.begin; k < part.end; ++k) values[indices[k]] = found[k];
  });
  return values;
}

std::vector<Float4> KSpace::fields_at(const Context& context, const std::vector<Fixed3>& points) {
  return read(context, points, uniform_);
}

std::vector<double> KSpace::potentials_at(const Context& context, const Sources& sources,
                                          const std::vector<Fixed3>& points) {
  spread(context, sources);
  solver_.solve_potential(context.team, mesh_);
  mesh_.fill(context.team);
  const std::vector<Float4> values = read(context, points, {});
  std::vector<double> potentials(points.size());
  for (size_t k = 0; k < points.size(); ++k) {
    potentials[k] = values[k].x;
    if (partition_ && is_here(context, points[k]))
      potentials[k] -= uniform_[partition_->axis] * partition_->height(context.box, points[k]);
  }
  return potentials;
}

double KSpace::own_energy(const Context& context, State& state) const {
  if (!settings_.mirrors()) return squared_charges(state) * self_potential() / 2;
  double sum = 0;
  for_each_charge(state, {0, count_carriers(state)},
                  [&](const Fixed3& x, double charge, const Float4& /*field*/) {
                    sum += square(charge) * solver_.own_potential(x);
                  });
  return context.ranks.sum(sum) / 2;
}

double KSpace::energy(const Context& context, const Sources& sources) {
  spread(context, sources);
  const double energy = solver_.energy(context.team, mesh_);
  mesh_.clear(context.team);
  return energy - own_energy(context, sources.state) - dot(uniform_, dipole_) / 2;
}

double KSpace::smearing_virial(const Context& context, const Sources& sources) {
  spread(context, sources);
  const double weighted = solver_.energy_times_k2(context.team, mesh_);
  mesh_.clear(context.team);
  double squares = squared_charges(sources.state);
  for (const PointCharge& point : sources.points) squares += square(point.charge);
  return squares * self_potential() / 2 - 2 * square(settings_.smearing) * weighted;
}

}  // namespace condiff
