#include "physics/electrostatics/real_space.hpp"

#include <algorithm>
#include <numeric>

namespace condiff {

RealSpace::RealSpace(const Box& box, RealSpaceSettings settings)
    : settings_(std::move(settings)), sorted_(box, settings_.split) {
  EwaldSplit& split = settings_.split;
  split.cutoff = std::min<double>(split.cutoff, kLongestRealSpaceCutoff);
  if (!split.images) return;
  const auto [first, second] = lateral_axes(sorted_.normal());
  own_images_.emplace(std::array{box.length[first], box.length[second]}, *split.images);
}

double RealSpace::nearest(const Ions& ions) const {
  const EwaldSplit& split = settings_.split;
  double diameter = std::min(std::min<double>(split.cutoff, kRealSpaceCutoff) * split.smearing,
                             settings_.smallest_core);
  for (const auto& [name, species] : ions) {
    const auto charge = static_cast<float>(species.parameters.charge());
    if (charge != 0 && species.particles.total() > 0) {
      diameter = std::min(diameter, species.parameters.diameter);
    }
  }
  return std::max(diameter / 2, 1e-6 * split.smearing);
}

void RealSpace::gather(const Context& context, State& state, const std::vector<PointCharge>& sites,
                       double reach) {
  Solutes& solutes = state.solutes;
  ions_.resize(count_here(state.ions));
  context.team.for_each_range(ions_.size(), kPointGrain, [&](Range part) {
    for_each_species_in(state.ions, part, [&](IonSpecies& species, Range slots, size_t first) {
      const auto charge = static_cast<float>(species.parameters.charge());
      for (size_t slot = slots.begin; slot < slots.end; ++slot)
        ions_[first + slot] = {species.particles[slot].x, charge, &species.field[slot]};
    });
  });
  for (size_t index = 0; index < solutes.size(); ++index) {
    if (solutes[index].charge == 0 || !solutes.is_here(index)) continue;
    ions_.push_back({solutes.particle(index).x, static_cast<float>(solutes[index].charge),
                     &solutes.field[index]});
  }
  const size_t own = ions_.size(), first = context.ranks.all_gather(ions_);
  for (const PointCharge& site : sites)
    ions_.push_back({site.x, static_cast<float>(site.charge), nullptr});
  positions_.resize(ions_.size());
  charges_.resize(ions_.size());
  context.team.for_each_range(ions_.size(), kPointGrain, [&](Range part) {
    for (size_t k = part.begin; k < part.end; ++k) {
      positions_[k] = ions_[k].x;
      charges_[k] = ions_[k].charge;
      if (k < first || k >= first + own) ions_[k].field = nullptr;
    }
  });
  sorted_.sort(context.team, positions_, reach, nearest(state.ions));
  sorted_.set_charges(context.team, charges_);
}

void RealSpace::sort(const Context& context, const Sources& sources) {
  positions_.clear();
  charges_.clear();
  for (const PointCharge& point : sources.gather(context.ranks)) {
    positions_.push_back(point.x);
    charges_.push_back(static_cast<float>(point.charge));
  }
  sorted_.sort(context.team, positions_, settings_.split.cutoff, nearest(sources.state.ions));
  sorted_.set_charges(context.team, charges_);
}

double RealSpace::potential_at(const Context& context, const Walls* walls, const Fixed3& x) const {
  return sorted_.potential_at(context.kernels, x) +
         (walls != nullptr ? wall_field(context.box, *walls, x).w : 0);
}

Float4 RealSpace::field_at(const Context& context, const Walls& walls, const Fixed3& x) const {
  return sorted_.field_at(context.kernels, x) += wall_field(context.box, walls, x);
}

const RealSpace::Ion* RealSpace::own_ion(size_t slot) const {
  const Ion& ion = ions_[sorted_.source(slot)];
  return !sorted_.is_image(slot) && ion.field != nullptr ? &ion : nullptr;
}

Float4 RealSpace::wall_field(const Box& box, const Walls& walls, const Fixed3& x) const {
  Float4 field = walls.real_space_field(box, x);
  const auto& planes = settings_.split.images;
  if (!planes) return field;
  if (settings_.wall_images) field += settings_.wall_images->at(box, x);
  const double height = sorted_.height(x);
  const double reach = kLongestRealSpaceCutoff * settings_.split.smearing;
  for (const FlatWall& wall : walls.flat) {
    if (!wall.real_space) continue;
    planes->for_each_image(
        wall.side > 0 ? 0 : planes->width(), reach, [&](double at, double weight) {
          field +=
              wall.real_space_field(x, std::abs(height - at), at < planes->width() / 2 ? 1 : -1) *
              static_cast<float>(weight);
        });
  }
  return field;
}

template <class Visit>
void RealSpace::for_each_excluded(const Box& box, const State& state, const Visit& visit) const {
  const Solutes& solutes = state.solutes;
  const double width = 2 * settings_.split.smearing, least = nearest(state.ions);
  const auto near_potential = [&](double r) { return std::erfc(r / width) / r; };
  const auto near_field = [&](double r) {
    return (near_potential(r) + 2 / (std::sqrt(kPi) * width) * std::exp(-square(r / width))) /
           (r * r);
  };
  for (const Exclusion& pair : solutes.exclusions) {
    for (size_t k = 0; k < 2; ++k) {
      const size_t index = solutes.index_of(pair[k]), other = solutes.index_of(pair[1 - k]);
      if (!solutes.is_here(index) || solutes[index].charge * solutes[other].charge == 0) continue;
      const Vec3 apart = box.separation(solutes.particle(index).x, solutes.particle(other).x);
      const double r = std::max(norm(apart), 1e-3 * width), held = std::max(r, least);
      const double charge = settings_.split.coulomb * solutes[other].charge;
      visit(index, apart, charge * (1 / (r * r * r) - near_field(r) + near_field(held)),
            charge * (1 / r - near_potential(r) + near_potential(held)));
    }
  }
}

void RealSpace::add_fields(const Context& context, const Walls& walls, State& state,
                           const std::vector<PointCharge>& sites) {
  gather(context, state, sites, settings_.split.cutoff);
  sorted_.cells().for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Ion* ion = own_ion(slot);
      if (ion == nullptr) continue;
      Float4 field = sorted_.field_of_others(context.kernels, slot, runs);
      if (own_images_) {
        field[sorted_.normal()] += static_cast<float>(
            settings_.split.coulomb * ion->charge * own_images_->at(sorted_.height(ion->x)).field);
      }
      field += wall_field(context.box, walls, ion->x);
      field.w = 0;
      *ion->field += field;
    }
  });
  const auto cancel = [&](size_t index, const Vec3& apart, double field, double /*potential*/) {
    state.solutes.field[index] += to_float4(-field * apart);
  };
  for_each_excluded(context.box, state, cancel);
}

