// What probes are built from.
#pragma once

#include "engine/probes.hpp"

namespace condiff {

/// One of the fixed parts that a sum is cut into.
struct Chunk {
  size_t index, count;

  Range of(size_t items) const { return split_range(items, index, count); }
};

template <class Sum, class Finish>
class FunctionProbe final : public Probe {
 public:
  FunctionProbe(size_t size, Sum sum, Finish finish)
      : Probe(size), sum_(std::move(sum)), finish_(std::move(finish)) {}

 private:
  void add_chunk(System& system, size_t chunk, size_t chunks, double* sums) const override {
    sum_(system, Chunk{chunk, chunks}, sums);
  }
  void finish(double* sums) const override { finish_(sums); }

  Sum sum_;
  Finish finish_;
};

/// `sum(system, chunk, sums)` adds up one chunk, and `finish(sums)` works on the total.
template <class Sum, class Finish>
std::shared_ptr<Probe> make_probe(size_t size, Sum sum, Finish finish) {
  return std::make_shared<FunctionProbe<Sum, Finish>>(size, std::move(sum), std::move(finish));
}

template <class Sum>
std::shared_ptr<Probe> make_probe(size_t size, Sum sum) {
  return make_probe(size, std::move(sum), [](double* /*sums*/) {});
}

inline const Particles& container_of(System& system, const Group& group) {
  const std::string* name = std::get_if<std::string>(&group);
  return name != nullptr ? system.species(*name).particles : system.fluid().particles();
}

/// Calls `visit(particle, slot, weight)` for a chunk of a group.
template <class Visit>
void for_each_member(System& system, const Group& group, Chunk chunk, const Visit& visit) {
  const Particles& particles = container_of(system, group);
  const Solutes& solutes = system.solutes();
  const int* type = std::get_if<int>(&group);
  if (type == nullptr || *type == 0) {
    const Range slots = chunk.of(particles.size());
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      if (type == nullptr || solutes.type_of(particles[slot].id) == 0) {
        visit(particles[slot], slot, 1.0);
      }
    }
    return;
  }
  const Range indices = chunk.of(solutes.size());
  for (size_t index = indices.begin; index < indices.end; ++index) {
    if (!solutes.is_here(index) || (*type != kByCharge && solutes[index].type != *type)) continue;
    const size_t slot = solutes.slot(index);
    visit(particles[slot], slot, *type == kByCharge ? solutes[index].charge : 1.0);
  }
}

/// Calls `visit(particle, velocity, weight)` for a chunk of a group.
template <class Visit>
void for_each_velocity(System& system, const Group& group, Chunk chunk, const Visit& visit) {
  if (const std::string* name = std::get_if<std::string>(&group)) {
    const IonSpecies& species = system.species(*name);
    for_each_member(system, group, chunk, [&](const Particle& p, size_t slot, double weight) {
      visit(p, species.mean_velocity(system.box(), system.model().walls, slot), weight);
    });
    return;
  }
  const Fluid& fluid = system.fluid();
  for_each_member(system, group, chunk, [&](const Particle& p, size_t slot, double weight) {
    visit(p, fluid.velocity(slot), weight);
  });
}

/// The other ranks' members of a group that may pair with this rank's particles.
class Ghosts {
 public:
  void exchange(System& system, const Group& group, double reach) {
    if (!system.ranks().distributed()) return;
    const Range own = container_of(system, group).slabs().heights_of(system.ranks().rank());
    particles_.clear();
    for_each_member(
        system, group, {0, 1}, [&](const Particle& p, size_t /*slot*/, double /*weight*/) {
          const auto depth = static_cast<double>(std::min(p.x[2] - own.begin, own.end - p.x[2]));
          if (depth * system.box().unit(2) <= reach) particles_.push_back(p);
        });
    const auto count = static_cast<ptrdiff_t>(particles_.size());
    const auto first = static_cast<ptrdiff_t>(system.ranks().all_gather(particles_));
    particles_.erase(particles_.begin() + first, particles_.begin() + first + count);
  }

  template <class Visit>
  void for_each(Chunk chunk, const Visit& visit) const {
    const Range part = chunk.of(particles_.size());
    for (size_t k = part.begin; k < part.end; ++k) visit(particles_[k]);
  }

 private:
  std::vector<Particle> particles_;
};

}  // namespace condiff
