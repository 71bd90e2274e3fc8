// The part of Particles that migrates particles between ranks.
#include <algorithm>

#include "particles/particles.hpp"

namespace condiff {

void Particles::receive(IdMap<Float3>* payload) {
  ranks_->exchange(buffers_);
  size_t slot = size();
  for (const auto& migrants : buffers_.in) {
    fit(state_.records, slot + migrants.size());
    for (const Migrant& migrant : migrants) {
      state_.records[slot++] = migrant.particle;
      state_.images.set(migrant.particle.id, migrant.image);
      if (payload != nullptr) payload->set(migrant.particle.id, migrant.payload);
    }
  }
}

void Particles::redistribute(IdMap<Float3>* payload) {
  buffers_.clear(ranks_->size());
  size_t kept = 0;
  for (const Particle& p : state_.records) {
    if (const size_t owner = slabs_.owner(p.x); owner != ranks_->rank()) {
      buffers_.out[owner].push_back(
          {p, state_.images.take(p.id), payload != nullptr ? payload->take(p.id) : Float3{}});
    } else {
      state_.records[kept++] = p;
    }
  }
  state_.records.resize(kept);
  receive(payload);
  // Orders the particles by the rank that they came from, as loading a checkpoint would.
  size_t lower = 0;
  for (size_t rank = 0; rank < ranks_->rank(); ++rank) lower += buffers_.in[rank].size();
  Particle* records = state_.records.data();
  std::rotate(records, records + kept, records + kept + lower);
  buffers_ = {};
}

// Particles that are sent away stay in the array until the sort, which drops them.
void Particles::migrate() {
  if (!ranks_->distributed()) return;
  buffers_.clear(ranks_->size());
  for (size_t index = own_bands().begin; index < own_bands().end; ++index) {
    for (const Leaver leaver : bands_[index].leavers) {
      const size_t z = (leaver >> 32) / per_layer_;
      if (owns_layer(z)) continue;
      const Particle& p = state_.records[static_cast<uint32_t>(leaver)];
      buffers_.out[slabs_.owner_of_layer(z)].push_back({p, state_.images.take(p.id), {}});
    }
  }
  const size_t before = size();
  receive(nullptr);
  fit(keys_, size());
  immigrants_.clear();
  for (size_t slot = before; slot < size(); ++slot) {
    keys_[slot] = grid_.key(state_.records[slot].x);
    immigrants_.push_back(band_of(keys_[slot]) << 32 | slot);
  }
  std::sort(immigrants_.begin(), immigrants_.end());
}

}  // namespace condiff
