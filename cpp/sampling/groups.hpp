// Loops over a group of particles or pseudo-ions, for probes.
#pragma once

#include <algorithm>

#include "sampling/probe.hpp"

namespace condiff {

inline const Particles& container_of(const SampledState& state, const Group& group) {
  const std::string* name = std::get_if<std::string>(&group);
  return name != nullptr ? state.ions.at(*name).particles : state.fluid.particles();
}

/// Calls `visit(particle, slot, weight)` for a chunk of a group.
template <class Visit>
void for_each_member(const SampledState& state, const Group& group, Chunk chunk,
                     const Visit& visit) {
  const Particles& particles = container_of(state, group);
  const Solutes& solutes = state.solutes;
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

/// Calls `visit(particle, velocity)` for a chunk of the DPD particles.
template <class Visit>
void for_each_velocity(const SampledState& state, Chunk chunk, const Visit& visit) {
  for_each_member(state, {}, chunk, [&](const Particle& p, size_t slot, double /*weight*/) {
    visit(p, state.fluid.velocity(slot));
  });
}

/// Ghosts for pair probes: the members of a group that other ranks own, near their slabs'
/// boundaries.
class Ghosts {
 public:
  void exchange(const SampledState& state, const Group& group, double reach) {
    if (!state.context.ranks.distributed()) return;
    const Particles& own = container_of(state, group);
    particles_.clear();
    for_each_member(state, group, {0, 1},
                    [&](const Particle& p, size_t /*slot*/, double /*weight*/) {
                      if (own.is_near_other_rank(state.context.box, p.x, reach))
                        particles_.push_back(p);
                    });
    const auto count = static_cast<ptrdiff_t>(particles_.size());
    const auto first = static_cast<ptrdiff_t>(state.context.ranks.all_gather(particles_));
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
