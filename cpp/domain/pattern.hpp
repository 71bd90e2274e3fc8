// A quantity that varies over a face of the box.
#pragma once

#include <utility>
#include <vector>

#include "domain/box.hpp"

namespace condiff {

/// The two axes along a face, in ascending order.
constexpr std::array<int, 2> lateral_axes(int normal) {
  return {normal == 0 ? 1 : 0, normal == 2 ? 1 : 2};
}

/// A grid of equal cells covers the face, and the quantity is constant on each cell.
template <class Storage>
struct BasicPattern {
  using Values = typename Storage::template Array<float>;

  std::array<int, 2> cells{1, 1};
  Values values;  ///< the second axis runs fastest

  /// A number is a uniform pattern.
  BasicPattern(double value = 0) : values{static_cast<float>(value)} {}
  BasicPattern(std::array<int, 2> cells, Values values) : cells(cells), values(std::move(values)) {}

  /// The value under a point, on a face across the axis `normal`.
  CONDIFF_PORTABLE float at(const Fixed3& x, int normal) const {
    size_t cell = 0;
    for (int k = 0; k < 2; ++k) {
      const uint64_t count = cells[k];
      cell = cell * count + (x[lateral_axes(normal)[k]] * count >> 32);
    }
    return values[cell];
  }
};
using Pattern = BasicPattern<Owned>;

}  // namespace condiff
