// All walls and colloids together.
#pragma once

#include "physics/surfaces/colloids.hpp"

namespace condiff {

struct Solids {
  const Walls& walls;
  const Colloids& colloids;
  const Solutes& solutes;  ///< which hold the colloids' centres

  /// The energy of a pseudo-ion that is inserted at `x`.
  double ion_energy(const Box& box, const Fixed3& x) const {
    return walls.ion_energy(box, x) + colloids.ion_energy(box, solutes, x);
  }
  /// The distance from the nearest curved wall or colloid's core, or `most`.
  double gap(const Box& box, const Fixed3& x, double most) const {
    for (const Colloids::Colloid& colloid : colloids.all()) {
      const double r2 = box.distance_squared(x, solutes.particle(colloid.solute).x);
      most = std::min(most, std::sqrt(r2) - colloid.kind->core);
    }
    return walls.gap(box, x, most);
  }
};

}  // namespace condiff
