// Kernels::spread and Kernels::gather.
//
// Weights are computed for a vector of particles at once. Each particle then touches its nodes
// two at a time, always on a 32-byte boundary: a load that straddles an earlier store would stall.

using DN = hn::CappedTag<float, 8>;
using VN = hn::Vec<DN>;
constexpr int kNodesPerVector = hn::MaxLanes(DN()) / 4;
constexpr size_t kStencilBatch = 64;

template <int Order>
HWY_INLINE void vector_weights(VF fraction, VF* weights) {
  weights[0] = all(1.0F);
#pragma GCC unroll 8
  for (int degree = 1; degree < Order; ++degree) {
    const VF scale = all(1.0F / static_cast<float>(degree));
    VF carried = hn::Zero(DF());
#pragma GCC unroll 8
    for (int k = 0; k < degree; ++k) {
      const VF part = hn::Mul(weights[k], scale);
      weights[k] = hn::MulAdd(hn::Sub(all(static_cast<float>(k + 1)), fraction), part, carried);
      carried = hn::Mul(hn::Add(all(static_cast<float>(degree - k - 1)), fraction), part);
    }
    weights[degree] = carried;
  }
}

/// The first nodes and the weights of a batch of particles.
template <int Order>
struct Stencils {
  /// Vectors along x. With two nodes in each, a stencil that starts on an odd node is padded.
  static constexpr int kVectors = kNodesPerVector == 1 ? Order : Order / 2 + 1;

  HWY_ALIGN uint32_t first[kStencilBatch];
  HWY_ALIGN float along_x[kVectors * kNodesPerVector][kStencilBatch];
  HWY_ALIGN float across[Order * Order][kStencilBatch];

  HWY_INLINE void compute(const MeshView& mesh, const Particle* particles, size_t count) {
    for (size_t i = 0; i < count; i += kLanes) {
      const Columns x = load_positions(particles + i);
      VF weights[3][Order];
      VU node[3];
#pragma GCC unroll 3
      for (int a = 0; a < 3; ++a) {
        const VF at = hn::MulAdd(half_value(as_bits(x[a])),
                                 all(static_cast<float>(mesh.per_edge[a]) * 0x1p-31F),
                                 all(stencil_shift(Order)));
        const VF whole = hn::Floor(at);
        node[a] = as_bits(hn::NearestInt(whole));
        vector_weights<Order>(hn::Sub(at, whole), weights[a]);
      }
      const VU padding = hn::And(node[0], all(static_cast<uint32_t>(kNodesPerVector - 1)));
      const auto aligned = hn::RebindMask(DF(), hn::Eq(padding, hn::Zero(DU())));
      const VU row = hn::Add(hn::Mul(node[2], all(static_cast<uint32_t>(mesh.stride_z))),
                             hn::Mul(node[1], all(static_cast<uint32_t>(mesh.stride_y))));
      hn::Store(hn::Add(row, hn::Sub(node[0], padding)), DU(), first + i);
#pragma GCC unroll 8
      for (int k = 0; k < kVectors * kNodesPerVector; ++k) {
        const VF here = k < Order ? weights[0][k] : hn::Zero(DF());
        const VF before = k > 0 && k <= Order ? weights[0][k - 1] : hn::Zero(DF());
        hn::Store(hn::IfThenElse(aligned, here, before), DF(), along_x[k] + i);
      }
#pragma GCC unroll 49
      for (int k = 0; k < Order * Order; ++k) {
        hn::Store(hn::Mul(weights[2][k / Order], weights[1][k % Order]), DF(), across[k] + i);
      }
    }
  }

  /// The weights along x of vector `k` of particle `i`, each repeated over its node.
  HWY_INLINE VN x_weights(int k, size_t i) const {
    const VN lower = hn::Set(DN(), along_x[k * kNodesPerVector][i]);
    if constexpr (kNodesPerVector == 1) {
      return lower;
    } else {
      return hn::ConcatUpperLower(DN(), hn::Set(DN(), along_x[2 * k + 1][i]), lower);
    }
  }
};

