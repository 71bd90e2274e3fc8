#include "engine/probes.hpp"

#include "engine/probe_tools.hpp"
#include "particles/neighbours.hpp"

namespace condiff {
namespace {

constexpr size_t kChunks = 16;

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

/// `cell_finder(system)` gives a function from a particle to its cell, or to `cells` for none.
template <class CellFinder>
std::shared_ptr<Probe> cell_probe(const std::vector<WeightedGroup>& groups, size_t cells,
                                  bool velocities, CellFinder cell_finder) {
  return make_probe((velocities ? 4 : 1) * cells, [=](System& system, Chunk chunk, double* sums) {
    const auto cell_of = cell_finder(system);
    for (const WeightedGroup& group : groups) {
      const double scale = group.second;
      if (!velocities) {
        for_each_member(system, group.first, chunk,
                        [&](const Particle& p, size_t /*slot*/, double weight) {
                          sums[cell_of(p)] += scale * weight;
                        });
        continue;
      }
      for_each_velocity(system, group.first, chunk,
                        [&](const Particle& p, const auto& v, double weight) {
                          double* cell = sums + 4 * cell_of(p);
                          cell[0] += scale * weight;
                          for (int a = 0; a < 3; ++a) cell[1 + a] += scale * weight * v[a];
                        });
    }
  });
}

}  // namespace

void Probe::add_to(System& system, double* sums) {
  const size_t stride = (size_ + 15) / 8 * 8;  // with room for one bin past the last
  system.prepare_sampling();
  if (prepare) prepare(system);
  partial_.resize(kChunks * stride);
  system.team().for_each(kChunks, [&](size_t chunk, int /*thread*/) {
    std::fill_n(&partial_[chunk * stride], stride, 0.0);
    add_chunk(system, chunk, kChunks, &partial_[chunk * stride]);
  });
  for (size_t chunk = 1; chunk < kChunks; ++chunk) {
    for (size_t k = 0; k < size_; ++k) partial_[k] += partial_[chunk * stride + k];
  }
  system.ranks().sum(partial_.data(), size_);
  finish(partial_.data());
  for (size_t k = 0; k < size_; ++k) sums[k] += partial_[k];
}

std::shared_ptr<Probe> grid_probe(const std::vector<WeightedGroup>& groups,
                                  const std::vector<AxisBins>& axes, bool velocities) {
  const AxisBins outer = axes.at(0), inner = axes.back();
  const bool is_map = axes.size() > 1;
  const size_t cells = outer.second.count * (is_map ? inner.second.count : 1);
  return cell_probe(groups, cells, velocities, [=](System& system) {
    const Binner row_of(outer.second, system.box().unit(outer.first));
    const Binner column_of(inner.second, system.box().unit(inner.first));
    return [=](const Particle& p) {
      const size_t row = row_of(p.x[outer.first]);
      if (!is_map) return row;
      const size_t column = column_of(p.x[inner.first]), columns = inner.second.count;
      return column == columns ? cells : std::min(row * columns + column, cells);
    };
  });
}

std::shared_ptr<Probe> shell_probe(const Group& group, int axis, const Vec3& centre, Bins bins,
                                   bool velocities) {
  return cell_probe({{group, 1}}, bins.count, velocities, [=](System& system) {
    Fixed3 origin{};
    Image image{};
    system.box().fold(centre.data(), origin, image);
    return [=, box = system.box(), shell_of = Binner(bins, 1)](const Particle& p) {
      Vec3 apart = box.separation(p.x, origin);
      apart[axis] = 0;
      return shell_of(norm(apart));
    };
  });
}

std::shared_ptr<Probe> moments_probe(const Group& group) {
  const auto sum = [=](System& system, Chunk chunk, double* sums) {
    std::array<double, 7> moments{};
    for_each_velocity(system, group, chunk,
                      [&](const Particle& /*p*/, const auto& v, double /*weight*/) {
                        moments[0] += 1;
                        for (int a = 0; a < 3; ++a) {
                          moments[1 + a] += v[a];
                          moments[4 + a] += square<double>(v[a]);
                        }
                      });
    std::copy(moments.begin(), moments.end(), sums);
  };
  return make_probe(7, sum, [](double* sums) {
    for (int a = 0; a < 3; ++a) sums[4 + a] -= square(sums[1 + a]) / std::max(sums[0], 1.0);
  });
}

std::shared_ptr<Probe> distance_probe(const Group& first, const Group& second, Bins bins) {
  const auto ghosts = std::make_shared<Ghosts>();
  auto probe = make_probe(bins.count, [=](System& system, Chunk chunk, double* sums) {
    const Particles& others = container_of(system, second);
    const int* type = std::get_if<int>(&second);
    const Binner bin_of(bins, 1);
    const auto count_around = [&](const Particle& p) {
      for_each_within(others, system.box(), p.x, bins.high, [&](size_t other, double r2) {
        if (type != nullptr && system.solutes().type_of(others[other].id) != *type) return;
        if (&p != &others[other]) sums[bin_of(std::sqrt(r2))] += 1;
      });
    };
    for_each_member(
        system, first, chunk,
        [&](const Particle& p, size_t /*slot*/, double /*weight*/) { count_around(p); });
    ghosts->for_each(chunk, count_around);
  });
  probe->prepare = [=](System& system) { ghosts->exchange(system, first, bins.high); };
  return probe;
}

std::shared_ptr<Probe> totals_probe(const std::vector<WeightedGroup>& groups,
                                    const std::optional<Waveform>& waveform) {
  return make_probe(waveform ? 8 : 3, [=](System& system, Chunk chunk, double* sums) {
    for (const WeightedGroup& group : groups) {
      for_each_velocity(system, group.first, chunk,
                        [&](const Particle& p, const auto& v, double weight) {
                          weight *= group.second;
                          for (int a = 0; a < 3; ++a) sums[a] += weight * v[a];
                          for (int a = 0; waveform && a < 3; ++a)
                            sums[3 + a] += weight * p.x[a] * system.box().unit(a);
                        });
    }
    if (!waveform || chunk.index > 0 || system.ranks().rank() > 0) return;
    const Waveform::Sample now = waveform->at(system.time());
    sums[6] = now.value;
    sums[7] = now.slope;
  });
}

}  // namespace condiff
