#include "particles/cell_list.hpp"

#include <algorithm>
#include <numeric>

#include "base/errors.hpp"

namespace condiff {
namespace {

/// Cells at least `reach` wide, and wider where most would be empty.
CellGrid coarse_grid(const Box& box, double reach, size_t points) {
  const auto budget = static_cast<double>(points + 1);
  for (double width = reach;; width *= 1.1) {
    Vec3 cells{};
    for (int a = 0; a < 3; ++a) cells[a] = std::max(1.0, std::floor(box.length[a] / width));
    if (cells[0] * cells[1] * cells[2] > budget) continue;
    return {{static_cast<int>(cells[0]), static_cast<int>(cells[1]), static_cast<int>(cells[2])},
            1,
            box.periodic};
  }
}

}  // namespace

void CellList::build(const Box& box, double reach, const std::vector<Fixed3>& points) {
  grid_ = coarse_grid(box, reach, points.size());
  // A counting sort in place: cell c is counted at c + 2 and has its cursor at c + 1, which leaves
  // its start at c.
  start_.assign(grid_.size() + 2, 0);
  for (const Fixed3& x : points) ++start_[grid_.key(x) + 2];
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  sources_.resize(points.size());
  cells_.resize(points.size());
  for (int a = 0; a < 3; ++a) {
    x_[a].resize(points.size());
    unit_[a] = static_cast<float>(box.unit(a) * (box.periodic[a] ? 1 : 2));
  }
  for (size_t source = 0; source < points.size(); ++source) {
    const uint32_t slot = start_[grid_.key(points[source]) + 1]++;
    sources_[slot] = static_cast<uint32_t>(source);
    for (int a = 0; a < 3; ++a) x_[a][slot] = points[source][a] >> (box.periodic[a] ? 0 : 1);
    for (int a = 0; a < 3; ++a)
      cells_[slot][a] = static_cast<int>(grid_.cell(a, points[source][a]));
  }
}

Runs CellList::runs_around(size_t slot) const {
  Int3 first{}, last{};  // on a periodic axis they may lie one cell outside
  for (int a = 0; a < 3; ++a) {
    const int cells = grid_.cells[a], own = cells_[slot][a];
    const bool wraps = grid_.periodic[a] && cells > 3, all = grid_.periodic[a] && !wraps;
    first[a] = all ? 0 : wraps ? own - 1 : std::max(own - 1, 0);
    last[a] = all ? cells : wraps ? own + 2 : std::min(own + 2, cells);
  }
  const auto wrapped = [this](int axis, int cell) {
    const int cells = grid_.cells[axis];
    return cell < 0 ? cell + cells : cell >= cells ? cell - cells : cell;
  };
  Runs runs;
  const auto add = [&runs](size_t begin, size_t end) {
    if (runs.count > 0 && runs.ranges[runs.count - 1].end == begin) {
      runs.ranges[runs.count - 1].end = end;
    } else if (begin < end) {
      runs.ranges[runs.count++] = {begin, end};
    }
  };
  const int cells = grid_.cells[0];
  for (int z = first[2]; z < last[2]; ++z) {
    for (int y = first[1]; y < last[1]; ++y) {
      const uint32_t* row = start_.data() + grid_.row(wrapped(1, y), wrapped(2, z));
      if (last[0] > cells) add(row[0], row[1]);
      add(row[std::max(first[0], 0)], row[std::min(last[0], cells)]);
      if (first[0] < 0) add(row[cells - 1], row[cells]);
    }
  }
  return runs;
}

void CellList::require_uncrowded() const {
  constexpr double kMaxPerCell = 2000;
  double pairs = 0;
  for (size_t cell = 0; cell < grid_.size(); ++cell) {
    pairs += square<double>(start_[cell + 1] - start_[cell]);
  }
  const auto count = static_cast<double>(sources_.size());
  if (pairs <= kMaxPerCell * count) return;
  throw InputError(text("The point ions are too crowded: one shares its cell with ", pairs / count,
                        " others, and the limit is ", kMaxPerCell,
                        ". Spread them out, or use fewer or a smaller smearing."));
}

}  // namespace condiff
