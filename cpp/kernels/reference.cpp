// The reference kernels: what each vector kernel computes, one particle at a time.
#include <algorithm>
#include <cmath>

#include "kernels/bspline.hpp"
#include "kernels/kernels.hpp"

namespace condiff {
namespace {

bool drift(const DriftArgs& args, Particle* particles, const Float4* force, size_t count,
           std::vector<Crossing>& crossings, uint32_t* keys) {
  for (size_t i = 0; i < count; ++i) {
    Particle& p = particles[i];
    Image change{};
    for (int a = 0; a < 3; ++a) {
      if (force != nullptr) p.v[a] += args.kick * force[i][a];
      if (!(std::abs(p.v[a]) <= args.max_speed)) return false;
      const int64_t moved = p.x[a] + std::llrint(p.v[a] * args.steps[a]);
      if (!args.grid.periodic[a] && (moved < args.lowest[a] || moved > args.highest[a])) {
        return false;
      }
      p.x[a] = static_cast<uint32_t>(moved);
      change[a] = static_cast<int32_t>(moved >> 32);
    }
    if (change != Image{}) crossings.push_back({p.id, change});
    p.pair_seed = args.pair_seed_key.bits(p.id) | 1U;
    keys[i] = args.grid.key(p.x);
  }
  return true;
}

void index_pairs(const PairArgs& /*args*/, Range /*range*/) {}  // only vector kernels need it

/// The friction and the noise on `p` across the pair's axis. `d` is in cutoffs, and `r` its length.
Float3 transverse_force(const PairArgs::Across& across, const Particle& p, const Particle& q,
                        const Float3& d, float r) {
  const float w = across.flat ? 1 : 1 - r;
  const float sign = p.pair_seed / 2 < q.pair_seed / 2 ? 1 : -1;  // so that p and q may swap
  Float3 force{};
  float along = 0;
  for (uint32_t a = 0; a < 3; ++a) {
    const float random = signed_bits(mix32(p.pair_seed * q.pair_seed + (a + 1) * kSlotStride));
    force[a] = w * (across.noise * sign * random - across.friction * w * (p.v[a] - q.v[a]));
    along += force[a] * d[a];
  }
  for (int a = 0; a < 3; ++a) force[a] -= along * d[a] / (r * r);
  return force;
}

void add_pair(const PairArgs& args, size_t i, size_t j) {
  const Particle &p = args.particles[i], &q = args.particles[j];
  Float3 d{};
  float r2 = 0, approach = 0;
  for (int a = 0; a < 3; ++a) {
    d[a] = signed_bits(p.x[a] - q.x[a]) * args.unit[a];
    r2 += d[a] * d[a];
    approach += d[a] * (p.v[a] - q.v[a]);
  }
  if (r2 >= 1 || r2 == 0) return;
  const float r = std::sqrt(r2), w = 1 - r;
  const float noise = args.noise * signed_bits(p.pair_seed * q.pair_seed);
  const float size = args.flat ? w * args.repulsion + noise - args.friction * approach / r
                               : w * (args.repulsion + noise - args.friction * w * approach / r);
  const Float3 across =
      args.across.friction > 0 ? transverse_force(args.across, p, q, d, r) : Float3{};
  for (int a = 0; a < 3; ++a) {
    const float force = size * d[a] / r + across[a];
    args.force[i][a] += force;
    args.force[j][a] -= force;
  }
}

void add_row_pairs(const PairArgs& args, size_t own, size_t other) {
  const int bins = args.grid.cells[0], reach = args.grid.reach;
  for (int bin = 0; bin < bins; ++bin) {
    for (int near = bin - reach; near <= bin + reach; ++near) {
      if (!args.grid.periodic[0] && (near < 0 || near >= bins)) continue;
      const size_t target = other + (near + bins) % bins;
      for (size_t i = args.start[own + bin]; i < args.start[own + bin + 1]; ++i) {
        for (size_t j = args.start[target]; j < args.start[target + 1]; ++j) {
          if (own != other || i < j) add_pair(args, i, j);
        }
      }
    }
  }
}

void pair_forces(const PairArgs& args, const Tile& tile) {
  for (int z = tile.z_begin; z < tile.z_end; ++z) {
    for (int y = tile.y_begin; y < tile.y_end; ++y) {
      for (const NeighbourRow& neighbour : kHalfShell) {
        int other_y = y, other_z = z;
        Int3 wraps{};
        if (!neighbour.locate(args.grid, other_y, other_z, wraps)) continue;
        add_row_pairs(args, args.grid.row(y, z), args.grid.row(other_y, other_z));
      }
    }
  }
}

void wall_forces(const WallArgs& args, const Particle* particles, size_t count, Float4* force) {
  for (size_t i = 0; i < count; ++i) {
    const Particle& p = particles[i];
    const uint32_t steps =
        args.side > 0 ? p.x[args.axis] - args.plane : args.plane - p.x[args.axis];
    const float d = static_cast<float>(steps) * args.unit;
    if (d < kWcaCutoff) {
      const float sixth = std::pow(d, -6.0F);
      force[i][args.axis] +=
          static_cast<float>(args.side) * args.repulsion / d * sixth * (2 * sixth - 1);
    }
    if (d >= args.range) continue;
    const float friction = args.friction->at(p.x, args.axis) * (1 - d / args.range);
    for (int a = 0; a < 3; ++a) {
      force[i][a] += args.noise * std::sqrt(friction) * signed_bits(args.key.bits(p.id, a)) -
                     args.drag * friction * (p.v[a] - args.velocity[a]);
    }
  }
}

template <class Visit>
void for_each_node(const MeshView& mesh, const Particle& p, const Visit& visit) {
  std::array<std::array<float, kMaxOrder>, 3> weights{};
  std::array<size_t, 3> first{};
  for (int a = 0; a < 3; ++a) {
    const double at = p.x[a] / kFixedRange * mesh.per_edge[a] + stencil_shift(mesh.order);
    first[a] = static_cast<size_t>(at);
    bspline_weights(mesh.order, static_cast<float>(at - std::floor(at)), weights[a].data());
  }
  first[2] -= mesh.first_plane;
  for (int k = 0; k < mesh.order; ++k) {
    for (int j = 0; j < mesh.order; ++j) {
      Float4* row = mesh.nodes + (first[2] + k) * mesh.stride_z + (first[1] + j) * mesh.stride_y;
      for (int i = 0; i < mesh.order; ++i) {
        visit(row[first[0] + i], weights[0][i] * weights[1][j] * weights[2][k]);
      }
    }
  }
}

void spread(const MeshView& mesh, const Particle* particles, size_t count, const Float4* values,
            float fourth) {
  for (size_t i = 0; i < count; ++i) {
    const Particle& p = particles[i];
    Float4 value = values != nullptr ? values[i] : Float4{p.v[0], p.v[1], p.v[2]};
    value.w = fourth;
    for_each_node(mesh, p, [&](Float4& node, float weight) { node += value * weight; });
  }
}

void gather(const MeshView& mesh, const Particle* particles, size_t count, Float4 offset,
            Float4* out) {
  for (size_t i = 0; i < count; ++i) {
    Float4 sum;
    for_each_node(mesh, particles[i], [&](Float4& node, float weight) { sum += node * weight; });
    out[i] = sum += offset;
  }
}

void normals(RandomKey key, const Particle* particles, size_t count, Float4* out) {
  for (size_t i = 0; i < count; ++i) {
    std::array<float, 4> draws{};
    for (uint32_t slot = 0; slot < 4; slot += 2) {  // Box and Muller (1958)
      const float radius =
          std::sqrt(-2 * std::log(1 - unit_uniform(key.bits(particles[i].id, slot))));
      const float angle =
          signed_bits(key.bits(particles[i].id, slot + 1)) * static_cast<float>(kPi * 0x1p-31);
      draws[slot] = radius * std::cos(angle);
      draws[slot + 1] = radius * std::sin(angle);
    }
    out[i] = {draws[0], draws[1], draws[2], draws[3]};
  }
}

Float4 real_space(const RealSpaceArgs& args, const Fixed3& centre, const Range* runs,
                  size_t count) {
  Float4 field;
  for (const Range* run = runs; run != runs + count; ++run) {
    for (size_t j = run->begin; j < run->end; ++j) {
      Float4 d;
      for (int a = 0; a < 3; ++a) d[a] = signed_bits(centre[a] - args.x[a][j]) * args.unit[a];
      const double r = std::max(std::hypot(d.x, d.y, d.z), args.nearest);
      if (r >= args.cutoff) continue;
      const double force = (std::erfc(r / 2) / r + std::exp(-r * r / 4) / std::sqrt(kPi)) / r;
      field += d * static_cast<float>(args.charge[j] * force / r);
    }
  }
  return field;
}

float real_space_potential(const RealSpaceArgs& args, const Fixed3& centre, const Range* runs,
                           size_t count) {
  double potential = 0;
  for (const Range* run = runs; run != runs + count; ++run) {
    for (size_t j = run->begin; j < run->end; ++j) {
      Float4 d;
      for (int a = 0; a < 3; ++a) d[a] = signed_bits(centre[a] - args.x[a][j]) * args.unit[a];
      const float apart = std::hypot(d.x, d.y, d.z);
      const double r = std::max(apart, args.nearest);
      if (apart >= kCoincident && r < args.cutoff)
        potential += args.charge[j] * std::erfc(r / 2) / r;
    }
  }
  return static_cast<float>(potential);
}

}  // namespace

const Kernels& reference_kernels() {
  static constexpr Kernels kTable{"plain", drift,  index_pairs, pair_forces, wall_forces,
                                  spread,  gather, normals,     real_space,  real_space_potential};
  return kTable;
}

}  // namespace condiff
