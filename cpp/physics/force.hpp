// The interface of the forces that a step adds up.
#pragma once

#include "physics/context.hpp"

namespace condiff {

class Fluid;
class Solutes;

/// A force on the DPD particles, which include the solutes and the centres of colloids.
class Force {
 public:
  virtual ~Force() = default;

  /// Adds this force to `fluid.forces()`, or through `solutes.apply` for a solute that another rank
  /// may own. All ranks call it, after the particles have moved and been sorted. The order of the
  /// additions must not depend on the threads.
  virtual void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) = 0;
};

}  // namespace condiff
