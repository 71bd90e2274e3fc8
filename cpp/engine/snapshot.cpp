#include "engine/snapshot.hpp"

#include "base/errors.hpp"

namespace condiff {
namespace {

Particles::State state_of(const StoredGroup& group, bool sparse) {
  Particles::State state{{}, IdMap<Image>(sparse), group.total};
  state.images.cover(group.total);
  state.records.reserve(group.particles.size);
  for (const StoredParticle& p : group.particles) {
    state.records.push_back({p.position, p.id, p.midstep_velocity});
    state.images.set(p.id, p.image);
  }
  return state;
}

}  // namespace

Snapshot make_snapshot(const Communicator& ranks, uint64_t step, const StoredGroup& fluid,
                       std::optional<Span<const Float3>> held,
                       const std::map<std::string, StoredGroup>& ions, Rotations rotations) {
  const bool sparse = ranks.distributed();
  Snapshot snapshot{step, {state_of(fluid, sparse), nullptr}, {}, std::move(rotations)};
  for (const auto& [name, group] : ions) snapshot.ions[name] = state_of(group, sparse);
  if (!held) return snapshot;
  if (held->size != fluid.particles.size) throw InputError("Each particle needs one velocity.");
  snapshot.fluid.held = std::make_shared<IdMap<Float3>>(sparse);
  snapshot.fluid.held->cover(fluid.total);
  for (size_t slot = 0; slot < held->size; ++slot)
    snapshot.fluid.held->set(fluid.particles[slot].id, (*held)[slot]);
  return snapshot;
}

}  // namespace condiff
