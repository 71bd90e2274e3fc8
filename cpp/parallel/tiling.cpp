#include "parallel/tiling.hpp"

#include <algorithm>

namespace condiff {
namespace {

int tiles_along(int cells, int thickness, bool ring) {
  const int count = cells / thickness;
  return std::max(1, ring ? count - count % 2 : count);  // so that colours alternate periodically
}

}  // namespace

Tiling::Tiling(const CellGrid& grid, Range covered, int rows, int layers, bool wraps) {
  if (covered.size() == 0) return;
  const int along_y = tiles_along(grid.cells[1], rows, wraps && grid.periodic[1]);
  const int along_z =
      tiles_along(static_cast<int>(covered.size()), layers, wraps && grid.periodic[2]);
  for (int k = 0; k < along_z; ++k) {
    for (int j = 0; j < along_y; ++j) {
      const Range y = split_range(grid.cells[1], j, along_y),
                  z = split_range(covered.size(), k, along_z);
      colours_[2 * (k % 2) + j % 2].push_back({static_cast<int>(y.begin), static_cast<int>(y.end),
                                               static_cast<int>(covered.begin + z.begin),
                                               static_cast<int>(covered.begin + z.end)});
    }
  }
}

}  // namespace condiff
