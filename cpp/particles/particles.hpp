// Particles kept in the order of their cells.
#pragma once

#include <functional>

#include "base/team.hpp"
#include "kernels/kernels.hpp"

namespace condiff {

/// Four times a slot must fit in 32 bits.
inline constexpr size_t kMostParticles = 1'000'000'000;

/// Holds the fluid, or one species of pseudo-ions. Ids count from 0 in the order of adding. A
/// particle's slot is its place in storage, and changes with every sort.
class Particles {
 public:
  /// All that is needed to put the particles back as they were.
  struct State {
    AlignedVector<Particle> records;
    std::vector<Image> images;  ///< by id
  };
  struct Place {
    Fixed3 x;
    Image image;
  };
  using LayerTask = std::function<void(Range)>;

  size_t size() const { return state_.records.size(); }
  const Particle* data() const { return state_.records.data(); }
  const Particle& operator[](size_t slot) const { return state_.records[slot]; }
  Float3& velocity(size_t slot) { return state_.records[slot].v; }
  const State& state() const { return state_; }
  void restore(const State& state);

  /// Adds particles at rest, from `count` unfolded positions.
  void append(const Box& box, const double* positions, size_t count);
  void append(const Place& place);
  /// Drops the particles that are marked, by id. The later ids move down.
  void remove(const std::vector<bool>& marked);
  Place place_of(size_t slot) const { return {(*this)[slot].x, state_.images[(*this)[slot].id]}; }
  void place(const Box& box, size_t id, const double* position);
  size_t slot_of(size_t id);
  Vec3 position(const Box& box, size_t id, bool folded);

  /// Kicks and moves the particles. If it returns false they are spoilt, and must be restored.
  bool drift(Team& team, const Kernels& kernels, DriftArgs args, const Float4* force);

  /// Sorts the particles after `drift`, and calls `after` on each layer while it is in the cache.
  /// The order depends on the earlier order alone, and not on the threads.
  void sort(Team& team, const LayerTask& after = {});

  /// Sorts the particles into `grid` after any other change, and draws their tokens.
  void arrange(Team& team, const Kernels& kernels, const CellGrid& grid, RandomKey token_key,
               const LayerTask& after = {});

  // The rest holds only while the particles are sorted.
  const CellGrid& grid() const { return grid_; }
  const uint32_t* bin_starts() const { return start_.data(); }
  /// A quad for each slot, in the memory that sorting uses. It lasts until the next sort.
  Float4* scratch() { return reinterpret_cast<Float4*>(spare_.data()); }
  const Float4* scratch() const { return reinterpret_cast<const Float4*>(spare_.data()); }
  size_t layer_count() const { return layers_.size(); }
  Range layer(size_t z) const { return layers_[z].slots; }
  Range rows(int y_begin, int y_end, int z) const {
    return {start_[grid_.row(y_begin, z)], start_[grid_.row(y_end, z)]};
  }

  /// Calls `task(slots, z)` for each layer, in parallel.
  template <class Task>
  void for_each_layer(Team& team, const Task& task) const {
    if (size() == 0) return;
    team.for_each(layers_.size(), [&](size_t z, int /*thread*/) { task(layer(z), z); });
  }

 private:
  struct alignas(kCacheLine) Layer {
    Range slots, next_slots;
    std::vector<uint64_t> leavers;  // (destination << 32 | slot), ascending
    size_t longest_jump = 0;        // in layers
    bool sound = true;
  };

  void group_by_layer();
  void count_stayers(size_t z);
  template <class Visit>
  void for_each_source(size_t z, size_t longest_jump, const Visit& visit) const;
  void sort_layer(size_t z, size_t longest_jump);

  State state_;
  AlignedVector<Particle> spare_;
  AlignedVector<uint32_t> keys_;
  AlignedVector<uint32_t> start_;
  std::vector<uint32_t> slot_of_;  // built when asked for
  std::vector<Layer> layers_;
  CellGrid grid_;
};

}  // namespace condiff
