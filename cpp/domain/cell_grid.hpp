// The cells that particles are sorted into: layers along z, rows along y, and short bins along x.
#pragma once

#include "domain/box.hpp"

namespace condiff {

struct CellGrid {
  Int3 cells{3, 3, 3};  ///< bins in a row, rows in a layer, layers
  int reach = 1;        ///< the number of bins that span the cutoff
  Bool3 periodic{};

  /// Rows at least `cutoff` wide, and wider where there would be far more cells than particles.
  /// An axis has three cells or more, so that a cell's two neighbours differ.
  static CellGrid for_cutoff(const Box& box, double cutoff, size_t particles);

  /// A grid with the same rows, but only as many bins as `particles` can fill. Its bins are too
  /// long for the pair kernel.
  CellGrid thinned(size_t particles) const;

  CONDIFF_PORTABLE size_t layer_size() const { return static_cast<size_t>(cells[0]) * cells[1]; }
  CONDIFF_PORTABLE size_t size() const { return layer_size() * cells[2]; }
  /// The first bin of a row.
  CONDIFF_PORTABLE size_t row(int y, int z) const {
    return (static_cast<size_t>(z) * cells[1] + y) * cells[0];
  }

  CONDIFF_PORTABLE uint32_t cell(int axis, uint32_t x) const {
    return static_cast<uint32_t>((static_cast<uint64_t>(x) * cells[axis]) >> 32);
  }
  CONDIFF_PORTABLE uint32_t key(const Fixed3& x) const {
    return (cell(2, x[2]) * cells[1] + cell(1, x[1])) * cells[0] + cell(0, x[0]);
  }

  bool operator==(const CellGrid& other) const {
    return cells == other.cells && reach == other.reach;
  }
};

}  // namespace condiff
