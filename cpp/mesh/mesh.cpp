#include "mesh/mesh.hpp"

#include <algorithm>
#include <cstring>

#include "base/errors.hpp"

namespace condiff {
namespace {

// Kernels find a particle's node in float32, and its index in 32 bits.
constexpr double kMostPerEdge = 32768, kMostNodes = 0x1p31;

void add(const Float4* from, size_t count, Float4* to) {
  for (size_t i = 0; i < count; ++i) to[i] += from[i];
}

}  // namespace

int fft_size(int size) {
  for (;; ++size) {
    int rest = size;
    for (const int factor : {2, 3, 5, 7}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

MeshShape MeshShape::for_spacing(const Box& box, const Vec3& spacing, int order) {
  MeshShape shape;
  shape.order = order;
  shape.periodic = box.periodic;
  bool fits = true;
  for (int a = 0; a < 3; ++a) {
    const double wanted = std::max(1.0, std::round(box.length[a] / spacing[a]));
    fits = fits && wanted <= kMostPerEdge;
    const int count = static_cast<int>(std::min(wanted, kMostPerEdge));
    shape.per_edge[a] = box.periodic[a] ? fft_size(count) : count;
    shape.spacing[a] = box.length[a] / shape.per_edge[a];
  }
  if (!fits || static_cast<double>(shape.size()) > kMostNodes) {
    throw InputError(text("The mesh would be too large for memory: it may have ", kMostPerEdge,
                          " nodes along an edge and 2^31 in all. Use a larger mesh_spacing or a "
                          "smaller box."));
  }
  return shape;
}

void Mesh::clear(Team& team) {
  team.for_each(shape_.stored(2), [&](size_t z, int /*thread*/) {
    std::memset(static_cast<void*>(plane(z)), 0, shape_.stride(2) * sizeof(Float4));
  });
}

void Mesh::fold(int z) {
  Float4* nodes = plane(z);
  const size_t row = shape_.stride(1);
  const int nx = shape_.owned(0), ny = shape_.owned(1), nz = shape_.owned(2);
  for (int image = z + nz; image < shape_.stored(2); image += nz) {
    add(plane(image), shape_.stride(2), nodes);
  }
  for (int y = shape_.stored(1) - 1; y >= ny; --y)
    add(nodes + y * row, row, nodes + (y - ny) * row);
  for (int y = 0; y < ny; ++y, nodes += row) {
    for (int x = shape_.stored(0) - 1; x >= nx; --x) nodes[x - nx] += nodes[x];
  }
}

void Mesh::fill(int z) {
  Float4* nodes = plane(z);
  const size_t row = shape_.stride(1);
  const int nx = shape_.owned(0), ny = shape_.owned(1), nz = shape_.owned(2);
  for (int y = 0; y < ny; ++y) {
    for (int x = nx; x < shape_.stored(0); ++x) nodes[y * row + x] = nodes[y * row + x - nx];
  }
  for (int y = ny; y < shape_.stored(1); ++y) {
    std::copy_n(nodes + (y - ny) * row, row, nodes + y * row);
  }
  for (int image = z + nz; image < shape_.stored(2); image += nz) {
    std::copy_n(nodes, shape_.stride(2), plane(image));
  }
}

}  // namespace condiff
