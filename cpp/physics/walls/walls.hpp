// All walls of a system, and the sums of their forces, energies and fields.
#pragma once

#include "physics/force.hpp"
#include "physics/walls/curved_wall.hpp"
#include "physics/walls/flat_wall.hpp"

namespace condiff {

struct Walls final : Force {
  std::vector<FlatWall> flat;
  std::vector<CurvedWall> curved;

  Walls() = default;
  Walls(std::vector<FlatWall> flat, std::vector<CurvedWall> curved)
      : flat(std::move(flat)), curved(std::move(curved)) {}

  /// At long steps, `Bounces` stands in for the repulsion.
  void add_forces(const Context& context, Fluid& fluid, Solutes& /*solutes*/) override {
    for (const FlatWall& wall : flat) wall.add_forces(context, fluid);
    for (const CurvedWall& wall : curved) wall.add_forces(context, fluid);
  }

  /// The WCA energy of a sphere of the given radius, or of a point.
  double energy(const Box& box, const Fixed3& x, double radius = 0) const {
    double sum = 0;
    for (const CurvedWall& wall : curved)
      sum += wall.wca.energy(wall.distance->at(box, x) - radius);
    for (const FlatWall& wall : flat) sum += wall.wca.energy(wall.distance(box, x) - radius);
    return sum;
  }

  /// Adds the WCA force on a sphere of the given radius, or on a point.
  void add_wca_force(const Box& box, const Fixed3& x, Vec3& force, double radius = 0) const {
    for (const FlatWall& wall : flat) {
      force[wall.axis] += wall.side * wall.wca.force(wall.distance(box, x) - radius);
    }
    for (const CurvedWall& wall : curved) force += wall.force_at(box, x, radius);
  }

  /// The real-space part of the field of the walls' charge, with the potential in `w`.
  Float4 real_space_field(const Box& box, const Fixed3& x) const {
    Float4 field;
    for (const FlatWall& wall : flat) field += wall.real_space_field(box, x);
    for (const CurvedWall& wall : curved) {
      if (wall.real_space) field += wall.real_space->at(box, x);
    }
    return field;
  }
};

}  // namespace condiff
