// The domain decomposition: each rank owns a slab of whole layers of cells.
#pragma once

#include "domain/cell_grid.hpp"

namespace condiff {

struct Decomposition {
  size_t layers = 1, ranks = 1;

  Range layers_of(size_t rank) const { return split_range(layers, rank, ranks); }
  size_t owner_of_layer(size_t z) const { return ((z + 1) * ranks - 1) / layers; }
  size_t owner(const Fixed3& x) const { return owner_of_layer(x[2] * layers >> 32); }
  /// The lowest fixed-point z coordinate in a layer.
  size_t floor_of(size_t z) const { return ((z << 32) + layers - 1) / layers; }
  Range heights_of(size_t rank) const {
    return {floor_of(layers_of(rank).begin), floor_of(layers_of(rank).end)};
  }
};

}  // namespace condiff
