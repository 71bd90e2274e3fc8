#include "physics/electrostatics/real_space.hpp"

#include <algorithm>
#include <numeric>

namespace condiff {

RealSpaceArgs RealSpace::gather(const Context& context, Ions& ions, Solutes& solutes) {
  ions_.clear();
  positions_.clear();
  double diameter = std::min(kRealSpaceCutoff * smearing_, smallest_core_);
  for (auto& [name, species] : ions) {
    const auto charge = static_cast<float>(species.parameters.charge());
    if (charge != 0 && species.particles.total() > 0) {
      diameter = std::min(diameter, species.parameters.diameter);
    }
    for (size_t slot = 0; slot < species.particles.size(); ++slot) {
      ions_.push_back({species.particles[slot].x, charge, &species.field[slot]});
    }
  }
  for (size_t index = 0; index < solutes.size(); ++index) {
    if (solutes[index].charge == 0 || !solutes.is_here(index)) continue;
    ions_.push_back({solutes.particle(index).x, static_cast<float>(solutes[index].charge),
                     &solutes.field[index]});
  }
  const size_t own = ions_.size(), first = context.ranks.all_gather(ions_);
  for (size_t k = 0; k < ions_.size(); ++k) {
    positions_.push_back(ions_[k].x);
    if (k < first || k >= first + own) ions_[k].field = nullptr;
  }
  cells_.build(context.box, kRealSpaceCutoff * smearing_, positions_);
  charges_.resize(ions_.size());
  for (size_t slot = 0; slot < ions_.size(); ++slot) {
    charges_[slot] = ions_[cells_.source(slot)].charge;
  }
  RealSpaceArgs args;
  for (int a = 0; a < 3; ++a) {
    args.x[a] = cells_.coordinates(a);
    args.unit[a] = cells_.unit()[a] / static_cast<float>(smearing_);
  }
  args.charge = charges_.data();
  args.nearest = static_cast<float>(std::max(diameter / 2 / smearing_, 1e-6));
  return args;
}

void RealSpace::add_fields(const Context& context, const Walls& walls, Ions& ions,
                           Solutes& solutes) {
  const RealSpaceArgs args = gather(context, ions, solutes);
  const auto scale = static_cast<float>(coulomb_ / square(smearing_));
  cells_.for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Ion& ion = ions_[cells_.source(slot)];
      if (ion.field == nullptr) continue;
      Float4 field = context.kernels.real_space(args, slot, runs.begin(), runs.count) * scale;
      field += walls.real_space_field(context.box, ion.x);
      field.w = 0;
      *ion.field += field;
    }
  });
}

double RealSpace::energy(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes) {
  const double nearest = gather(context, ions, solutes).nearest * smearing_;
  std::vector<double> energies(ions_.size());
  cells_.for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      if (ions_[cells_.source(slot)].field == nullptr) continue;
      double potential = walls.real_space_field(context.box, positions_[cells_.source(slot)]).w;
      for (const Range& run : runs) {
        for (size_t other = run.begin; other < std::min(run.end, slot); ++other) {
          const Float3 d = cells_.separation(slot, other);
          const double r = std::max<double>(std::hypot(d[0], d[1], d[2]), nearest);
          if (r >= kRealSpaceCutoff * smearing_) continue;
          potential += coulomb_ * charges_[other] * std::erfc(r / (2 * smearing_)) / r;
        }
      }
      energies[slot] = charges_[slot] * potential;
    }
  });
  return context.ranks.sum(std::accumulate(energies.begin(), energies.end(), 0.0));
}

void RealSpace::require_uncrowded(const Context& context, Ions& ions, Solutes& solutes) {
  gather(context, ions, solutes);
  cells_.require_uncrowded();
}

}  // namespace condiff
