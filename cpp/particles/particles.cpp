#include "particles/particles.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <stdexcept>
#include <utility>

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

bool Particles::drift(Team& team, const Kernels& kernels, DriftArgs args, const Float4* force) {
  args.grid = grid_;
  for_each_layer(team, [&](Range slots, size_t z) {
    layers_[z].crossings.clear();
    layers_[z].stable = kernels.drift(
        args, state_.records.data() + slots.begin, force != nullptr ? force + slots.begin : nullptr,
        slots.size(), layers_[z].crossings, keys_.data() + slots.begin);
    if (layers_[z].stable) count_stayers(z);
  });
  for (const Layer& layer : layers_) {
    if (!layer.stable) return false;
    for (const auto& [id, change] : layer.crossings) {
      Image image = state_.images.get(id);
      for (int a = 0; a < 3; ++a) image[a] += change[a];
      state_.images.set(id, image);
    }
  }
  return true;
}

/// Counts the particles that stay in layer `z`, by bin, and lists those that leave.
void Particles::count_stayers(size_t z) {
  Layer& layer = layers_[z];
  const auto bins = static_cast<uint32_t>(grid_.layer_size());
  const auto first_bin = static_cast<uint32_t>(z * bins);
  const uint32_t* keys = keys_.data();
  uint32_t* counts = start_.data() + (z - own_.begin) * bins + 1;
  std::fill_n(counts, bins, 0);
  layer.leavers.clear();
  layer.longest_jump = 0;
  for (size_t slot = layer.slots.begin, end = layer.slots.end; slot < end; ++slot) {
    if (const uint32_t bin = keys[slot] - first_bin; bin < bins) {
      ++counts[bin];
      continue;
    }
    const size_t destination = keys[slot] / bins;
    const size_t jump = std::max(destination, z) - std::min(destination, z);
    layer.longest_jump = std::max(layer.longest_jump, std::min(jump, layers_.size() - jump));
    layer.leavers.push_back(destination << 32 | slot);
  }
  std::sort(layer.leavers.begin(), layer.leavers.end());
}

/// Calls `visit(first, last)` on each run of leavers that are bound for layer `z`.
template <class Visit>
void Particles::for_each_source(size_t z, size_t longest_jump, const Visit& visit) const {
  const size_t count = layers_.size(), sources = std::min(2 * longest_jump + 1, count);
  size_t source = z + count - longest_jump;
  const auto visit_among = [&](const std::vector<uint64_t>& leavers) {
    visit(std::lower_bound(leavers.begin(), leavers.end(), z << 32),
          std::lower_bound(leavers.begin(), leavers.end(), (z + 1) << 32));
  };
  for (size_t k = 0; k < sources; ++k, ++source) {
    if (source >= count) source -= count;
    if (source != z) visit_among(layers_[source].leavers);
  }
  visit_among(arrivals_);
}

void Particles::sort_layer(size_t z, size_t longest_jump) {
  const Layer& layer = layers_[z];
  const auto bins = static_cast<uint32_t>(grid_.layer_size());
  const auto first_bin = static_cast<uint32_t>(z * bins);
  const uint32_t* keys = keys_.data();
  const auto for_each_arrival = [&](const auto& visit) {
    for_each_source(z, longest_jump, [&](auto leaver, auto last) {
      for (; leaver != last; ++leaver) {
        const auto slot = static_cast<uint32_t>(*leaver);
        visit(slot, keys[slot] - first_bin);
      }
    });
  };
  // A counting sort in place: bin b has its count and then its cursor at b + 1, which leaves there
  // the start of bin b + 1.
  uint32_t* cursor = start_.data() + (z - own_.begin) * bins + 1;
  for_each_arrival([cursor](size_t /*slot*/, uint32_t bin) { ++cursor[bin]; });
  auto next = static_cast<uint32_t>(layer.next_slots.begin);
#pragma GCC unroll 4
  for (uint32_t bin = 0; bin < bins; ++bin) next += std::exchange(cursor[bin], next);
  assert(next == layer.next_slots.end);
  const Particle* from = spare_.data();
  Particle* to = state_.records.data();
  const auto copy = [=](size_t slot, uint32_t bin) { to[cursor[bin]++] = from[slot]; };
  for (size_t slot = layer.slots.begin, end = layer.slots.end; slot < end; ++slot) {
    prefetch(from + slot, kPrefetchDistance);
    prefetch(to + slot, layer.next_slots.begin - layer.slots.begin + kPrefetchDistance);
    if (const uint32_t bin = keys[slot] - first_bin; bin < bins) copy(slot, bin);
  }
  for_each_arrival(copy);
}

void Particles::sort(Team& team, const LayerTask& after) {
  if (total() == 0) return;
  migrate();
  size_t longest_jump = 0, filled = 0;
  for (const Layer& layer : layers_) longest_jump = std::max(longest_jump, layer.longest_jump);
  for (size_t z = own_.begin; z < own_.end; ++z) {
    size_t count = layers_[z].slots.size() - layers_[z].leavers.size();
    for_each_source(z, longest_jump, [&](auto first, auto last) { count += last - first; });
    layers_[z].next_slots = {filled, filled + count};
    filled += count;
  }
  state_.records.swap(spare_);
  fit(state_.records, filled);
  slot_of_.reset();
  for_each_layer(team, [&](Range /*old*/, size_t z) {
    sort_layer(z, longest_jump);
    layers_[z].slots = layers_[z].next_slots;
    if (after) after(layers_[z].slots);
  });
}

void Particles::group_by_layer() {
  std::vector<size_t> next(layers_.size() + 1);
  for (const Particle& p : state_.records) ++next[grid_.cell(2, p.x[2]) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (size_t z = 0; z < layers_.size(); ++z) layers_[z].slots = {next[z], next[z + 1]};
  for (const Particle& p : state_.records) spare_[next[grid_.cell(2, p.x[2])]++] = p;
  state_.records.swap(spare_);
}

void Particles::arrange(Team& team, const Kernels& kernels, const CellGrid& grid,
                        RandomKey pair_seed_key, const LayerTask& after, IdMap<Float3>* payload) {
  grid_ = grid;
  slabs_ = {static_cast<size_t>(grid.cells[2]), ranks_->size()};
  own_ = slabs_.layers_of(ranks_->rank());
  slot_of_.reset();
  if (ranks_->distributed()) redistribute(payload);
  layers_.assign(grid.cells[2], {});
  start_.assign(own_.size() * grid.layer_size() + 1, 0);
  spare_.resize(size());
  keys_.resize(size());
  group_by_layer();
  DriftArgs standstill;
  standstill.max_speed = std::numeric_limits<float>::max();
  standstill.pair_seed_key = pair_seed_key;
  [[maybe_unused]] const bool stable = drift(team, kernels, standstill, nullptr);
  assert(stable);
  sort(team, after);
}

}  // namespace condiff
