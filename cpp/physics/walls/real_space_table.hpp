// The real-space part of the Ewald sum for a flat wall's surface charge, as a table.
#pragma once

#include <algorithm>
#include <vector>

#include "base/vec.hpp"

namespace condiff {

/// The nodes are evenly spaced along the wall, in levels at increasing distance from its plane.
struct RealSpaceTable {
  std::array<size_t, 3> counts{};  ///< nodes along the two axes, and levels, which run fastest
  double spacing = 0;              ///< of the levels; beyond the last, the field is 0
  std::vector<Float4> nodes;  ///< the field along the two axes and the normal, and the potential
  bool cubic = false;

  /// Interpolates linearly, at two fixed-point coordinates and a distance from the plane.
  Float4 at(uint32_t first, uint32_t second, double distance) const {
    const Vec3 place{first * 0x1p-32 * static_cast<double>(counts[0]),
                     second * 0x1p-32 * static_cast<double>(counts[1]),
                     std::max(distance / spacing, 0.0)};
    if (place[2] >= static_cast<double>(counts[2] - 1)) return {};
    std::array<std::array<size_t, 2>, 3> index{};
    std::array<std::array<float, 2>, 3> weight{};
    for (int a = 0; a < 3; ++a) {
      const auto lower = static_cast<size_t>(place[a]);
      const auto fraction = static_cast<float>(place[a] - static_cast<double>(lower));
      index[a] = {lower, lower + 1 == counts[a] ? 0 : lower + 1};
      weight[a] = {1 - fraction, fraction};
    }
    Float4 sum;
    for (int i = 0; i < 2; ++i) {
      for (int j = 0; j < 2; ++j) {
        const Float4* column = &nodes[(index[0][i] * counts[1] + index[1][j]) * counts[2]];
        for (int k = 0; k < 2; ++k) {
          sum += column[index[2][k]] * (weight[0][i] * weight[1][j] * weight[2][k]);
        }
      }
    }
    return sum;
  }
};

}  // namespace condiff
