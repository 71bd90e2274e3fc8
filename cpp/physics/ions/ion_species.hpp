// One species of Brownian pseudo-ions, which follow the Langevin equation of Medina et al., Eq.
// (A6).
#pragma once

#include <algorithm>
#include <map>

#include "physics/ions/ion_move.hpp"
#include "physics/surfaces/walls.hpp"

namespace condiff {

/// Between steps, each pseudo-ion's velocity is its drift, u + mu Z E.
struct IonSpecies {
  IonParameters parameters;
  uint64_t stream = 0;  ///< distinguishes its random numbers from other species'
  Particles particles;
  AlignedVector<Float4> field;    ///< by slot
  AlignedVector<Float4> contact;  ///< the force of colloids and solutes, by slot; or empty
  std::vector<Vec3> repulsion;    ///< the force of other ions' cores; only for sampling
  /// The consistent coupling writes these two, by slot. Otherwise they are empty.
  AlignedVector<Push> pushes;
  std::vector<Boundary> boundaries;
  /// With that coupling: the velocity of a trial move, less its noise. It is only for sampling.
  std::vector<Float3> trial;

  Boundary boundary(size_t slot) const {
    return boundaries.empty() ? Boundary{} : boundaries[slot];
  }

  /// Sorts the pseudo-ions after edits, into the rows of the fluid's grid.
  void arrange(const Context& context, const CellGrid& fluid_grid);

  /// Replaces each velocity by the displacement of one Euler step, divided by the time step. Ions
  /// are reflected at sharp edges. The walls' WCA potential is too steep for Euler steps, so a
  /// Metropolis test replaces their force. Where all surfaces are flat, it is made here, on each
  /// normal component. Otherwise it comes later, and the scratch array gets the velocity of
  /// advection alone. Throws if the step is unstable.
  void propose(const Context& context, const Walls& walls, bool among_curved_surfaces);

  /// Moves the pseudo-ions with those velocities, and sorts them. Throws if that is unstable.
  void move(const Context& context, DriftArgs limits);

  /// Call these before and after deciding a trial move, which is not made. They fill `trial`.
  void begin_trial();
  void end_trial(const Context& context, const Walls& walls);

  [[noreturn]] static void report_instability(const StepParameters& context);

  /// The velocity without its noise, whose average is the ion's true mean velocity.
  Vec3 mean_velocity(const Box& box, const Walls& walls, size_t slot) const;
};

/// Ordered by name, so that sums do not depend on the order of adding.
using Ions = std::map<std::string, IonSpecies>;

/// The number of pseudo-ions on all ranks, in all species.
inline size_t count_all(const Ions& ions) {
  size_t count = 0;
  for (const auto& [name, species] : ions) count += species.particles.total();
  return count;
}

/// The number of this rank's pseudo-ions, in all species.
inline size_t count_here(const Ions& ions) {
  size_t count = 0;
  for (const auto& [name, species] : ions) count += species.particles.size();
  return count;
}

/// Numbers this rank's pseudo-ions through all species, so that one parallel loop covers them.
/// Calls `visit(species, slots, first)` for those in `part`, where `first` is the number of slot 0.
template <class Visit>
void for_each_species_in(Ions& ions, Range part, const Visit& visit) {
  size_t first = 0;
  for (auto& [name, species] : ions) {
    const size_t end = first + species.particles.size();
    const Range common{std::max(part.begin, first), std::min(part.end, end)};
    if (common.begin < common.end)
      visit(species, Range{common.begin - first, common.end - first}, first);
    first = end;
  }
}

}  // namespace condiff
