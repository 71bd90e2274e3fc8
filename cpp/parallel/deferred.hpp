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
    const size_t parts = count < chunks_.size() ? count : chunks_.size();
    team.for_each(parts, [&](size_t part, int /*thread*/) {
      std::vector<Result>& results = chunks_[part].results;
      results.clear();
      const Range items = split_range(count, part, parts);
      for (size_t item = items.begin; item < items.end; ++item) find(item, results);
    });
    for (size_t part = 0; part < parts; ++part) {
      for (const Result& result : chunks_[part].results) apply(result);
    }
  }

 private:
  struct alignas(kCacheLine) Chunk {
    std::vector<Result> results;
  };
  std::vector<Chunk> chunks_{32};
};

/// A force on the particle in a slot.
struct SlotForce {
  size_t slot;
  Float4 force;
};

}  // namespace condiff
