// All reservoirs of a system, and any voltage between two of them.
#pragma once

#include "physics/reservoirs/grand_canonical.hpp"

namespace condiff {

/// The voltage between two reservoirs' surfaces, as it is now.
struct PresentVoltage {
  double value = 0;
  /// The factor by which dielectric walls raise the voltage of a charge that is moved across.
  double gain = 1;
};

struct Reservoirs {
  std::vector<Reservoir> all;  ///< no two overlap
  std::optional<VoltageSource> source;
  uint64_t every = 1;  ///< the ions' steps in one exchange
  MonteCarlo monte_carlo{};

  /// Call it after every `every` steps of the ions. `number` counts the calls.
  void exchange(uint64_t number, const PresentVoltage& voltage, TrialScope& scope,
                Exchange exchange, const CellGrid& grid, Ions& ions) const;
};

}  // namespace condiff
