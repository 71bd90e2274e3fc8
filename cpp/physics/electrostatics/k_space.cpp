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

/// Assigns the charges to `w`, which must be 0 before. It overwrites the rest of each node.
void spread_charge(const Context& context, const Tiling& tiles, Mesh& mesh, const Ions& ions,
                   const Solutes& solutes) {
  tiles.for_each(context.team, [&](const Tile& tile) {
    for (const auto& [name, species] : ions) {
      spread_tile(context, species.particles, tile, nullptr, species.parameters.charge(), mesh);
    }
    if (solutes.any_charged()) spread_solutes(context, solutes, tile, mesh);
  });
  mesh.fold(context.team);
}

}  // namespace

void KSpace::set_walls(const Box& box, const std::vector<FlatWall>& flat,
                       const std::vector<ScalarField>& curved) {
  solver_.clear_sheets();
  for (const FlatWall& wall : flat) solver_.add_sheet(wall.position, wall.charge_density);
  for (const ScalarField& charges : curved) solver_.add_charges(box, *charges);
}

void KSpace::update_fields(const Context& context, const Tiling& tiles, Mesh& mesh,
                           const Vec3& applied, Ions& ions, Solutes& solutes) {
  spread_charge(context, tiles, mesh, ions, solutes);
  solver_.solve(context.team, mesh);
  mesh.fill(context.team);
  context.team.for_each_range(count_here(ions), kSlotGrain, [&](Range part) {
    for_each_species_in(ions, part, [&](IonSpecies& species, Range slots, size_t /*first*/) {
      gather_slots(context, species.particles, slots, mesh, applied, species.field.data());
      const double charge = species.parameters.charge();
      if (!settings_.mirrors() || charge == 0) return;
      for (size_t slot = slots.begin; slot < slots.end; ++slot) {
        species.field[slot] += solver_.own_field(species.particles[slot].x, -charge);
      }
    });
  });
  if (!solutes.any_charged()) return;
  solutes.for_each(context.team, [&](size_t index) {
    if (solutes[index].charge == 0) return;
    context.kernels.gather(mesh.view(), &solutes.particle(index), 1, to_float4(applied),
                           &solutes.field[index]);
    if (!settings_.mirrors()) return;
    solutes.field[index] += solver_.own_field(solutes.particle(index).x, -solutes[index].charge);
  });
}

std::vector<double> KSpace::potential_at(const Context& context, const Tiling& tiles, Mesh& mesh,
                                         const Decomposition& slabs, const Ions& ions,
                                         const Solutes& solutes,
                                         const std::vector<Fixed3>& points) {
  spread_charge(context, tiles, mesh, ions, solutes);
  solver_.solve_potential(context.team, mesh);
  mesh.fill(context.team);
  AlignedVector<Particle> own;
  std::vector<size_t> indices;
  for (size_t k = 0; k < points.size(); ++k) {
    if (slabs.owner(points[k]) != context.ranks.rank()) continue;
    own.push_back({points[k]});
    indices.push_back(k);
  }
  AlignedVector<Float4> values(own.size());
  std::vector<double> potentials(points.size());
  context.team.for_each_range(own.size(), kSlotGrain, [&](Range part) {
    context.kernels.gather(mesh.view(), own.data() + part.begin, part.size(), {},
                           values.data() + part.begin);
    for (size_t k = part.begin; k < part.end; ++k) potentials[indices[k]] = values[k].x;
  });
  context.ranks.sum(potentials.data(), potentials.size());
  return potentials;
}

double KSpace::own_energy(const Context& context, const Ions& ions, const Solutes& solutes) const {
  double sum = 0;
  for (const auto& [name, species] : ions) {
    for (size_t slot = 0; slot < species.particles.size(); ++slot) {
      sum += square(species.parameters.charge()) * solver_.own_potential(species.particles[slot].x);
    }
  }
  for (size_t index = 0; index < solutes.size(); ++index) {
    if (!solutes.is_here(index)) continue;
    sum += square(solutes[index].charge) * solver_.own_potential(solutes.particle(index).x);
  }
  return context.ranks.sum(sum) / 2;
}

double KSpace::energy(const Context& context, const Tiling& tiles, Mesh& mesh, const Ions& ions,
                      const Solutes& solutes) {
  spread_charge(context, tiles, mesh, ions, solutes);
  const double energy = solver_.energy(context.team, mesh);
  mesh.clear(context.team);
  if (settings_.mirrors()) return energy - own_energy(context, ions, solutes);
  double squares = 0;
  for (const auto& [name, species] : ions) {
    squares += static_cast<double>(species.particles.total()) * square(species.parameters.charge());
  }
  for (size_t index = 0; index < solutes.size(); ++index) squares += square(solutes[index].charge);
  return energy - squares * settings_.coulomb / (2 * std::sqrt(kPi) * settings_.smearing);
}

}  // namespace condiff
