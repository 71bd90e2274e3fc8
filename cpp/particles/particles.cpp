#include "particles/particles.hpp"

#include <algorithm>
#include <stdexcept>

namespace condiff {

void Particles::restore(const State& state) {
  state_ = state;
  slot_of_.reset();
}

void Particles::append(const Box& box, const double* positions, size_t count) {
  const Decomposition even{ranks_->size(), ranks_->size()};
  state_.images.cover(total() + count);
  if (slot_of_) slot_of_->cover(total() + count);
  if (count > total()) state_.records.reserve(size() + count / ranks_->size());
  for (size_t k = 0; k < count; ++k) {
    Place place{};
    box.fold(positions + 3 * k, place.x, place.image);
    if (even.owner(place.x) != ranks_->rank()) continue;
    state_.records.push_back({place.x, static_cast<uint32_t>(total() + k)});
    state_.images.set(total() + k, place.image);
    if (slot_of_) slot_of_->set(total() + k, static_cast<uint32_t>(size()));
  }
  state_.total += count;
}

void Particles::append(const Place& place) {
  state_.records.push_back({place.x, static_cast<uint32_t>(total())});
  state_.images.cover(total() + 1);
  state_.images.set(state_.total++, place.image);
  slot_of_.reset();
}

void Particles::remove(const std::vector<bool>& marked) {
  std::vector<uint32_t> new_ids(size());
  uint32_t kept = 0;
  for (size_t id = 0; id < size(); ++id) {
    if (marked[id]) continue;
    state_.images.set(kept, state_.images.get(id));
    new_ids[id] = kept++;
  }
  state_.images.cover(state_.total = kept);
  auto& records = state_.records;
  records.erase(std::remove_if(records.begin(), records.end(),
                               [&](const Particle& p) { return marked[p.id]; }),
                records.end());
  for (Particle& p : records) p.id = new_ids[p.id];
  slot_of_.reset();
}

void Particles::place(const Box& box, size_t slot, const double* position) {
  Image image{};
  box.fold(position, state_.records[slot].x, image);
  state_.images.set(state_.records[slot].id, image);
}

std::optional<size_t> Particles::slot_of(size_t id) {
  if (id >= total()) throw std::out_of_range("There is no such particle any more.");
  if (!slot_of_) {
    slot_of_ = make_map<uint32_t>();
    for (uint32_t slot = 0; slot < size(); ++slot) slot_of_->set(state_.records[slot].id, slot + 1);
  }
  const uint32_t entry = slot_of_->get(id);
  return entry == 0 ? std::nullopt : std::optional<size_t>(entry - 1);
}

}  // namespace condiff
