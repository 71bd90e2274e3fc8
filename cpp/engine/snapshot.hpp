// The exact state of a system, for rolling back a failed run and for checkpoints.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "base/span.hpp"
#include "physics/surfaces/sites.hpp"

namespace condiff {

struct SurfaceState {
  SiteCharges sites;
  SiteCarriers carriers;
  std::vector<double> induced;  ///< where the solver for the panels' charge starts
  double source_charge = 0;
};

/// With the model and the seed, this fixes every later step.
struct Snapshot {
  uint64_t step = 0;
  Fluid::State fluid;
  std::map<std::string, Particles::State> ions;
  Rotations rotations;
  SurfaceState surfaces{};
};

/// A DPD particle or a pseudo-ion, as a checkpoint stores it.
struct StoredParticle {
  uint32_t id;
  Fixed3 position;
  Image image;
  Float3 midstep_velocity;
};

/// One rank's part of the fluid or of a species, in the order of storage.
struct StoredGroup {
  Span<const StoredParticle> particles;
  size_t total = 0;  ///< on all ranks
};

/// `held` is the full-step velocity of each of the fluid's particles, if they were edited since the
/// last step.
Snapshot make_snapshot(const Communicator& ranks, uint64_t step, const StoredGroup& fluid,
                       std::optional<Span<const Float3>> held,
                       const std::map<std::string, StoredGroup>& ions, Rotations rotations);

}  // namespace condiff
