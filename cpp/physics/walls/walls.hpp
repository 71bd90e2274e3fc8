// All walls of a system, and what they do together.
#pragma once

#include "physics/walls/curved_wall.hpp"
#include "physics/walls/flat_wall.hpp"

namespace condiff {

struct Walls {
  std::vector<Wall> flat;
  std::vector<CurvedWall> curved;

  /// The curved walls' part of `energy`.
  double curved_energy(const Box& box, const Fixed3& x) const {
    double sum = 0;
    for (const CurvedWall& wall : curved) sum += wall.repulsion.energy(wall.distance->at(box, x));
    return sum;
  }

  /// The repulsion's energy at `x`.
  double energy(const Box& box, const Fixed3& x) const {
    double sum = curved_energy(box, x);
    for (const Wall& wall : flat) sum += wall.repulsion.energy(wall.distance(box, x));
    return sum;
  }

  /// Adds the repulsion on a sphere of some radius, or on a point.
  void add_force(const Box& box, const Fixed3& x, Vec3& force, double radius = 0) const {
    for (const Wall& wall : flat) {
      force[wall.axis] += wall.side * wall.repulsion.force(wall.distance(box, x) - radius);
    }
    for (const CurvedWall& wall : curved) force += wall.force_at(box, x, radius);
  }

  /// The field and, in `w`, the potential that the charge gains by not being smeared.
  Float4 near_field_at(const Box& box, const Fixed3& x) const {
    Float4 field;
    for (const Wall& wall : flat) field += wall.near_field_at(box, x);
    for (const CurvedWall& wall : curved) {
      if (wall.near_field) field += wall.near_field->at(box, x);
    }
    return field;
  }
};

}  // namespace condiff
