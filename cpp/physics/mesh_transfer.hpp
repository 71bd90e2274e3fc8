// Assignment of sorted particles to a mesh (spreading), and interpolation from it (gathering).
#pragma once

#include "mesh/mesh.hpp"
#include "particles/particles.hpp"
#include "physics/context.hpp"

namespace condiff {

/// Tiles that are thick enough for no two of one colour to share a node.
inline Tiling spreading_tiles(const MeshShape& shape, const CellGrid& grid, Range layers) {
  const auto cells = [&](int axis) {
    return static_cast<int>(
        std::ceil((shape.order + 0.05) * grid.cells[axis] / shape.per_edge[axis]));
  };
  return {grid, layers, std::max(cells(1), std::min(12, grid.cells[1] / 4)), cells(2), false};
}

/// Calls `Kernels::spread` on a tile's particles. `values` is by slot, or null for the velocities.
inline void spread_tile(const Context& context, const Particles& particles, const Tile& tile,
                        const Float4* values, double fourth, Mesh& mesh) {
  for (int z = tile.z_begin; z < tile.z_end; ++z) {
    const Range slots = particles.rows(tile.y_begin, tile.y_end, z);
    context.kernels.spread(mesh.view(), particles.data() + slots.begin, slots.size(),
                           values != nullptr ? values + slots.begin : nullptr,
                           static_cast<float>(fourth));
  }
}

/// Writes `offset` plus the mesh's value to `out`, which is by slot.
inline void gather_slots(const Context& context, const Particles& particles, Range slots,
                         Mesh& mesh, const Vec3& offset, Float4* out) {
  context.kernels.gather(mesh.view(), particles.data() + slots.begin, slots.size(),
                         to_float4(offset), out + slots.begin);
}

}  // namespace condiff
