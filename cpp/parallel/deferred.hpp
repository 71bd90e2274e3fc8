// Results that threads compute in parallel, and that one thread then applies in a fixed order. This
// avoids both data races and any dependence of the rounding on the threads.
#pragma once

#include <vector>

#include "base/vec.hpp"
#include "parallel/team.hpp"

namespace condiff {

template <class Result>
class Deferred {
 public:
  /// Calls `find(item, results)` for each item in [0, count), in parallel. Then calls
  /// `apply(result)` on all that they appended, in the order of the items.
  template <class Find, class Apply>
  void run(Team& team, size_t count, const Find& find, const Apply& apply) {
    const auto find_each = [&](Range items, std::vector<Result>& results) {
      for (size_t item = items.begin; item < items.end; ++item) find(item, results);
    };
    run_ranges(team, count, 1, find_each, apply);
  }

  /// The same with `find(range, results)`, on ranges of at least `grain` items.
  template <class Find, class Apply>
  void run_ranges(Team& team, size_t count, size_t grain, const Find& find, const Apply& apply) {
    const size_t parts = team.parts(count, grain);
    if (chunks_.size() < parts) chunks_.resize(parts);
    team.for_each(parts, [&](size_t part, int /*thread*/) {
      chunks_[part].results.clear();
      find(split_range(count, part, parts), chunks_[part].results);
    });
    for (size_t part = 0; part < parts; ++part) {
      for (const Result& result : chunks_[part].results) apply(result);
    }
  }

 private:
  struct alignas(kCacheLine) Chunk {
    std::vector<Result> results;
  };
  std::vector<Chunk> chunks_;
};

/// A force on the particle in a slot.
struct SlotForce {
  size_t slot;
  Float4 force;
};

}  // namespace condiff
