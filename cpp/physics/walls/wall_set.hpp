// All walls of a system, as one particle or ion meets them.
#pragma once

#include "physics/walls/curved_wall.hpp"
#include "physics/walls/flat_wall.hpp"

namespace condiff {

template <class Storage>
struct WallSet {
  typename Storage::template Array<BasicFlatWall<Storage>> flat;
  typename Storage::template Array<BasicCurvedWall<Storage>> curved;

  /// The WCA energy of a sphere of the given radius, or of a point.
  CONDIFF_PORTABLE double energy(const Box& box, const Fixed3& x, double radius = 0) const {
    double sum = 0;
    for (const auto& wall : curved) sum += wall.wca.energy(wall.distance->at(box, x) - radius);
    for (const auto& wall : flat) sum += wall.wca.energy(wall.distance(box, x) - radius);
    return sum;
  }

  /// Adds the WCA force on a sphere of the given radius, or on a point.
  CONDIFF_PORTABLE void add_wca_force(const Box& box, const Fixed3& x, Vec3& force,
                                      double radius = 0) const {
    for (const auto& wall : flat) {
      force[wall.axis] += wall.side * wall.wca.force(wall.distance(box, x) - radius);
    }
    for (const auto& wall : curved) force += wall.force_at(box, x, radius);
  }
};

}  // namespace condiff
