// Searches among sorted particles, at any radius.
#pragma once

#include <algorithm>
#include <limits>

#include "particles/particles.hpp"

namespace condiff {

/// Calls `visit(slot, distance_squared)` once for each of this rank's particles closer to `centre`
/// than `radius`. `Sorted` is `Particles`, or a device's view of some.
template <class Sorted, class Visit>
CONDIFF_PORTABLE void for_each_within(const Sorted& particles, const Box& box, const Fixed3& centre,
                                      double radius, const Visit& visit) {
  const CellGrid& grid = particles.grid();
  Int3 first{}, last{};  // on a periodic axis, `last` may pass the end and wrap
  for (int a = 0; a < 3; ++a) {
    const int cells = grid.cells[a];
    const double at = centre[a] / kFixedRange * cells;
    const double reach = std::min(radius / box.length[a], 1.0) * cells;
    first[a] = static_cast<int>(std::floor(at - reach));
    last[a] = static_cast<int>(std::floor(at + reach)) + 1;
    if (!box.periodic[a] || last[a] - first[a] >= cells) {
      first[a] = box.periodic[a] ? 0 : std::max(first[a], 0);
      last[a] = box.periodic[a] ? cells : std::min(last[a], cells);
    } else if (first[a] < 0) {
      first[a] += cells;
      last[a] += cells;
    }
  }
  const auto visit_bins = [&](const uint32_t* row, int from, int to) {
    for (size_t slot = row[from]; slot < row[to]; ++slot) {
      const double r2 = box.distance_squared(particles[slot].x, centre);
      if (r2 < radius * radius) visit(slot, r2);
    }
  };
  for (int z = first[2]; z < last[2]; ++z) {
    if (!particles.owns_layer(z % grid.cells[2])) continue;
    for (int y = first[1]; y < last[1]; ++y) {
      const uint32_t* row = particles.bin_starts(y % grid.cells[1], z % grid.cells[2]);
      visit_bins(row, first[0], std::min(last[0], grid.cells[0]));
      visit_bins(row, 0, std::max(last[0] - grid.cells[0], 0));
    }
  }
}

/// The slot of this rank's particle nearest to `centre`, among those for which `counts(slot)`
/// holds. There must be one.
template <class Sorted, class Counts>
CONDIFF_PORTABLE size_t nearest(const Sorted& particles, const Box& box, const Fixed3& centre,
                                const Counts& counts) {
  size_t best = 0;
  double best_r2 = std::numeric_limits<double>::infinity();
  double radius = std::cbrt(box.volume() / static_cast<double>(particles.total()));
  while (std::isinf(best_r2)) {
    for_each_within(particles, box, centre, radius, [&](size_t slot, double r2) {
      if (r2 >= best_r2 || !counts(slot)) return;
      best = slot;
      best_r2 = r2;
    });
    radius *= 2;
  }
  return best;
}

template <class Sorted>
CONDIFF_PORTABLE size_t nearest(const Sorted& particles, const Box& box, const Fixed3& centre) {
  return nearest(particles, box, centre, [](size_t /*slot*/) { return true; });
}

}  // namespace condiff
