// The box, and the fixed-point coordinates in it.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/vec.hpp"

namespace condiff {

/// A position in units of 2^-32 of each edge. Precision is the same everywhere, and integer
/// wrap-around is both the periodic boundary and the minimum image.
using Fixed3 = std::array<uint32_t, 3>;

/// How many times a particle has crossed the box along each axis.
using Image = std::array<int32_t, 3>;

inline constexpr double kFixedRange = 0x1p32;

struct Box {
  Vec3 length{};
  Bool3 periodic{};

  CONDIFF_PORTABLE double volume() const { return length[0] * length[1] * length[2]; }
  /// The length of one fixed-point step.
  CONDIFF_PORTABLE double unit(int axis) const { return length[axis] / kFixedRange; }

  CONDIFF_PORTABLE Vec3 unfold(const Fixed3& x, const Image& image = {}) const {
    Vec3 position{};
    for (int a = 0; a < 3; ++a) position[a] = (x[a] / kFixedRange + image[a]) * length[a];
    return position;
  }

  /// Splits a position, at most 2^30 edges away, into its place in the box and its image.
  void fold(const double* position, Fixed3& x, Image& image) const {
    for (int a = 0; a < 3; ++a) {
      const int64_t steps = std::llround(position[a] / length[a] * kFixedRange);
      x[a] = static_cast<uint32_t>(steps);
      image[a] = static_cast<int32_t>(steps >> 32);
    }
  }

  /// The places of many positions. Those beyond an open face are put on it.
  template <class Positions>
  std::vector<Fixed3> fold_all(const Positions& positions) const {
    std::vector<Fixed3> places;
    for (Vec3 position : positions) {
      for (int a = 0; a < 3; ++a) {
        if (periodic[a]) position[a] = std::fmod(position[a], length[a]);
      }
      places.push_back(moved({}, position));
    }
    return places;
  }

  /// Moves a point by less than one box length. It wraps along periodic axes, and stops at open
  /// faces.
  CONDIFF_PORTABLE Fixed3 moved(Fixed3 x, const Vec3& by) const {
    for (int a = 0; a < 3; ++a) {
      const int64_t to =
          x[a] + std::llround(std::clamp(by[a] / unit(a), -kFixedRange, +kFixedRange));
      x[a] = static_cast<uint32_t>(periodic[a] ? to : std::clamp<int64_t>(to, 0, UINT32_MAX));
    }
    return x;
  }

  /// The shortest vector from `from` to `to`.
  CONDIFF_PORTABLE Vec3 separation(const Fixed3& to, const Fixed3& from) const {
    Vec3 d{};
    for (int a = 0; a < 3; ++a) {
      const int64_t steps = periodic[a] ? static_cast<int32_t>(to[a] - from[a])
                                        : static_cast<int64_t>(to[a]) - from[a];
      d[a] = static_cast<double>(steps) * unit(a);
    }
    return d;
  }

  CONDIFF_PORTABLE double distance_squared(const Fixed3& to, const Fixed3& from) const {
    const Vec3 d = separation(to, from);
    return square(d[0]) + square(d[1]) + square(d[2]);
  }
};

}  // namespace condiff
