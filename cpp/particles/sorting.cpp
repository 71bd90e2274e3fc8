// The part of Particles that moves the particles, and keeps them in the order of their cells.
#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

#include "particles/particles.hpp"

namespace condiff {
namespace {

constexpr size_t kBinsPerBand = 2048;

/// Cuts ascending leavers into runs with one destination each.
void cut_runs(const std::vector<uint64_t>& leavers, std::vector<Span<const uint64_t>>& runs) {
  runs.clear();
  for (const uint64_t& leaver : leavers) {
    if (runs.empty() || runs.back()[0] >> 32 != leaver >> 32) runs.push_back({&leaver, 0});
    ++runs.back().size;
  }
}

}  // namespace

void Particles::lay_out_bands() {
  per_layer_ = std::clamp<size_t>(grid_.layer_size() / kBinsPerBand, 1, grid_.cells[1]);
  bands_.assign(per_layer_ * grid_.cells[2], {});
  for (size_t index = 0; index < bands_.size(); ++index) {
    const Range y = split_range(grid_.cells[1], index % per_layer_, per_layer_);
    bands_[index].first_bin = static_cast<uint32_t>(
        grid_.row(static_cast<int>(y.begin), static_cast<int>(index / per_layer_)));
    bands_[index].bins = static_cast<uint32_t>(y.size() * grid_.cells[0]);
  }
}

size_t Particles::band_of(uint32_t key) const {
  const auto bins = static_cast<uint32_t>(grid_.layer_size());
  if (per_layer_ == 1) return key / bins;
  const uint32_t y = key % bins / static_cast<uint32_t>(grid_.cells[0]);
  return key / bins * per_layer_ + ((y + 1) * per_layer_ - 1) / grid_.cells[1];
}

template <class Task>
void Particles::for_each_band(Team& team, const Task& task) {
  if (total() == 0) return;
  const Range own = own_bands();
  team.for_each(own.size(), [&](size_t k, int /*thread*/) { task(bands_[own.begin + k]); });
}

void Particles::count_crossings(const Band& band) {
  for (const auto& [id, change] : band.crossings) {
    Image image = state_.images.get(id);
    for (int a = 0; a < 3; ++a) image[a] += change[a];
    state_.images.set(id, image);
  }
}

bool Particles::drift(Team& team, const Kernels& kernels, DriftArgs args, const Float4* force) {
  args.grid = grid_;
  const bool hashed = ranks_->distributed();  // threads cannot share the images' hash map
  for_each_band(team, [&](Band& band) {
    const size_t first = band.slots.begin;
    band.crossings.clear();
    band.stable = kernels.drift(args, state_.records.data() + first,
                                force != nullptr ? force + first : nullptr, band.slots.size(),
                                band.crossings, keys_.data() + first);
    if (!band.stable) return;
    count_stayers(band);
    if (!hashed) count_crossings(band);
  });
  for (const Band& band : bands_) {
    if (!band.stable) return false;
    if (hashed) count_crossings(band);
  }
  return true;
}

/// Counts the particles that stay in the band, by bin, and lists those that leave.
void Particles::count_stayers(Band& band) {
  const uint32_t first_bin = band.first_bin, bins = band.bins;
  const uint32_t* keys = keys_.data();
  uint32_t* counts = counts_of(band);
  std::fill_n(counts, bins, 0);
  band.leavers.clear();
  for (size_t slot = band.slots.begin, end = band.slots.end; slot < end; ++slot) {
    if (const uint32_t bin = keys[slot] - first_bin; bin < bins) {
      ++counts[bin];
    } else {
      band.leavers.push_back(band_of(keys[slot]) << 32 | slot);
    }
  }
  std::sort(band.leavers.begin(), band.leavers.end());
  cut_runs(band.leavers, band.departures);
}

size_t Particles::plan_sort() {
  const Range own = own_bands();
  const auto deliver = [&](const std::vector<Span<const Leaver>>& runs) {
    for (const Span<const Leaver>& run : runs) {
      const size_t destination = run[0] >> 32;
      if (destination >= own.begin && destination < own.end)
        bands_[destination].arrivals.push_back(run);
    }
  };
  for (size_t index = own.begin; index < own.end; ++index) deliver(bands_[index].departures);
  std::vector<Span<const Leaver>> from_ranks;
  cut_runs(immigrants_, from_ranks);
  deliver(from_ranks);
  size_t filled = 0;
  for (size_t index = own.begin; index < own.end; ++index) {
    Band& band = bands_[index];
    band.next_slots.begin = filled;
    filled += band.slots.size() - band.leavers.size();
    for (const Span<const Leaver>& run : band.arrivals) filled += run.size;
    band.next_slots.end = filled;
  }
  return filled;
}

void Particles::sort_band(const Band& band) {
  const uint32_t first_bin = band.first_bin, bins = band.bins;
  const uint32_t* keys = keys_.data();
  const auto for_each_arrival = [&](const auto& visit) {
    for (const Span<const Leaver>& run : band.arrivals) {
      for (const Leaver leaver : run) {
        const auto slot = static_cast<uint32_t>(leaver);
        visit(slot, keys[slot] - first_bin);
      }
    }
  };
  // A counting sort in place: bin b has its count and then its cursor at b + 1, which leaves there
  // the start of bin b + 1.
  uint32_t* cursor = counts_of(band);
  for_each_arrival([cursor](size_t /*slot*/, uint32_t bin) { ++cursor[bin]; });
  auto next = static_cast<uint32_t>(band.next_slots.begin);
#pragma GCC unroll 4
  for (uint32_t bin = 0; bin < bins; ++bin) next += std::exchange(cursor[bin], next);
  assert(next == band.next_slots.end);
  const Particle* from = spare_.data();
  Particle* to = state_.records.data();
  const auto copy = [=](size_t slot, uint32_t bin) { to[cursor[bin]++] = from[slot]; };
  const size_t ahead = band.next_slots.begin - band.slots.begin + kPrefetchDistance;
  for (size_t slot = band.slots.begin, end = band.slots.end; slot < end; ++slot) {
    prefetch(from + slot, kPrefetchDistance);
    prefetch(to + slot, ahead);
    if (const uint32_t bin = keys[slot] - first_bin; bin < bins) copy(slot, bin);
  }
  for_each_arrival(copy);
}

void Particles::sort(Team& team, const BandTask& after) {
  if (total() == 0) return;
  migrate();
  const size_t filled = plan_sort();
  state_.records.swap(spare_);
  fit(state_.records, filled);
  slot_of_.reset();
  for_each_band(team, [&](Band& band) {
    sort_band(band);
    band.arrivals.clear();
    band.slots = band.next_slots;
    if (after) after(band.slots);
  });
}

void Particles::group_by_band() {
  std::vector<size_t> next(bands_.size() + 1);
  for (const Particle& p : state_.records) ++next[band_of(grid_.key(p.x)) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (size_t index = 0; index < bands_.size(); ++index)
    bands_[index].slots = {next[index], next[index + 1]};
  for (const Particle& p : state_.records) spare_[next[band_of(grid_.key(p.x))]++] = p;
  state_.records.swap(spare_);
}

void Particles::arrange(Team& team, const Kernels& kernels, const CellGrid& grid,
                        RandomKey pair_seed_key, const BandTask& after, IdMap<Float3>* payload) {
  grid_ = grid;
  slabs_ = {static_cast<size_t>(grid.cells[2]), ranks_->size()};
  own_ = slabs_.layers_of(ranks_->rank());
  slot_of_.reset();
  if (ranks_->distributed()) redistribute(payload);
  lay_out_bands();
  start_.assign(own_.size() * grid.layer_size() + 1, 0);
  spare_.resize(size());
  keys_.resize(size());
  group_by_band();
  DriftArgs standstill;
  standstill.max_speed = std::numeric_limits<float>::max();
  standstill.pair_seed_key = pair_seed_key;
  [[maybe_unused]] const bool stable = drift(team, kernels, standstill, nullptr);
  assert(stable);
  sort(team, after);
}

}  // namespace condiff