// The reach may be up to a whole edge, so the second nearest copy along each axis can count too.
double RealSpace::pair_potential(const Box& box, Float3 separation, double nearest,
                                 double reach) const {
  std::array<std::array<double, 2>, 3> squares{};
  Int3 copies{};
  for (int a = 0; a < 3; ++a) {
    const double beyond = box.length[a] - std::abs(separation[a]);
    squares[a] = {square<double>(separation[a]), square(beyond)};
    copies[a] = box.periodic[a] && beyond < reach ? 2 : 1;
  }
  double sum = 0;
  for (int x = 0; x < copies[0]; ++x) {
    for (int y = 0; y < copies[1]; ++y) {
      for (int z = 0; z < copies[2]; ++z) {
        const double r2 = squares[0][x] + squares[1][y] + squares[2][z];
        if (r2 >= square(reach)) continue;
        const double r = std::max(std::sqrt(r2), nearest);
        sum += std::erfc(r / (2 * settings_.split.smearing)) / r;
      }
    }
  }
  return sum;
}

double RealSpace::energy(const Context& context, const Walls& walls, State& state,
                         const std::vector<PointCharge>& sites) {
  const Box& box = context.box;
  double reach = kLongestRealSpaceCutoff * settings_.split.smearing;
  for (int a = 0; a < 3; ++a) {
    if (box.periodic[a]) reach = std::min(reach, box.length[a]);
  }
  gather(context, state, sites, reach / settings_.split.smearing);
  const double least = nearest(state.ions);
  // Each pair of ions counts once. The energy with an image is half of that with a real charge.
  const auto share = [this](size_t slot, size_t other) {
    if (!sorted_.is_image(other)) return other < slot ? 1.0 : 0.0;
    return sorted_.source(other) == sorted_.source(slot) ? 0.0 : 0.5;
  };
  std::vector<double> energies(ions_.size());
  sorted_.cells().for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const bool is_site = sorted_.source(slot) + sites.size() >= ions_.size();
      const bool counts =
          is_site ? context.ranks.rank() == 0 && !sorted_.is_image(slot) : own_ion(slot) != nullptr;
      const Ion* ion = &ions_[sorted_.source(slot)];
      if (!counts || ion->charge == 0) continue;
      double potential = own_images_ && !is_site
                             ? ion->charge * own_images_->at(sorted_.height(ion->x)).potential / 2
                             : 0;
      for (const Range& run : runs) {
        for (size_t other = run.begin; other < run.end; ++other) {
          const double charge = share(slot, other) * sorted_.charge(other);
          if (charge == 0) continue;
          potential +=
              charge * pair_potential(box, sorted_.cells().separation(slot, other), least, reach);
        }
      }
      energies[sorted_.source(slot)] =
          ion->charge * (settings_.split.coulomb * potential + wall_field(box, walls, ion->x).w);
    }
  });
  double sum = std::accumulate(energies.begin(), energies.end(), 0.0);
  const auto cancel = [&](size_t index, const Vec3& /*apart*/, double /*field*/, double potential) {
    sum -= state.solutes[index].charge * potential / 2;
  };
  for_each_excluded(box, state, cancel);
  return context.ranks.sum(sum);
}

void RealSpace::require_uncrowded(const Context& context, State& state) {
  gather(context, state, {}, settings_.split.cutoff);
  sorted_.cells().require_uncrowded();
}

}  // namespace condiff
