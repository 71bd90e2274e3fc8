#include "domain/cell_grid.hpp"

#include <algorithm>

namespace condiff {
namespace {

constexpr int kBinsPerCutoff = 4;
constexpr double kMaxCells = 65000;  // the pair kernel keeps bin numbers in 16 bits

int cells_along(double length, double width) {
  return static_cast<int>(std::clamp(length / width + 1e-9, 3.0, kMaxCells));
}

}  // namespace

CellGrid CellGrid::for_cutoff(const Box& box, double cutoff, size_t particles) {
  const double budget = 4 * static_cast<double>(particles) + 4096;
  for (double width = cutoff;; width *= 1.26) {
    CellGrid grid;
    grid.periodic = box.periodic;
    grid.cells = {cells_along(box.length[0], width / kBinsPerCutoff),
                  cells_along(box.length[1], width), cells_along(box.length[2], width)};
    grid.reach =
        std::max(1, static_cast<int>(std::ceil(cutoff / box.length[0] * grid.cells[0] - 1e-6)));
    if (grid.cells[0] <
        3 * grid.reach) {  // a particle's range of bins would overlap itself periodically
      grid.cells[0] = 3;
      grid.reach = 1;
    }
    if (static_cast<double>(grid.size()) <= std::min(budget, 0x1p31)) return grid;
  }
}

CellGrid CellGrid::thinned(size_t particles) const {
  CellGrid grid = *this;
  const size_t per_row = particles / (static_cast<size_t>(cells[1]) * cells[2]);
  grid.cells[0] = static_cast<int>(std::clamp<size_t>(per_row / 2, 1, cells[0]));
  return grid;
}

}  // namespace condiff
