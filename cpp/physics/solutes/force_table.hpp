// A force and its energy, given at evenly spaced distances or angles.
#pragma once

#include <algorithm>
#include <vector>

namespace condiff {

/// It is interpolated linearly. Below `min`, the force stays at its first value.
struct ForceTable {
  double min = 0, max = 1;
  std::vector<double> forces, energies;  ///< at least two of each

  double force(double x) const { return at(forces, x); }
  double energy(double x) const { return at(energies, x) + std::max(min - x, 0.0) * forces[0]; }

 private:
  double at(const std::vector<double>& values, double x) const {
    const size_t last = values.size() - 1;
    const double place = std::clamp((x - min) / (max - min), 0.0, 1.0) * static_cast<double>(last);
    const size_t k = std::min(static_cast<size_t>(place), last - 1);
    return values[k] + (place - static_cast<double>(k)) * (values[k + 1] - values[k]);
  }
};

}  // namespace condiff
