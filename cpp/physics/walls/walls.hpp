// The walls' forces on the whole fluid, and their field.
#pragma once

#include "physics/fluid/fluid.hpp"
#include "physics/force.hpp"
#include "physics/walls/wall_set.hpp"

namespace condiff {

struct Walls final : Force, WallSet<Owned> {
  Walls() = default;
  Walls(std::vector<FlatWall> flat, std::vector<CurvedWall> curved)
      : WallSet{std::move(flat), std::move(curved)} {}

  /// At long steps, `Bounces` stands in for the repulsion. Throws if a particle has passed into a
  /// curved wall.
  void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) override;

  /// The real-space part of the field of the walls' charge, with the potential in `w`.
  Float4 real_space_field(const Box& box, const Fixed3& x) const;
};

}  // namespace condiff
