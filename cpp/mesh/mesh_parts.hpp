// Which planes of a mesh each rank has.
#pragma once

#include <algorithm>
#include <vector>

#include "parallel/decomposition.hpp"

namespace condiff {

/// A rank's first plane has an even index, since the Poisson solver transforms planes in pairs. A
/// rank stores the planes that it owns, followed by a halo of the further planes that its particles
/// reach.
struct MeshParts {
  std::vector<Range> owned, stored;  ///< by rank

  /// Along z, the mesh has `per_edge` spacings and `distinct` different planes.
  MeshParts(const Decomposition& slabs, size_t per_edge, size_t distinct, size_t order) {
    const auto first_plane = [&](size_t height) {
      return (height * per_edge + (order % 2 << 31)) >> 32;
    };
    const auto start = [&](size_t rank) {
      if (rank == slabs.ranks) return distinct;
      return std::min(first_plane(slabs.heights_of(rank).begin), distinct - 1) / 2 * 2;
    };
    for (size_t rank = 0; rank < slabs.ranks; ++rank) {
      owned.push_back({start(rank), start(rank + 1)});
      const size_t reached = first_plane(slabs.heights_of(rank).end) + order;
      stored.push_back({start(rank), reached});
    }
  }

  size_t owner(size_t plane) const {
    const auto ends_before = [plane](const Range& part) { return part.end <= plane; };
    return std::partition_point(owned.begin(), owned.end(), ends_before) - owned.begin();
  }
};

}  // namespace condiff
