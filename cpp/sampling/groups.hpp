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

}  // namespace condiff
