// Wall-clock time by phase of the step.
#pragma once

#include <array>
#include <map>
#include <string>

#include "base/stopwatch.hpp"

namespace condiff {

enum class Phase { kMove, kSort, kPairs, kWalls, kSpread, kPoisson, kIons, kGather, kSampling };

class Timings {
 public:
  struct Entry {
    double seconds = 0;
    /// If tasks are timed: the part of that which is off the critical path, and the parallel loops.
    double slack = 0;
    size_t loops = 0;
  };

  /// Runs `work`, and charges its time to a phase.
  template <class Work>
  void time(Phase phase, const Work& work) {
    running_ = {};
    Stopwatch watch;
    work();
    Entry& entry = entries_[static_cast<size_t>(phase)];
    entry.seconds += watch.lap();
    entry.slack += running_.slack;
    entry.loops += running_.loops;
  }

  /// Counts a parallel loop in the phase that is running.
  void add_loop(double slack) {
    running_.slack += slack;
    ++running_.loops;
  }

  std::map<std::string, Entry> by_name() const {
    std::map<std::string, Entry> result;
    for (size_t k = 0; k < kNames.size(); ++k) result[kNames[k]] = entries_[k];
    return result;
  }

 private:
  static constexpr std::array kNames{"move",    "sort", "pairs",  "walls",   "spread",
                                     "poisson", "ions", "gather", "sampling"};
  std::array<Entry, kNames.size()> entries_{};
  Entry running_;
};

}  // namespace condiff
