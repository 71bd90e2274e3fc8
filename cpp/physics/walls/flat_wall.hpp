// A flat wall across an open axis: WCA repulsion, surface charge, and the tunable slip of Smiatek
// et al. (2008). See Medina et al., Eqs. (A2) and (A5).
#pragma once

#include "physics/fluid/fluid.hpp"
#include "physics/walls/real_space_table.hpp"
#include "physics/wca.hpp"

namespace condiff {

struct FlatWall {
  int axis = 2;
  int side = 1;         ///< +1 if the fluid lies above the plane, -1 if below
  double position = 0;  ///< of the plane, along the axis
  Wca wca;
  Pattern friction;
  double friction_range = 2;
  Pattern charge_density;
  Vec3 velocity{};
  std::shared_ptr<RealSpaceTable> real_space;  ///< null unless charges are points

  double distance(const Box& box, const Fixed3& x) const {
    return side * (x[axis] * box.unit(axis) - position);
  }

  /// The friction coefficient at `x`.
  double friction_at(const Box& box, const Fixed3& x) const {
    const double weight = 1 - distance(box, x) / friction_range;
    return weight > 0 ? weight * friction.at(x, axis) : 0;
  }
  /// The real-space part of the field of the wall's charge, with the potential in `w`.
  Float4 real_space_field(const Box& box, const Fixed3& x) const {
    return real_space_field(x, distance(box, x), side);
  }
  /// That of a copy of the charge, at a distance above (1) or below (-1) it.
  Float4 real_space_field(const Fixed3& x, double distance, int above) const;

  /// Narrows the allowed positions to the fluid's side of the plane.
  void confine(const Box& box, DriftArgs& limits) const;

  void add_forces(const Context& context, Fluid& fluid) const;

 private:
  uint32_t fixed_plane(const Box& box) const;
};

}  // namespace condiff
