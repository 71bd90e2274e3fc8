// Blocks of rows that threads can work on at once without touching the same memory.
#pragma once

#include <vector>

#include "domain/cell_grid.hpp"
#include "parallel/team.hpp"

namespace condiff {

/// Rows [y_begin, y_end) of layers [z_begin, z_end).
struct Tile {
  int y_begin, y_end, z_begin, z_end;
};

/// The tiles have four colours, so that two tiles of one colour have a whole tile between them. The
/// tiling depends on the geometry alone, so sums are taken in the same order on any number of
/// threads.
class Tiling {
 public:
  Tiling() = default;

  /// Tiles over the `covered` layers, at least `rows` wide and `layers` thick, unless one tile
  /// spans the axis. `wraps` says that work on a tile reaches across periodic faces.
  Tiling(const CellGrid& grid, Range covered, int rows, int layers, bool wraps);

  /// Calls `task(tile)` on every tile, one colour after the other.
  template <class Task>
  void for_each(Team& team, const Task& task) const {
    for (const auto& tiles : colours_) {
      team.for_each(tiles.size(), [&](size_t item, int /*thread*/) { task(tiles[item]); });
    }
  }

 private:
  std::array<std::vector<Tile>, 4> colours_;
};

}  // namespace condiff
