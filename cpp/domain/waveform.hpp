// A factor that varies with time.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/vec.hpp"

namespace condiff {

/// It interpolates a table linearly, and is constant outside the table. With no table, it is a
/// sine.
struct Waveform {
  std::vector<double> times, values;
  double period = 0;  ///< 0 for a table that does not repeat
  double phase = 0;   ///< of the sine

  struct Sample {
    double value, slope;
  };

  Sample at(double time) const {
    if (period > 0) time -= period * std::floor(time / period);
    if (times.empty()) {
      const double rate = 2 * kPi / period, angle = rate * time + phase;
      return {std::sin(angle), rate * std::cos(angle)};
    }
    const size_t next = std::upper_bound(times.begin(), times.end(), time) - times.begin();
    if (next == 0 || next == times.size()) return {next == 0 ? values.front() : values.back(), 0};
    const double slope = (values[next] - values[next - 1]) / (times[next] - times[next - 1]);
    return {values[next - 1] + slope * (time - times[next - 1]), slope};
  }
};

/// A vector that is a constant, plus terms that vary with time.
struct Drive {
  Vec3 steady{};
  std::vector<std::pair<Vec3, Waveform>> varying;

  bool varies() const { return !varying.empty(); }
  bool is_zero() const { return !varies() && dot(steady, steady) == 0; }
  Vec3 at(double time) const {
    Vec3 sum = steady;
    for (const auto& [amplitude, waveform] : varying) sum += waveform.at(time).value * amplitude;
    return sum;
  }
};

}  // namespace condiff
