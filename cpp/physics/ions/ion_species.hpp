// One species of Brownian pseudo-ions, which follow the Langevin equation of Medina et al., Eq.
// (A6).
#pragma once

#include <algorithm>
#include <map>

#include "physics/walls/walls.hpp"

namespace condiff {

struct IonParameters {
  double valence = 1;
  double mobility = 0;
  double weight = 1;    ///< real ions per pseudo-ion
  double diameter = 0;  ///< of the core; 0 for none
  bool wall_friction = false;

  /// The charge of one pseudo-ion.
  double charge() const { return valence * weight; }
};

/// How the walls' friction hinders an ion, along each axis.
struct Hindrance {
  /// The factor on its drift, its diffusivity and its force on the fluid.
  Float3 mobility_factor{1, 1, 1};
  Float3 dragged{};  ///< the velocity that sliding walls give it
};

/// Between steps, each pseudo-ion's velocity is its drift, u + mu Z E.
struct IonSpecies {
  IonParameters parameters;
  uint64_t stream = 0;  ///< distinguishes its random numbers from other species'
  Particles particles;
  AlignedVector<Float4> field;    ///< by slot
  AlignedVector<Float4> contact;  ///< the force of colloids and solutes, by slot; or empty
  std::vector<Vec3> repulsion;    ///< the force of other ions' cores; only for sampling

  /// Sorts the pseudo-ions after edits, into the rows of the fluid's grid.
  void arrange(const Context& context, const CellGrid& fluid_grid);

  /// Replaces each velocity by the displacement of one Euler step, divided by the time step. The
  /// walls' WCA potential is too steep for Euler steps, so a Metropolis test replaces their force.
  /// Where all surfaces are flat, it is made here, on each normal component. Otherwise it comes
  /// later, and the scratch array gets the velocity of advection alone. Throws if the step is
  /// unstable.
  void propose(const Context& context, const Walls& walls, bool among_curved_surfaces);

  /// Moves the pseudo-ions with those velocities, and sorts them. Throws if that is unstable.
  void move(const Context& context, DriftArgs limits);

  Hindrance hindrance(const Box& box, const Walls& walls, const Fixed3& x) const;

  /// The velocity without its noise: the drift, and what walls and cores add on average.
  Vec3 mean_velocity(const Box& box, const Walls& walls, size_t slot) const;

 private:
  Float4 hindered_noise(const Context& context, const Walls& walls, const Particle& ion,
                        const Float3& mobility_factor, Float4 noise, float uniform) const;
};

/// Ordered by name, so that sums do not depend on the order of adding.
using Ions = std::map<std::string, IonSpecies>;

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
