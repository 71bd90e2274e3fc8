#include "engine/probes.hpp"

#include "particles/neighbours.hpp"

namespace condiff {
namespace {

constexpr size_t kChunks = 16;

template <class Sum>
class FunctionProbe final : public Probe {
 public:
  FunctionProbe(size_t size, Sum sum) : Probe(size), sum_(std::move(sum)) {}

 private:
  void add_chunk(System& system, size_t chunk, size_t chunks, double* sums) const override {
    sum_(
        system, [=](const Particles& particles) { return share(particles.size(), chunk, chunks); },
        sums);
  }
  Sum sum_;
};

/// `sum(system, slots_of, sums)` adds up the slots that `slots_of(particles)` gives.
template <class Sum>
std::shared_ptr<Probe> make_probe(size_t size, Sum sum) {
  return std::make_shared<FunctionProbe<Sum>>(size, std::move(sum));
}

/// Calls `visit(particle, velocity)` for a range of a group's slots.
template <class Visit>
void for_each_velocity(System& system, const Group& group, Range slots, const Visit& visit) {
  if (group) {
    const IonSpecies& species = system.species(*group);
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      visit(species.particles[slot],
            species.mean_velocity(system.box(), system.model().walls, slot));
    }
  } else {
    const Fluid& fluid = system.fluid();
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      visit(fluid.particles()[slot], fluid.velocity(slot));
    }
  }
}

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

class MomentsProbe final : public Probe {
 public:
  explicit MomentsProbe(Group group) : Probe(7), group_(std::move(group)) {}

 private:
  void add_chunk(System& system, size_t chunk, size_t chunks, double* sums) const override {
    const Range slots = share(system.particles(group_).size(), chunk, chunks);
    std::array<double, 7> moments{static_cast<double>(slots.size())};
    for_each_velocity(system, group_, slots, [&](const Particle& /*p*/, const auto& v) {
      for (int a = 0; a < 3; ++a) {
        moments[1 + a] += v[a];
        moments[4 + a] += square<double>(v[a]);
      }
    });
    std::copy(moments.begin(), moments.end(), sums);
  }
  void finish(double* sums) const override {
    for (int a = 0; a < 3; ++a) sums[4 + a] -= square(sums[1 + a]) / std::max(sums[0], 1.0);
  }
  Group group_;
};

}  // namespace

void Probe::add_to(System& system, double* sums) {
  const size_t stride = (size_ + 15) / 8 * 8;  // with room for one bin past the last
  system.prepare_sampling();
  partial_.resize(kChunks * stride);
  system.team().for_each(kChunks, [&](size_t chunk, int /*thread*/) {
    std::fill_n(&partial_[chunk * stride], stride, 0.0);
    add_chunk(system, chunk, kChunks, &partial_[chunk * stride]);
  });
  for (size_t chunk = 1; chunk < kChunks; ++chunk) {
    for (size_t k = 0; k < size_; ++k) partial_[k] += partial_[chunk * stride + k];
  }
  finish(partial_.data());
  for (size_t k = 0; k < size_; ++k) sums[k] += partial_[k];
}

std::shared_ptr<Probe> grid_probe(const std::vector<WeightedGroup>& groups,
                                  const std::vector<AxisBins>& axes, bool velocities) {
  const AxisBins outer = axes.at(0), inner = axes.back();
  const bool is_map = axes.size() > 1;
  const size_t cells = outer.second.count * (is_map ? inner.second.count : 1);
  return make_probe(
      (velocities ? 4 : 1) * cells, [=](System& system, const auto& slots_of, double* sums) {
        const Binner row_of(outer.second, system.box().unit(outer.first));
        const Binner column_of(inner.second, system.box().unit(inner.first));
        const auto cell_of = [&](const Particle& p) {
          const size_t row = row_of(p.x[outer.first]);
          if (!is_map) return row;
          const size_t column = column_of(p.x[inner.first]), columns = inner.second.count;
          return column == columns ? cells : std::min(row * columns + column, cells);
        };
        for (const WeightedGroup& group : groups) {
          const Particles& particles = system.particles(group.first);
          const Range slots = slots_of(particles);
          const double weight = group.second;
          if (!velocities) {
            for (size_t slot = slots.begin; slot < slots.end; ++slot) {
              sums[cell_of(particles[slot])] += weight;
            }
            continue;
          }
          for_each_velocity(system, group.first, slots, [&](const Particle& p, const auto& v) {
            double* cell = sums + 4 * cell_of(p);
            cell[0] += weight;
            for (int a = 0; a < 3; ++a) cell[1 + a] += weight * v[a];
          });
        }
      });
}

std::shared_ptr<Probe> moments_probe(const Group& group) {
  return std::make_shared<MomentsProbe>(group);
}

std::shared_ptr<Probe> distance_probe(const Group& first, const Group& second, Bins bins) {
  return make_probe(bins.count, [=](System& system, const auto& slots_of, double* sums) {
    const Particles &centres = system.particles(first), &others = system.particles(second);
    const Range slots = slots_of(centres);
    const Binner bin_of(bins, 1);
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      for_each_within(others, system.box(), centres[slot].x, bins.high,
                      [&](size_t other, double r2) {
                        if (&centres != &others || other != slot) sums[bin_of(std::sqrt(r2))] += 1;
                      });
    }
  });
}

std::shared_ptr<Probe> current_probe(const std::vector<std::string>& names) {
  return make_probe(3, [=](System& system, const auto& slots_of, double* sums) {
    for (const std::string& name : names) {
      const IonSpecies& species = system.species(name);
      for_each_velocity(system, name, slots_of(species.particles),
                        [&](const Particle& /*p*/, const auto& v) {
                          for (int a = 0; a < 3; ++a) sums[a] += species.parameters.charge() * v[a];
                        });
    }
  });
}

}  // namespace condiff
