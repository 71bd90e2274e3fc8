// The probes that sort particles into bins.
#include <cmath>

#include "particles/neighbours.hpp"
#include "sampling/probes.hpp"

namespace condiff {
namespace {

template <class Finder>
Probe binned_probe(const std::vector<WeightedGroup>& groups, SumLayout layout, BinSums what,
                   const Finder& finder) {
  if (what == BinSums::kMoves) {
    layout.add("displacement", {3});
  } else {
    layout.add("count");
    if (what == BinSums::kVelocity) layout.add("velocity", {3});
  }
  Probe probe = member_probe(layout, groups, Binned<Finder>{{}, what, finder});
  if (what == BinSums::kMoves) probe.carry = [](const double*, double*) {};
  return probe;
}

}  // namespace

Probe grid_probe(const std::vector<WeightedGroup>& groups, const std::vector<AxisBins>& axes,
                 BinSums what) {
  const auto& [outer, rows] = axes.at(0);
  const auto& [inner, columns] = axes.back();
  const bool is_map = axes.size() > 1;
  const SumLayout layout(is_map ? SumLayout::Shape{rows.count, columns.count}
                                : SumLayout::Shape{rows.count});
  return binned_probe(groups, layout, what, GridBins{{}, outer, inner, is_map, {rows, columns}});
}

Probe shell_probe(const Group& group, int axis, const Vec3& centre, Bins bins, BinSums what) {
  return binned_probe({{group, 1}}, SumLayout({bins.count}), what,
                      ShellBins{{}, {axis, centre}, bins});
}

Probe ring_probe(const std::vector<WeightedGroup>& groups, int axis, const Vec3& centre, Bins radii,
                 Bins heights, BinSums what) {
  return binned_probe(groups, SumLayout({radii.count, heights.count}), what,
                      RingBins{{axis, centre}, {radii, heights}});
}

Probe surface_probe(const std::vector<WeightedGroup>& groups,
                    const std::array<Reservoir, 2>& reservoirs) {
  SurfaceBins bins;
  for (size_t k = 0; k < bins.zones.size(); ++k) {
    bins.zones[k] = static_cast<const ZoneMap&>(*reservoirs[k].zones);
    bins.surface_zones[k] = reservoirs[k].surface_zones;
  }
  Probe probe = binned_probe(groups, SumLayout({reservoirs.size()}), BinSums::kCount, bins);
  probe.tables = std::make_shared<std::array<Reservoir, 2>>(reservoirs);
  return probe;
}

Probe distance_probe(const Group& first, const Group& second, Bins bins) {
  SumLayout layout({bins.count});
  layout.add("pairs");
  Probe probe(layout, [=](const SampledState& state, Tally& tally) {
    const Particles& others = container_of(state, second);
    const int* type = std::get_if<int>(&second);
    const Binner bin_of(bins, 1);
    const std::vector<Particle> ghosts =
        ghosts_of(state.context, container_of(state, first), bins.high, [&](auto visit) {
          for_each_member(state, first, {0, 1}, [&](const Particle& p, auto...) { visit(p); });
        });
    tally.for_each_chunk([&](Chunk chunk, double* sums) {
      const auto count_around = [&](const Particle& p) {
        for_each_within(others, state.context.box, p.x, bins.high, [&](size_t other, double r2) {
          if (type != nullptr && state.solutes.type_of(others[other].id) != *type) return;
          if (&p != &others[other]) sums[bin_of(std::sqrt(r2))] += 1;
        });
      };
      for_each_member(
          state, first, chunk,
          [&](const Particle& p, size_t /*slot*/, double /*weight*/) { count_around(p); });
      const Range part = chunk.of(ghosts.size());
      for (size_t k = part.begin; k < part.end; ++k) count_around(ghosts[k]);
    });
  });
  probe.recipe = {{{first, 1}}, {}, {}, std::pair(second, bins)};
  return probe;
}

}  // namespace condiff
