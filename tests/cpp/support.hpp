// Seeded random input for the tests.
#pragma once

#include <doctest/doctest.h>

#include <random>

#include "engine/system.hpp"

namespace condiff {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(engine_);
  }
  int between(int low, int high) { return std::uniform_int_distribution<int>(low, high)(engine_); }

  /// Edges of 3 to 9 cutoffs, each periodic or not.
  Box box() {
    Box box;
    for (int a = 0; a < 3; ++a) {
      box.length[a] = between(0, 2) == 0 ? between(3, 9) : uniform(3, 9);
      box.periodic[a] = between(0, 3) != 0;
    }
    return box;
  }

  /// Rows of positions, `margin` away from the open faces.
  std::vector<double> positions(const Box& box, size_t count, double margin = 1e-3) {
    std::vector<double> rows(3 * count);
    for (size_t k = 0; k < rows.size(); ++k) {
      const double edge = box.periodic[k % 3] ? 0 : margin;
      rows[k] = uniform(edge, box.length[k % 3] - edge);
    }
    return rows;
  }

  std::vector<double> velocities(size_t count) {
    std::vector<double> rows(3 * count);
    for (double& value : rows) value = uniform(-2, 2);
    return rows;
  }

  AlignedVector<Particle> records(size_t count) {
    AlignedVector<Particle> records(count);
    for (size_t i = 0; i < count; ++i) {
      records[i].id = static_cast<uint32_t>(count - 1 - i);
      for (int a = 0; a < 3; ++a) {
        // The faces of the box are where indices go wrong.
        const int kind = between(0, 20);
        records[i].x[a] = kind == 0 ? 0 : kind == 1 ? ~0U : static_cast<uint32_t>(engine_());
        records[i].v[a] = static_cast<float>(uniform(-2, 2));
      }
    }
    return records;
  }

  Float4 quad() { return to_float4({uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)}); }

 private:
  std::mt19937 engine_;
};

/// The largest difference between the x, y or z of two arrays. A NaN counts as infinite.
inline float largest_difference(const Float4* first, const Float4* second, size_t count) {
  float largest = 0;
  for (size_t i = 0; i < count; ++i) {
    for (int a = 0; a < 3; ++a) {
      const float difference = std::abs(first[i][a] - second[i][a]);
      largest = std::isnan(difference) ? INFINITY : std::max(largest, difference);
    }
  }
  return largest;
}

}  // namespace condiff
