#include "particles/particles.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

namespace condiff {

void Particles::restore(const State& state) {
  state_ = state;
  release(slot_of_);
}

void Particles::append(const Box& box, const double* positions, size_t count) {
  const size_t first = size();
  state_.records.resize(first + count);
  state_.images.resize(first + count);
  for (size_t id = first; id < first + count; ++id, positions += 3) {
    state_.records[id].id = static_cast<uint32_t>(id);
    box.fold(positions, state_.records[id].x, state_.images[id]);
    if (!slot_of_.empty()) slot_of_.push_back(static_cast<uint32_t>(id));
  }
}

void Particles::append(const Place& place) {
  state_.records.push_back({place.x, static_cast<uint32_t>(size())});
  state_.images.push_back(place.image);
  release(slot_of_);
}

void Particles::remove(const std::vector<bool>& marked) {
  std::vector<uint32_t> new_ids(size());
  uint32_t kept = 0;
  for (size_t id = 0; id < size(); ++id) {
    if (marked[id]) continue;
    state_.images[kept] = state_.images[id];
    new_ids[id] = kept++;
  }
  state_.images.resize(kept);
  auto& records = state_.records;
  records.erase(std::remove_if(records.begin(), records.end(),
                               [&](const Particle& p) { return marked[p.id]; }),
                records.end());
  for (Particle& p : records) p.id = new_ids[p.id];
  release(slot_of_);
}

void Particles::place(const Box& box, size_t id, const double* position) {
  box.fold(position, state_.records[slot_of(id)].x, state_.images[id]);
}

size_t Particles::slot_of(size_t id) {
  if (slot_of_.empty()) {
    slot_of_.resize(size());
    for (size_t slot = 0; slot < size(); ++slot) {
      slot_of_[state_.records[slot].id] = static_cast<uint32_t>(slot);
    }
  }
  return slot_of_.at(id);
}

Vec3 Particles::position(const Box& box, size_t id, bool folded) {
  const Fixed3& x = state_.records[slot_of(id)].x;
  return box.unfold(x, folded ? Image{} : state_.images[id]);
}

bool Particles::drift(Team& team, const Kernels& kernels, DriftArgs args, const Float4* force) {
  args.grid = grid_;
  for_each_layer(team, [&](Range slots, size_t z) {
    layers_[z].sound = kernels.drift(args, state_.records.data() + slots.begin,
                                     force != nullptr ? force + slots.begin : nullptr, slots.size(),
                                     state_.images.data(), keys_.data() + slots.begin);
    if (layers_[z].sound) count_stayers(z);
  });
  return std::all_of(layers_.begin(), layers_.end(), [](const Layer& l) { return l.sound; });
}

/// Counts the particles that stay in layer `z`, by bin, and lists those that leave.
void Particles::count_stayers(size_t z) {
  Layer& layer = layers_[z];
  const auto bins = static_cast<uint32_t>(grid_.layer_size());
  const auto first_bin = static_cast<uint32_t>(z * bins);
  const uint32_t* keys = keys_.data();
  uint32_t* counts = start_.data() + first_bin + 1;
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
  for (size_t k = 0; k < sources; ++k, ++source) {
    if (source >= count) source -= count;
    if (source == z) continue;
    const auto& leavers = layers_[source].leavers;
    visit(std::lower_bound(leavers.begin(), leavers.end(), z << 32),
          std::lower_bound(leavers.begin(), leavers.end(), (z + 1) << 32));
  }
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
  // A bin's count and cursor live one place on, so that they end up as the start of the next bin.
  uint32_t* cursor = start_.data() + first_bin + 1;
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
  if (size() == 0) return;
  size_t longest_jump = 0, filled = 0;
  for (const Layer& layer : layers_) longest_jump = std::max(longest_jump, layer.longest_jump);
  for (size_t z = 0; z < layers_.size(); ++z) {
    size_t count = layers_[z].slots.size() - layers_[z].leavers.size();
    for_each_source(z, longest_jump, [&](auto first, auto last) { count += last - first; });
    layers_[z].next_slots = {filled, filled + count};
    filled += count;
  }
  state_.records.swap(spare_);
  release(slot_of_);
  team.for_each(layers_.size(), [&](size_t z, int /*thread*/) {
    sort_layer(z, longest_jump);
    layers_[z].slots = layers_[z].next_slots;
    if (after) after(layers_[z].slots);
  });
}

void Particles::group_by_layer() {
  std::vector<size_t> next(layers_.size() + 1);
  for (const Particle& p : state_.records) ++next[grid_.cell(2, p.x[2]) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (size_t z = 0; z < layers_.size(); ++z) {
    layers_[z].slots = {next[z], next[z + 1]};
    layers_[z].sound = true;
  }
  for (const Particle& p : state_.records) spare_[next[grid_.cell(2, p.x[2])]++] = p;
  state_.records.swap(spare_);
}

void Particles::arrange(Team& team, const Kernels& kernels, const CellGrid& grid,
                        RandomKey token_key, const LayerTask& after) {
  grid_ = grid;
  layers_.resize(grid.cells[2]);
  start_.assign(grid.size() + 1, 0);
  spare_.resize(size());
  keys_.resize(size());
  group_by_layer();
  DriftArgs standstill;
  standstill.top_speed = std::numeric_limits<float>::max();
  standstill.token_key = token_key;
  [[maybe_unused]] const bool sound = drift(team, kernels, standstill, nullptr);
  assert(sound);
  sort(team, after);
}

}  // namespace condiff
