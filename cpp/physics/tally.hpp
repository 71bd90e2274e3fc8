// Sums over particles that have the same bits on any number of threads.
#pragma once

#include <functional>
#include <utility>

#include "particles/particles.hpp"
#include "physics/context.hpp"

namespace condiff {

/// One of the fixed parts that a sum is cut into, so that its rounding does not depend on threads.
struct Chunk {
  size_t index, count;

  Range of(size_t items) const { return split_range(items, index, count); }
};

/// The ghosts of a sum over pairs: the particles that other ranks own, within `reach` of a boundary
/// between ranks. `for_each(visit)` visits those of `particles` that take part.
template <class ForEach>
std::vector<Particle> ghosts_of(const Context& context, const Particles& particles, double reach,
                                const ForEach& for_each) {
  if (reach == 0 || !context.ranks.distributed()) return {};
  std::vector<Particle> near;
  for_each([&](const Particle& p) {
    if (particles.is_near_other_rank(context.box, p.x, reach)) near.push_back(p);
  });
  const auto count = static_cast<ptrdiff_t>(near.size());
  const auto first = static_cast<ptrdiff_t>(context.ranks.all_gather(near));
  near.erase(near.begin() + first, near.begin() + first + count);
  return near;
}

/// Some sums that start at 0, with a copy for each chunk. All ranks make the same calls.
class Tally {
 public:
  static constexpr size_t kChunks = 16;

  /// It keeps its sums in `storage`, which can serve the next tally too.
  Tally(const Context& context, size_t size, AlignedVector<double>& storage,
        size_t chunks = kChunks);

  const Context& context() const { return context_; }

  /// Calls `add(chunk, sums)` for each chunk, in parallel.
  template <class Add>
  void for_each_chunk(const Add& add) {
    const bool is_first = !std::exchange(is_cleared_, true);
    context_.team.for_each(chunks_, [&](size_t index, int /*thread*/) {
      if (is_first) std::fill_n(sums(index), stride_, 0.0);
      add(Chunk{index, chunks_}, sums(index));
    });
  }

  /// Calls `add(particle, sums)` for each of this rank's particles, in parallel. For a sum over
  /// pairs, give their `reach`: it then also visits the ghosts within that distance.
  template <class Add>
  void for_each_particle(const Particles& particles, const Add& add, double reach = 0) {
    const std::vector<Particle> ghosts = ghosts_of(context_, particles, reach, [&](auto visit) {
      for (size_t slot = 0; slot < particles.size(); ++slot) visit(particles[slot]);
    });
    const SlotTerm fused = std::exchange(fused_, {});
    for_each_chunk([&](Chunk chunk, double* sums) {
      const Range slots = chunk.of(particles.size()), others = chunk.of(ghosts.size());
      for (size_t slot = slots.begin; slot < slots.end; ++slot) {
        if (fused) fused(slot, sums);
        add(particles[slot], sums);
      }
      for (size_t k = others.begin; k < others.end; ++k) add(ghosts[k], sums);
    });
  }

  using SlotTerm = std::function<void(size_t slot, double* sums)>;
  /// Makes the next `for_each_particle` add this term of each particle too, in the same pass.
  void fuse_with_next_loop(SlotTerm term) { fused_ = std::move(term); }

  /// Adds up the terms of `add(part)` in a tally of their own, and then adds that to this one.
  template <class Add>
  void add_subtotal(const Add& add) {
    AlignedVector<double> storage;
    Tally part(context_, stride_, storage, chunks_);
    add(part);
    if (!part.is_cleared_) return;
    for_each_chunk([&](Chunk chunk, double* sums) {
      for (size_t k = 0; k < stride_; ++k) sums[k] += part.sums(chunk.index)[k];
    });
  }
  /// Adds a value that all ranks have found together.
  void add_once(double value) {
    for_each_chunk([&](Chunk chunk, double* sums) {
      if (chunk.index == 0 && context_.ranks.rank() == 0) sums[0] += value;
    });
  }

  /// Ends the tally. Returns its first `count` sums, added up over the chunks and the ranks.
  double* totals(size_t count);

 private:
  double* sums(size_t chunk) { return data_ + chunk * stride_; }

  const Context& context_;
  size_t chunks_, stride_;
  double* data_;
  bool is_cleared_ = false;
  SlotTerm fused_;
};

}  // namespace condiff
