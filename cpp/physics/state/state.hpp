// Everything that a step or an edit can change.
#pragma once

#include <atomic>

#include "physics/ions/ion_species.hpp"
#include "physics/surfaces/sites.hpp"

namespace condiff {

struct State {
  explicit State(Communicator& ranks) : fluid(ranks) {}

  Fluid fluid;
  Solutes solutes;
  Colloids colloids;
  Ions ions;
  Sites sites;
  /// The dielectric panels' charge at the ions' last step, from which each solve starts.
  std::vector<double> induced_guess;
  /// The factor on `VoltageSource::charges`.
  double source_charge = 0;
  /// It grows whenever a step or a roll-back changes the list of solutes. Any thread may read it.
  std::atomic<uint64_t> solute_changes{0};
};

}  // namespace condiff
