// The charges whose field is wanted.
#pragma once

#include "physics/ions/ion_species.hpp"
#include "physics/point_charge.hpp"
#include "physics/solutes/solutes.hpp"

namespace condiff {

struct Sources {
  const Ions& ions;
  const Solutes& solutes;
  /// Whether those two and the walls' fixed charges count. The points always do.
  bool with_system = true;
  std::vector<PointCharge> points{};

  Sources only(std::vector<PointCharge> others) const {
    return {ions, solutes, false, std::move(others)};
  }

  /// The charged pseudo-ions and solutes of all ranks, if they count.
  std::vector<PointCharge> particles(Communicator& ranks) const {
    std::vector<PointCharge> all;
    if (!with_system) return all;
    for (const auto& [name, species] : ions) {
      const double charge = species.parameters.charge();
      for (size_t slot = 0; charge != 0 && slot < species.particles.size(); ++slot)
        all.push_back({species.particles[slot].x, charge});
    }
    ranks.all_gather(all);
    for (size_t index = 0; index < solutes.size(); ++index) {
      if (solutes[index].charge != 0)
        all.push_back({solutes.particle(index).x, solutes[index].charge});
    }
    return all;
  }
};

}  // namespace condiff
