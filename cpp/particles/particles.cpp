#include "particles/particles.hpp"

#include <algorithm>
#include <stdexcept>

namespace condiff {

void Particles::restore(State state) {
  state_ = std::move(state);
  slot_of_.reset();
}

void Particles::append(const Box& box, const double* positions, size_t count) {
  state_.images.cover(total() + count);
  if (slot_of_) slot_of_->cover(total() + count);
  if (count > total()) state_.records.reserve(size() + count / ranks_->size());
  for (size_t k = 0; k < count; ++k) {
    Place place{};
    box.fold(positions + 3 * k, place.x, place.image);
    keep_if_own(place);
  }
}

void Particles::append(const Place& place) {
  state_.images.cover(total() + 1);
  slot_of_.reset();
  keep_if_own(place);
}

void Particles::keep_if_own(const Place& place) {
  const auto id = static_cast<uint32_t>(state_.total++);
  if (Decomposition{ranks_->size(), ranks_->size()}.owner(place.x) != ranks_->rank()) return;
  state_.records.push_back({place.x, id});
  state_.images.set(id, place.image);
  if (slot_of_) slot_of_->set(id, static_cast<uint32_t>(size()));
}

void Particles::remove(const std::vector<uint32_t>& ids) {
  if (ids.empty()) return;
  state_.total -= ids.size();
  IdMap<Image> images = make_map<Image>();
  size_t kept = 0;
  for (Particle p : state_.records) {
    const auto next = std::lower_bound(ids.begin(), ids.end(), p.id);
    if (next != ids.end() && *next == p.id) continue;
    const Image image = state_.images.get(p.id);
    p.id -= static_cast<uint32_t>(next - ids.begin());
    images.set(p.id, image);
    state_.records[kept++] = p;
  }
  state_.records.resize(kept);
  state_.images = std::move(images);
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
