// The probe behind the ions' control variates. docs/transport.md derives them.
#include <cmath>

#include "sampling/probes.hpp"

namespace condiff {
namespace {

/// Nodes at the ends of equal intervals along one axis of the box.
struct NodeLine {
  struct Place {
    std::array<size_t, 2> nodes;
    std::array<double, 2> weights;
  };

  int axis = 0;
  size_t intervals = 1, count = 1;

  Place place_of(const Fixed3& x) const {
    const uint64_t scaled = uint64_t{x[axis]} * intervals;
    const size_t lower = scaled >> 32;
    const double share = static_cast<uint32_t>(scaled) * 0x1p-32;
    return {{lower, lower + 1 == count ? 0 : lower + 1}, {1 - share, share}};
  }
};

/// Calls `visit(node, weight, slopes)` for the nodes around `x`. The slopes are per interval.
template <class Visit>
void for_each_node(const std::array<NodeLine, 2>& lines, const Fixed3& x, const Visit& visit) {
  const NodeLine::Place outer = lines[0].place_of(x);
  if (lines[1].count == 1) {
    for (const int i : {0, 1})
      visit(outer.nodes[i], outer.weights[i], std::array{2.0 * i - 1, 0.0});
    return;
  }
  const NodeLine::Place inner = lines[1].place_of(x);
  for (const int i : {0, 1}) {
    for (const int j : {0, 1}) {
      visit(outer.nodes[i] * lines[1].count + inner.nodes[j], outer.weights[i] * inner.weights[j],
            std::array{(2 * i - 1) * inner.weights[j], (2 * j - 1) * outer.weights[i]});
    }
  }
}

/// Subtracts what the Brownian steps of the next time step would add to each node's weight, to
/// first order. `sums` has a value at every `stride`.
void subtract_next_kicks(const SampledState& state, const IonSpecies& species,
                         const std::array<NodeLine, 2>& lines, Chunk chunk, double* sums,
                         size_t stride) {
  const Context& context = state.context;
  const Random next{context.random.seed, context.random.step + 1};
  const RandomKey key = next.key(Stream::kIonMove, species.stream);
  const double length = std::sqrt(2 * species.parameters.mobility * context.kT * context.time_step);
  std::array<double, 2> scales{};
  for (const int k : {0, 1})
    scales[k] =
        length * static_cast<double>(lines[k].intervals) / context.box.length[lines[k].axis];
  const bool hindered = species.parameters.wall_friction && (context.box.periodic[lines[0].axis] ||
                                                             context.box.periodic[lines[1].axis]);
  const Range slots = chunk.of(species.particles.size());
  std::array<Float4, 64> normals;
  for (size_t first = slots.begin; first < slots.end; first += normals.size()) {
    const size_t count = std::min(normals.size(), slots.end - first);
    context.kernels.normals(key, species.particles.data() + first, count, normals.data());
    for (size_t i = 0; i < count; ++i) {
      const Fixed3& x = species.particles[first + i].x;
      std::array kick{scales[0] * normals[i][lines[0].axis], scales[1] * normals[i][lines[1].axis]};
      if (hindered) {
        const Float3 factor = species.hindrance(context.box, state.walls, x).mobility_factor;
        for (const int k : {0, 1}) kick[k] *= std::sqrt(factor[lines[k].axis]);
      }
      for_each_node(lines, x, [&](size_t node, double /*weight*/, std::array<double, 2> slopes) {
        sums[node * stride] -= slopes[0] * kick[0] + slopes[1] * kick[1];
      });
    }
  }
}

}  // namespace

Probe node_probe(const std::vector<Group>& groups, const std::vector<AxisNodes>& axes, int along) {
  std::array<NodeLine, 2> lines;
  for (size_t k = 0; k < axes.size(); ++k) {
    const auto [axis, intervals, count] = axes[k];
    lines.at(k) = {axis, intervals, count};
  }
  if (axes.size() == 1) lines[1].axis = lines[0].axis;
  const size_t nodes = lines[0].count * lines[1].count;
  SumLayout layout({groups.size(), nodes});
  const size_t weight = layout.add("weight"), flux = layout.add("flux");
  const size_t drift = layout.add("drift"), change = layout.add("flux_change");
  const size_t per_node = layout.values_per_bin();

  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    for (const Group& group : groups) {
      for_each_velocity(state, group, chunk, [&](const Particle& p, const auto& v, double /*w*/) {
        for_each_node(lines, p.x, [&](size_t node, double share, std::array<double, 2> /*slopes*/) {
          sums[node * per_node + weight] += share;
          sums[node * per_node + flux] += share * v[along];
        });
      });
      sums += nodes * per_node;
    }
  });
  probe.finish = [=](double* sums) {
    for (size_t k = 0; k < groups.size() * nodes * per_node; k += per_node) {
      sums[k + drift] = sums[k + weight];
      sums[k + change] = sums[k + flux];
    }
  };
  probe.carry = [=](const double* sample, double* carried) {
    for (size_t k = 0; k < groups.size() * nodes * per_node; k += per_node) {
      for (const size_t sum : {drift, change}) carried[k + sum] = -sample[k + sum];
    }
  };
  probe.add_step_chunk = [=](const SampledState& state, Chunk chunk, double* sums) {
    for (const Group& group : groups) {
      if (const std::string* name = std::get_if<std::string>(&group))
        subtract_next_kicks(state, state.ions.at(*name), lines, chunk, sums + drift, per_node);
      sums += nodes * per_node;
    }
  };
  return probe;
}

}  // namespace condiff
