// A mesh of four-component nodes, with a halo in place of periodic wrapping.
#pragma once

#include "base/team.hpp"
#include "kernels/kernels.hpp"

namespace condiff {

/// How far ahead a pass over a mesh prefetches.
inline constexpr size_t kNodesAhead = 128;

struct MeshShape {
  int order = 3;
  Int3 per_edge{};  ///< spacings along each edge of the box
  Vec3 spacing{};
  Bool3 periodic{};
  std::array<size_t, 3> strides{};  ///< in nodes, with padding

  /// The mesh nearest to the wanted spacing whose periodic edges suit the FFT.
  static MeshShape for_spacing(const Box& box, const Vec3& spacing, int order);

  /// Nodes stored along an axis. Any stencil inside the box fits.
  int stored(int axis) const { return per_edge[axis] + order; }
  /// The first of them that are distinct. On a periodic axis the rest is the halo.
  int owned(int axis) const { return periodic[axis] ? per_edge[axis] : stored(axis); }
  size_t stride(int axis) const { return strides[axis]; }
  size_t size() const { return stride(2) * stored(2); }

  bool operator==(const MeshShape& other) const {
    return order == other.order && per_edge == other.per_edge;
  }
};

/// The first size from `size` up with no prime factor above 7.
int fft_size(int size);

class Mesh {
 public:
  explicit Mesh(const MeshShape& shape) : shape_(shape), nodes_(shape.size()) {}

  const MeshShape& shape() const { return shape_; }
  MeshView view() {
    return {nodes_.data(), shape_.order, shape_.per_edge, shape_.stride(1), shape_.stride(2)};
  }
  Float4* plane(size_t z) { return nodes_.data() + z * shape_.stride(2); }

  void clear(Team& team);

  /// After spreading: adds to an owned plane all that fell on its images in the halo.
  void fold(int z);
  /// Before gathering: copies an owned plane to its images in the halo.
  void fill(int z);

  /// Calls `task(z)` for each owned plane, in parallel.
  template <class Task>
  void for_each_plane(Team& team, const Task& task) const {
    team.for_each(shape_.owned(2), [&](size_t z, int /*thread*/) { task(static_cast<int>(z)); });
  }

 private:
  MeshShape shape_;
  AlignedVector<Float4> nodes_;
};

}  // namespace condiff
