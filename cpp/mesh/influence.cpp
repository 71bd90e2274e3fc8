#include "mesh/influence.hpp"

#include <cmath>

#include "kernels/bspline.hpp"
#include "kernels/kernels.hpp"

namespace condiff {

Modes::Modes(int size, double spacing, int order, double smearing)
    : size_(size), spacing_(spacing), order_(order), derivative_(size), aliases_(size) {
  for (int mode = 0; mode < size; ++mode) {
    derivative_[mode] = 2 * mode == size ? 0.0F : static_cast<float>(k(mode));
    for (int m = -3; m <= 3; ++m) {
      const double alias = k(mode) + 2 * kPi * m / spacing;
      const double weight = assignment_squared(alias) * std::exp(-square(alias * smearing)) /
                            square(alias_sum(k(mode)));
      if (weight > 1e-12) aliases_[mode].push_back({alias, weight});
    }
  }
}

double Modes::assignment_squared(double k) const {
  const double phase = k * spacing_ / 2;
  return phase == 0 ? 1 : std::pow(std::sin(phase) / phase, 2 * order_);
}

// By Poisson's summation formula, this is the transform of the B-spline of twice the order,
// sampled at the nodes. That sum is finite.
double Modes::alias_sum(double k) const {
  std::array<double, size_t{2} * kMaxOrder> samples{};
  bspline_weights(2 * order_, 0.0, samples.data());
  double sum = 0;
  for (int node = 0; node < 2 * order_; ++node) {
    sum += samples[node] * std::cos(k * spacing_ * (node - order_ + 1));
  }
  return sum;
}

double Modes::deconvolution(int mode) const {
  return assignment_squared(k(mode)) / square(alias_sum(k(mode)));
}

double influence(const std::array<Modes, 3>& modes, const Int3& mode) {
  const Vec3 k{modes[0].k(mode[0]), modes[1].k(mode[1]), modes[2].k(mode[2])};
  const double k2 = square(k[0]) + square(k[1]) + square(k[2]);
  if (k2 == 0) return 0;
  double sum = 0;
  for (const auto& x : modes[0].aliases(mode[0])) {
    for (const auto& y : modes[1].aliases(mode[1])) {
      for (const auto& z : modes[2].aliases(mode[2])) {
        sum += x.weight * y.weight * z.weight * (k[0] * x.k + k[1] * y.k + k[2] * z.k) /
               (square(x.k) + square(y.k) + square(z.k));
      }
    }
  }
  return 4 * kPi * sum / k2;
}

}  // namespace condiff
