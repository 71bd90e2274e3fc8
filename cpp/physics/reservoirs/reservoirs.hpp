// All reservoirs of a system, and any voltage between two of them.
#pragma once

#include "physics/reservoirs/grand_canonical.hpp"

namespace condiff {

struct Reservoirs {
  /// The exchanges that hold the densities and the voltage, for each grand-canonical one.
  static constexpr uint64_t kPerMonteCarlo = 4;

  std::vector<Reservoir> all;  ///< no two overlap
  std::optional<VoltageSource> source;
  uint64_t every = 1;  ///< the ions' steps in one exchange

  /// Call it after each of the ions' steps, with that step's number.
  void exchange(uint64_t ion_step, const GroupEnergy& energy, Exchange exchange,
                const CellGrid& grid, Ions& ions) const;
};

}  // namespace condiff
