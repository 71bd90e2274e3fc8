// A cell list for interactions that reach beyond the DPD cutoff, such as the real-space Ewald sum.
#pragma once

#include <vector>

#include "domain/cell_grid.hpp"
#include "parallel/team.hpp"

namespace condiff {

/// The runs of slots that hold every neighbour of one cell, each once.
struct Runs {
  std::array<Range, 18> ranges;
  size_t count = 0;

  const Range* begin() const { return ranges.data(); }
  const Range* end() const { return begin() + count; }
};

/// It keeps its own copy of the positions, by slot. Along an open axis they are halved, so that
/// the difference of two never wraps.
class CellList {
 public:
  /// Sorts `points` into cells at least `reach` wide. Within a cell they keep their order.
  void build(const Box& box, double reach, const std::vector<Fixed3>& points);

  /// The index in `points` of the point in a slot.
  uint32_t source(size_t slot) const { return sources_[slot]; }
  const uint32_t* coordinates(int axis) const { return x_[axis].data(); }
  /// The length of one step of the coordinates.
  const Float3& unit() const { return unit_; }

  /// The shortest vector between two slots.
  Float3 separation(size_t to, size_t from) const {
    Float3 d{};
    for (int a = 0; a < 3; ++a) {
      d[a] = static_cast<float>(static_cast<int32_t>(x_[a][to] - x_[a][from])) * unit_[a];
    }
    return d;
  }

  Runs runs_around(size_t slot) const;

  /// Throws InputError if the cells are so crowded that one step would seem to hang.
  void require_uncrowded() const;

  /// Calls `task(slots, runs)` for each cell that is not empty, in parallel.
  template <class Task>
  void for_each_cell(Team& team, const Task& task) const {
    team.for_each(grid_.size() / grid_.cells[0], [&](size_t row, int /*thread*/) {
      const uint32_t* start = start_.data() + row * grid_.cells[0];
      for (int x = 0; x < grid_.cells[0]; ++x) {
        if (start[x] < start[x + 1]) task(Range{start[x], start[x + 1]}, runs_around(start[x]));
      }
    });
  }

 private:
  CellGrid grid_;
  Float3 unit_{};
  std::vector<uint32_t> start_, sources_;
  std::vector<Int3> cells_;
  std::array<AlignedVector<uint32_t>, 3> x_;
};

}  // namespace condiff
