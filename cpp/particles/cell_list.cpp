#include "particles/cell_list.hpp"

#include <algorithm>
#include <utility>

#include "base/errors.hpp"

namespace condiff {
namespace {

constexpr size_t kMaxBlocks = 64;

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

std::vector<uint32_t> CellList::group_by_block(Team& team, const std::vector<Fixed3>& points,
                                               int shift, size_t parts) {
  std::vector<std::array<uint32_t, kMaxBlocks>> cursors(parts);
  team.for_each(parts, [&](size_t part, int /*thread*/) {
    const Range own = split_range(points.size(), part, parts);
    for (size_t source = own.begin; source < own.end; ++source) {
      keys_[source] = grid_.key(points[source]);
      ++cursors[part][uint64_t{keys_[source]} >> shift];
    }
  });
  std::vector<uint32_t> starts{0};
  for (size_t block = 0; block << shift < grid_.size(); ++block) {
    uint32_t next = starts.back();
    for (auto& cursor : cursors) next += std::exchange(cursor[block], next);
    starts.push_back(next);
  }
  team.for_each(parts, [&](size_t part, int /*thread*/) {
    const Range own = split_range(points.size(), part, parts);
    for (size_t source = own.begin; source < own.end; ++source)
      by_block_[cursors[part][uint64_t{keys_[source]} >> shift]++] = static_cast<uint32_t>(source);
  });
  return starts;
}

// A counting sort in place: cell c has its count and then its cursor at c + 1, which leaves there
// the start of cell c + 1.
void CellList::sort_block(const std::vector<Fixed3>& points, Range cells, Range slots) {
  uint32_t* cursor = start_.data() + 1;
  std::fill_n(cursor + cells.begin, cells.size(), 0);
  for (size_t k = slots.begin; k < slots.end; ++k) ++cursor[keys_[by_block_[k]]];
  auto next = static_cast<uint32_t>(slots.begin);
  for (size_t cell = cells.begin; cell < cells.end; ++cell)
    next += std::exchange(cursor[cell], next);
  for (size_t k = slots.begin; k < slots.end; ++k) {
    const uint32_t source = by_block_[k], slot = cursor[keys_[source]]++;
    sources_[slot] = source;
    cells_[slot] = cell_of(points[source]);
    const Fixed3 x = coordinates_of(points[source]);
    for (int a = 0; a < 3; ++a) x_[a][slot] = x[a];
  }
}

// Both passes are stable, so the outcome does not depend on the blocks.
void CellList::build(Team& team, const Box& box, double reach, const std::vector<Fixed3>& points) {
  grid_ = coarse_grid(box, reach, points.size());
  start_.resize(grid_.size() + 1);
  for (auto* each : {&keys_, &by_block_, &sources_}) each->resize(points.size());
  cells_.resize(points.size());
  for (int a = 0; a < 3; ++a) {
    x_[a].resize(points.size());
    unit_[a] = static_cast<float>(box.unit(a) * (box.periodic[a] ? 1 : 2));
  }
  const size_t parts = std::clamp<size_t>(team.parts(points.size(), kPointGrain), 1, kMaxBlocks);
  int shift = 0;
  while (parts << shift < grid_.size()) ++shift;
  const std::vector<uint32_t> starts = group_by_block(team, points, shift, parts);
  team.for_each(starts.size() - 1, [&](size_t block, int /*thread*/) {
    const Range cells{block << shift, std::min((block + 1) << shift, grid_.size())};
    sort_block(points, cells, {starts[block], starts[block + 1]});
  });
}

Runs CellList::runs_around_cell(const Int3& centre) const {
  Int3 first{}, last{};  // on a periodic axis they may lie one cell outside
  for (int a = 0; a < 3; ++a) {
    const int cells = grid_.cells[a], own = centre[a];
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