template <int Order>
HWY_NOINLINE void spread_order(const MeshView mesh, const Particle* particles, size_t count,
                               const Float4* values, float fourth) {
  constexpr int kVectors = Stencils<Order>::kVectors;
  const DN d;
  HWY_ALIGN const float lane_numbers[4] = {0, 1, 2, 3};
  const auto is_fourth = hn::Eq(hn::LoadDup128(d, lane_numbers), hn::Set(d, 3.0F));
  const float* source = values != nullptr ? &values->x : velocity_quad(*particles);
  const size_t source_stride = values != nullptr ? 4 : 8;
  Stencils<Order> stencils;
  for (size_t done = 0; done < count; done += kStencilBatch) {
    const size_t batch = std::min(kStencilBatch, count - done);
    stencils.compute(mesh, particles + done, batch);
    for (size_t i = 0; i < batch; ++i, source += source_stride) {
      const VN value = hn::IfThenElse(is_fourth, hn::Set(d, fourth), hn::LoadDup128(d, source));
      VN weighted[kVectors];
      for (int k = 0; k < kVectors; ++k) weighted[k] = hn::Mul(value, stencils.x_weights(k, i));
      Float4* corner = mesh.nodes + stencils.first[i];
#pragma GCC unroll 9
      for (int row = 0; row < Order * Order; ++row) {
        const VN weight = hn::Set(d, stencils.across[row][i]);
        Float4* nodes = corner + row / Order * mesh.stride_z + row % Order * mesh.stride_y;
        for (int k = 0; k < kVectors; ++k, nodes += kNodesPerVector) {
          hn::Store(hn::MulAdd(weight, weighted[k], hn::Load(d, &nodes->x)), d, &nodes->x);
        }
      }
    }
  }
}

template <int Order>
HWY_NOINLINE void gather_order(const MeshView mesh, const Particle* particles, size_t count,
                               Float4 offset, Float4* out) {
  constexpr int kVectors = Stencils<Order>::kVectors;
  const DN d;
  const auto constant = hn::Load(D4(), &offset.x);
  Stencils<Order> stencils;
  for (size_t done = 0; done < count; done += kStencilBatch) {
    const size_t batch = std::min(kStencilBatch, count - done);
    stencils.compute(mesh, particles + done, batch);
    for (size_t i = 0; i < batch; ++i) {
      VN sums[kVectors];
      const Float4* corner = mesh.nodes + stencils.first[i];
#pragma GCC unroll 9
      for (int row = 0; row < Order * Order; ++row) {
        const VN weight = hn::Set(d, stencils.across[row][i]);
        const Float4* nodes = corner + row / Order * mesh.stride_z + row % Order * mesh.stride_y;
        for (int k = 0; k < kVectors; ++k, nodes += kNodesPerVector) {
          const VN node = hn::Load(d, &nodes->x);
          sums[k] = row == 0 ? hn::Mul(weight, node) : hn::MulAdd(weight, node, sums[k]);
        }
      }
      VN total = hn::Mul(sums[0], stencils.x_weights(0, i));
      for (int k = 1; k < kVectors; ++k) {
        total = hn::MulAdd(sums[k], stencils.x_weights(k, i), total);
      }
      auto result = constant;
      split_quads(
          d, total,
          [&](size_t /*lane*/, hn::Vec<D4> quad) HWY_ATTR { result = hn::Add(result, quad); }, 0);
      hn::Store(result, D4(), &out[done + i].x);
    }
  }
}

void spread(const MeshView& mesh, const Particle* particles, size_t count, const Float4* values,
            float fourth) {
  constexpr std::array kByOrder{spread_order<1>, spread_order<2>, spread_order<3>, spread_order<4>,
                                spread_order<5>, spread_order<6>, spread_order<7>};
  if (count > 0) kByOrder[mesh.order - 1](mesh, particles, count, values, fourth);
}

void gather(const MeshView& mesh, const Particle* particles, size_t count, Float4 offset,
            Float4* out) {
  constexpr std::array kByOrder{gather_order<1>, gather_order<2>, gather_order<3>, gather_order<4>,
                                gather_order<5>, gather_order<6>, gather_order<7>};
  kByOrder[mesh.order - 1](mesh, particles, count, offset, out);
}
