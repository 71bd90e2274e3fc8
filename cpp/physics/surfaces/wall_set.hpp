// All walls of a system, as one particle or ion meets them.
#pragma once

#include "physics/surfaces/curved_wall.hpp"
#include "physics/surfaces/flat_wall.hpp"

namespace condiff {

template <class Storage>
struct WallSet {
  typename Storage::template Array<BasicFlatWall<Storage>> flat;
  typename Storage::template Array<BasicCurvedWall<Storage>> curved;

  /// Calls `visit(wall)` for each wall, whatever its shape.
  template <class Visit>
  CONDIFF_PORTABLE void for_each(const Visit& visit) const {
    for (const auto& wall : flat) visit(wall);
    for (const auto& wall : curved) visit(wall);
  }
  /// Whether `test(wall)` holds for any wall.
  template <class Test>
  CONDIFF_PORTABLE bool any(const Test& test) const {
    bool found = false;
    for_each([&](const auto& wall) { found = found || test(wall); });
    return found;
  }
  /// The sum of `term(wall)`. Its order fixes the rounding, and so the trajectory of a seed.
  template <class Term>
  CONDIFF_PORTABLE double sum(const Term& term) const {
    double total = 0;
    for (const auto& wall : curved) total += term(wall);
    for (const auto& wall : flat) total += term(wall);
    return total;
  }

  /// The WCA energy of a sphere of the given radius, or of a point.
  CONDIFF_PORTABLE double energy(const Box& box, const Fixed3& x, double radius = 0) const {
    return sum([&](const auto& wall) { return wall.wca.energy(wall.distance(box, x) - radius); });
  }
  /// Adds the WCA force on a sphere of the given radius, or on a point.
  CONDIFF_PORTABLE void add_wca_force(const Box& box, const Fixed3& x, Vec3& force,
                                      double radius = 0) const {
    for_each([&](const auto& wall) { wall.add_wca_force(box, x, force, radius); });
  }
  /// The distance from the nearest curved wall, or `most`. Nothing lies behind a flat one.
  CONDIFF_PORTABLE double gap(const Box& box, const Fixed3& x, double most) const {
    for (const auto& wall : curved) most = std::min<double>(most, wall.distance(box, x));
    return most;
  }
  /// The energy of a pseudo-ion that is inserted at `x`.
  CONDIFF_PORTABLE double ion_energy(const Box& box, const Fixed3& x) const {
    return sum([&](const auto& wall) { return wall.ion_energy(wall.distance(box, x)); });
  }

  /// Calls `visit(surface)` for each wall whose layer `x` is in. The walls must have layers.
  template <class Visit>
  CONDIFF_PORTABLE void for_each_surface(const Box& box, const Fixed3& x,
                                         const Visit& visit) const {
    for_each([&](const auto& wall) { wall.visit_surface(box, x, visit); });
  }
};

}  // namespace condiff
