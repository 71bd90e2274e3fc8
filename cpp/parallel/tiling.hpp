// Blocks of rows that threads can work on at once without touching the same memory.
#pragma once

#include <vector>

#include "domain/cell_grid.hpp"
#include "parallel/task_graph.hpp"

namespace condiff {

/// Rows [y_begin, y_end) of layers [z_begin, z_end).
struct Tile {
  int y_begin, y_end, z_begin, z_end;
};

/// Tiles are coloured so that those of one colour lie out of each other's reach. A tile waits for
/// the earlier colours within its reach, and for nothing else. The tiling depends on the geometry
/// alone, so sums are taken in the same order on any number of threads.
class Tiling {
 public:
  /// Along y or along z, in cells.
  struct Extent {
    int size;   ///< the least of a tile, unless it ends the axis
    int reach;  ///< work on cells that are further apart than this touches different memory
  };

  Tiling() = default;

  /// Tiles over the `covered` layers. `wraps` says that work reaches across periodic faces.
  Tiling(const CellGrid& grid, Range covered, Extent rows, Extent layers, bool wraps);

  /// Calls `task(tile)` on every tile.
  template <class Task>
  void for_each(Team& team, const Task& task) const {
    graph_.run(team, [&](size_t index) { task(tiles_[index]); });
  }

 private:
  std::vector<Tile> tiles_;
  TaskGraph graph_;
};

}  // namespace condiff
