// The probes that sort particles into bins.
#include <cmath>

#include "particles/neighbours.hpp"
#include "sampling/probes.hpp"

namespace condiff {
namespace {

/// Finds the bin of `unit * value`, or returns the number of bins if it is in none.
class Binner {
 public:
  Binner(Bins bins, double unit)
      : count_(static_cast<double>(bins.count)),
        scale_(unit * count_ / (bins.high - bins.low)),
        offset_(bins.low * count_ / (bins.high - bins.low)) {}

  size_t operator()(double value) const {
    const double at = value * scale_ - offset_;
    return static_cast<size_t>(static_cast<int64_t>(at >= 0 && at < count_ ? at : count_));
  }

 private:
  double count_, scale_, offset_;
};

/// `bin_finder(state)` returns a function from a particle to its bin, or to the number of bins if
/// the particle is in none.
template <class BinFinder>
Probe binned_probe(const std::vector<WeightedGroup>& groups, SumLayout layout, bool velocities,
                   BinFinder bin_finder) {
  const size_t count = layout.add("count");
  const size_t velocity = velocities ? layout.add("velocity", {3}) : 0;
  const size_t per_bin = layout.values_per_bin();
  const auto add = [=](const SampledState& state, Chunk chunk, double* sums) {
    const auto bin_of = bin_finder(state);
    for (const WeightedGroup& group : groups) {
      const double scale = group.second;
      if (!velocities) {
        for_each_member(state, group.first, chunk,
                        [&](const Particle& p, size_t /*slot*/, double weight) {
                          sums[bin_of(p)] += scale * weight;
                        });
        continue;
      }
      for_each_velocity(state, group.first, chunk,
                        [&](const Particle& p, const auto& v, double weight) {
                          double* bin = sums + per_bin * bin_of(p);
                          bin[count] += scale * weight;
                          for (int a = 0; a < 3; ++a) bin[velocity + a] += scale * weight * v[a];
                        });
    }
  };
  return {std::move(layout), add};
}

}  // namespace

Probe grid_probe(const std::vector<WeightedGroup>& groups, const std::vector<AxisBins>& axes,
                 bool velocities) {
  const AxisBins outer = axes.at(0), inner = axes.back();
  const bool is_map = axes.size() > 1;
  const size_t rows = outer.second.count, columns = inner.second.count;
  const SumLayout layout(is_map ? SumLayout::Shape{rows, columns} : SumLayout::Shape{rows});
  const size_t outside = layout.bin_count();
  return binned_probe(groups, layout, velocities, [=](const SampledState& state) {
    const Binner row_of(outer.second, state.context.box.unit(outer.first));
    const Binner column_of(inner.second, state.context.box.unit(inner.first));
    return [=](const Particle& p) {
      const size_t row = row_of(p.x[outer.first]);
      if (!is_map) return row;
      const size_t column = column_of(p.x[inner.first]);
      return column == columns ? outside : std::min(row * columns + column, outside);
    };
  });
}

Probe shell_probe(const Group& group, int axis, const Vec3& centre, Bins bins, bool velocities) {
  const auto shell_finder = [=](const SampledState& state) {
    Fixed3 origin{};
    Image image{};
    state.context.box.fold(centre.data(), origin, image);
    return [=, box = state.context.box, shell_of = Binner(bins, 1)](const Particle& p) {
      Vec3 apart = box.separation(p.x, origin);
      apart[axis] = 0;
      return shell_of(norm(apart));
    };
  };
  return binned_probe({{group, 1}}, SumLayout({bins.count}), velocities, shell_finder);
}

Probe distance_probe(const Group& first, const Group& second, Bins bins) {
  SumLayout layout({bins.count});
  layout.add("pairs");
  const auto ghosts = std::make_shared<Ghosts>();
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    const Particles& others = container_of(state, second);
    const int* type = std::get_if<int>(&second);
    const Binner bin_of(bins, 1);
    const auto count_around = [&](const Particle& p) {
      for_each_within(others, state.context.box, p.x, bins.high, [&](size_t other, double r2) {
        if (type != nullptr && state.solutes.type_of(others[other].id) != *type) return;
        if (&p != &others[other]) sums[bin_of(std::sqrt(r2))] += 1;
      });
    };
    for_each_member(
        state, first, chunk,
        [&](const Particle& p, size_t /*slot*/, double /*weight*/) { count_around(p); });
    ghosts->for_each(chunk, count_around);
  });
  probe.prepare = [=](const SampledState& state) { ghosts->exchange(state, first, bins.high); };
  return probe;
}

}  // namespace condiff
