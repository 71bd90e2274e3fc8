// Wall-clock time by phase of the step.
#pragma once

#include <array>
#include <chrono>
#include <map>
#include <string>

namespace condiff {

enum class Phase { kMove, kSort, kPairs, kWalls, kSpread, kPoisson, kIons, kGather, kSampling };

class Timings {
 public:
  /// Runs `work`, and charges its time to a phase.
  template <class Work>
  void time(Phase phase, const Work& work) {
    const auto started = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - started;
    seconds_[static_cast<size_t>(phase)] += taken.count();
  }

  std::map<std::string, double> by_name() const {
    std::map<std::string, double> result;
    for (size_t k = 0; k < kNames.size(); ++k) result[kNames[k]] = seconds_[k];
    return result;
  }

 private:
  static constexpr std::array kNames{"move",    "sort", "pairs",  "walls",   "spread",
                                     "poisson", "ions", "gather", "sampling"};
  std::array<double, kNames.size()> seconds_{};
};

}  // namespace condiff
