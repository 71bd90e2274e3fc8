// A wall of any shape, given by its signed distance: WCA repulsion and tunable slip.
#pragma once

#include "domain/lattice.hpp"
#include "physics/fluid/fluid.hpp"
#include "physics/wca.hpp"

namespace condiff {

/// Its charge is in `Model::fixed_charges`.
struct CurvedWall {
  ScalarField distance;  ///< positive in the fluid
  Wca wca;
  ScalarField friction;
  double friction_range = 2;
  Vec3 velocity{};
  /// The real-space part of the field of the wall's charge, with the potential in `w`. It is null
  /// unless charges are points.
  std::shared_ptr<Lattice<Float4>> real_space;
  uint64_t stream = 0;  ///< distinguishes its random numbers from other walls'

  /// The friction coefficient at `x`.
  double friction_at(const Box& box, const Fixed3& x) const {
    const double weight = 1 - distance->at(box, x) / friction_range;
    return weight > 0 ? weight * friction->at(box, x) : 0;
  }

  /// The WCA force at `x`, with the surface moved outwards by `thickening`.
  Vec3 force_at(const Box& box, const Fixed3& x, double thickening = 0) const;

  /// Throws if a particle has passed into the wall.
  void add_forces(const Context& context, Fluid& fluid) const;
};

}  // namespace condiff
