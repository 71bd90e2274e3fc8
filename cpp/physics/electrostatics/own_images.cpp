#include "physics/electrostatics/own_images.hpp"

#include <algorithm>
#include <complex>

namespace condiff {
namespace {

/// Both parts of the sum end where their Gaussian is exp(-kTail^2).
constexpr double kTail = 4.5;
/// Conductors screen a charge as exp(-pi r / width), so copies beyond this many widths add nothing.
constexpr double kLongestPeriod = 10;

}  // namespace

OwnImages::OwnImages(std::array<double, 2> edges, double width)
    : width_(width), smearing_(std::min({edges[0], edges[1], 2 * width}) / (2 * kTail)) {
  for (double& edge : edges) edge = std::min(edge, kLongestPeriod * width);
  const auto highest_mode = [this](double period) {
    return static_cast<int>(kTail / smearing_ * period / (2 * kPi));
  };
  for (int n = 1; n <= highest_mode(2 * width); ++n) {
    double sum = 0;
    for (int x = 0; x <= highest_mode(edges[0]); ++x) {
      for (int y = 0; y <= highest_mode(edges[1]); ++y) {
        const double k2 =
            square(kPi) * (square(n / width) + square(2 * x / edges[0]) + square(2 * y / edges[1]));
        sum += (x > 0 ? 2 : 1) * (y > 0 ? 2 : 1) * std::exp(-k2 * square(smearing_)) / k2;
      }
    }
    series_.push_back(4 * kPi * sum / (edges[0] * edges[1] * width));
  }
}

OwnImages::Value OwnImages::at(double height) const {
  Value value{-1 / (std::sqrt(kPi) * smearing_), 0};  // the series includes the charge itself
  const std::complex<double> turn = std::polar(1.0, 2 * kPi * height / width_);
  std::complex<double> phase = turn;
  for (size_t n = 0; n < series_.size(); ++n, phase *= turn) {
    value.potential += series_[n] * (1 - phase.real());
    value.field -= series_[n] * static_cast<double>(n + 1) * kPi / width_ * phase.imag();
  }
  for (const int side : {1, -1}) {
    const double r = 2 * (side > 0 ? height : width_ - height), u = r / (2 * smearing_);
    if (u > kTail) continue;
    const double potential = std::erfc(u) / r;
    value.potential -= potential;
    value.field -= side * (potential + std::exp(-u * u) / (std::sqrt(kPi) * smearing_)) / r;
  }
  return value;
}

}  // namespace condiff
