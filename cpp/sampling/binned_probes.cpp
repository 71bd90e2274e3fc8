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

/// Leaves a vector's components along the axes of the box.
auto cartesian(const SampledState& /*state*/) {
  return [](const Fixed3& /*x*/, const Vec3& v) { return v; };
}

/// A line along an axis.
struct Line {
  int axis;
  Vec3 centre;

  Fixed3 origin(const Box& box) const { return box.fold_all(std::vector<Vec3>(1, centre))[0]; }
  Vec3 offset(const Box& box, const Fixed3& origin, const Fixed3& x) const {
    Vec3 apart = box.separation(x, origin);
    apart[axis] = 0;
    return apart;
  }
};

/// `bin_finder(state)` returns a function from a position to its bin, or to the number of bins if
/// it is in none. `frame_finder(state)` returns one that gives a vector's components there.
template <class BinFinder, class FrameFinder>
Probe binned_probe(const std::vector<WeightedGroup>& groups, SumLayout layout, BinSums what,
                   BinFinder bin_finder, FrameFinder frame_finder) {
  if (what == BinSums::kMoves) {
    layout.add("displacement", {3});
    Probe probe(std::move(layout), [](const SampledState&, Chunk, double*) {});
    probe.carry = [](const double*, double*) {};
    probe.add_move_chunk = [=](const SampledState& state, Chunk chunk, double* sums) {
      const auto bin_of = bin_finder(state);
      const auto components = frame_finder(state);
      for (const WeightedGroup& group : groups) {
        for_each_move(state, group.first, chunk, [&](const Particle& p, const Vec3& move) {
          const Fixed3 middle = state.context.box.moved(p.x, 0.5 * move);
          const Vec3 parts = group.second * components(middle, move);
          double* bin = sums + 3 * bin_of(middle);
          for (int a = 0; a < 3; ++a) bin[a] += parts[a];
        });
      }
    };
    return probe;
  }
  const size_t count = layout.add("count");
  const size_t velocity = what == BinSums::kVelocity ? layout.add("velocity", {3}) : 0;
  const size_t per_bin = layout.values_per_bin();
  const auto add = [=](const SampledState& state, Chunk chunk, double* sums) {
    const auto bin_of = bin_finder(state);
    const auto components = frame_finder(state);
    for (const WeightedGroup& group : groups) {
      const double scale = group.second;
      if (what == BinSums::kCount) {
        for_each_member(state, group.first, chunk,
                        [&](const Particle& p, size_t /*slot*/, double weight) {
                          sums[bin_of(p.x)] += scale * weight;
                        });
        continue;
      }
      for_each_velocity(state, group.first, chunk,
                        [&](const Particle& p, const auto& v, double weight) {
                          double* bin = sums + per_bin * bin_of(p.x);
                          const Vec3 parts = components(p.x, to_vec3(v));
                          bin[count] += scale * weight;
                          for (int a = 0; a < 3; ++a)
                            bin[velocity + a] += scale * weight * parts[a];
                        });
    }
  };
  return {std::move(layout), add};
}

}  // namespace

Probe grid_probe(const std::vector<WeightedGroup>& groups, const std::vector<AxisBins>& axes,
                 BinSums what) {
  const AxisBins outer = axes.at(0), inner = axes.back();
  const bool is_map = axes.size() > 1;
  const size_t rows = outer.second.count, columns = inner.second.count;
  const SumLayout layout(is_map ? SumLayout::Shape{rows, columns} : SumLayout::Shape{rows});
  const size_t outside = layout.bin_count();
  const auto cell_finder = [=](const SampledState& state) {
    const Binner row_of(outer.second, state.context.box.unit(outer.first));
    const Binner column_of(inner.second, state.context.box.unit(inner.first));
    return [=](const Fixed3& x) {
      const size_t row = row_of(x[outer.first]);
      if (!is_map) return row;
      const size_t column = column_of(x[inner.first]);
      return column == columns ? outside : std::min(row * columns + column, outside);
    };
  };
  return binned_probe(groups, layout, what, cell_finder, cartesian);
}

Probe shell_probe(const Group& group, int axis, const Vec3& centre, Bins bins, BinSums what) {
  const auto shell_finder = [=, line = Line{axis, centre}](const SampledState& state) {
    return [=, box = state.context.box, origin = line.origin(state.context.box),
            shell_of = Binner(bins, 1)](const Fixed3& x) {
      return shell_of(norm(line.offset(box, origin, x)));
    };
  };
  return binned_probe({{group, 1}}, SumLayout({bins.count}), what, shell_finder, cartesian);
}

Probe ring_probe(const std::vector<WeightedGroup>& groups, int axis, const Vec3& centre, Bins radii,
                 Bins heights, BinSums what) {
  const Line line{axis, centre};
  const size_t outside = radii.count * heights.count;
  const auto ring_finder = [=](const SampledState& state) {
    const Box& box = state.context.box;
    return [=, origin = line.origin(box), row_of = Binner(radii, 1),
            column_of = Binner(heights, box.unit(axis))](const Fixed3& x) {
      const size_t row = row_of(norm(line.offset(box, origin, x))), column = column_of(x[axis]);
      return column == heights.count ? outside : std::min(row * heights.count + column, outside);
    };
  };
  const auto cylindrical = [=](const SampledState& state) {
    const Box& box = state.context.box;
    return [=, origin = line.origin(box)](const Fixed3& x, const Vec3& v) {
      const Vec3 arm = line.offset(box, origin, x);
      const double per_radius = 1 / std::max(norm(arm), box.unit(axis));
      return Vec3{dot(arm, v) * per_radius, cross(arm, v)[axis] * per_radius, v[axis]};
    };
  };
  return binned_probe(groups, SumLayout({radii.count, heights.count}), what, ring_finder,
                      cylindrical);
}

Probe surface_probe(const std::vector<WeightedGroup>& groups,
                    const std::vector<Reservoir>& reservoirs) {
  const auto finder = [reservoirs](const SampledState& /*state*/) {
    return [&reservoirs](const Fixed3& x) {
      const auto holds = [&](const Reservoir& each) {
        const int zone = each.zones->at(x);
        return zone >= 0 && zone < each.surface_zones;
      };
      return static_cast<size_t>(std::find_if(reservoirs.begin(), reservoirs.end(), holds) -
                                 reservoirs.begin());
    };
  };
  return binned_probe(groups, SumLayout({reservoirs.size()}), BinSums::kCount, finder, cartesian);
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
