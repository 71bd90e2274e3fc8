#include "mesh/point_images.hpp"

#include <algorithm>
#include <cmath>

namespace condiff {
namespace {

/// Lateral modes with a larger k times spacing are left out. The mesh does not resolve them, and
/// their growth behind a wall would amplify rounding errors.
constexpr double kFinestMode = 2.5;

}  // namespace

double PointImages::finest_mode(const Vec3& spacing, int order) {
  return std::min(kFinestMode, 10.0 / order) / *std::max_element(spacing.begin(), spacing.end());
}

PointImages::PointImages(const std::array<Modes, 3>& modes, int order, std::vector<size_t> planes,
                         const ImagePlanes& images, double coulomb)
    : images_(images),
      spacing_(modes[2].spacing()),
      width_(images.width()),
      field_per_charge_(4 * kPi * coulomb / (modes[0].length() * modes[1].length())),
      rows_(modes[1].size()) {
  const int before_zero = (order - 1) / 2;
  for (size_t p = 0; p < planes.size(); ++p) {
    const double height = (static_cast<double>(p) - before_zero) * spacing_ - images.positions[0];
    if (std::abs(height - width_ / 2) >= (width_ + order * spacing_) / 2) continue;
    if (planes_.empty()) first_height_ = height;
    planes_.push_back(planes[p]);
  }
  const double last_depth =
      width_ - first_height_ - (static_cast<double>(planes_.size()) - 1) * spacing_;
  const double finest = finest_mode({modes[0].spacing(), modes[1].spacing(), spacing_}, order);
  for (int y = 0; y < static_cast<int>(rows_.size()); ++y) {
    for (int x = 0; x < modes[0].size(); ++x) {
      const double k = std::hypot(modes[0].k(x), modes[1].k(y));
      if (k == 0 || k > finest) continue;
      const double strength = field_per_charge_ / (2 * k) *
                              exponential_deconvolution(modes, order, x, y) /
                              (1 - images.round_trip() * std::exp(-2 * k * width_));
      rows_[y].push_back({x,
                          k,
                          std::exp(-k * spacing_),
                          std::exp(-k * width_),
                          strength,
                          {std::exp(-k * first_height_), std::exp(-k * last_depth)}});
    }
  }
}

void PointImages::apply(int y, const Complex* charge, Complex* potential, Complex* field) const {
  if (y == 0 && images_.grounded) apply_uniform(charge, potential, field);
  for (const Mode& mode : rows_[y])
    apply(mode, charge + mode.x, potential + mode.x, field + mode.x);
}

// The mode k = 0: the dipole moment of a neutral system induces opposite charges on the two planes,
// whose field is uniform.
void PointImages::apply_uniform(const Complex* charge, Complex* potential, Complex* field) const {
  const auto height = [this](size_t p) {
    return first_height_ + static_cast<double>(p) * spacing_ - width_ / 2;
  };
  double dipole = 0;
  for (size_t p = 0; p < planes_.size(); ++p) dipole += charge[planes_[p]].real() * height(p);
  const double induced = field_per_charge_ * dipole / width_;
  for (size_t p = 0; p < planes_.size(); ++p) {
    potential[planes_[p]] -= static_cast<float>(induced * height(p));
    field[planes_[p]] += static_cast<float>(induced);
  }
}

void PointImages::apply(const Mode& mode, const Complex* charge, Complex* potential,
                        Complex* field) const {
  using Wide = std::complex<double>;
  const size_t last = planes_.size() - 1;
  Wide on_lower, on_upper;  // the charges' potential on each wall, over `strength`
  for (size_t p = 0; p <= last; ++p) {
    on_lower = on_lower * mode.decay + Wide(charge[planes_[last - p]]);
    on_upper = on_upper * mode.decay + Wide(charge[planes_[p]]);
  }
  on_lower *= mode.nearest[0];
  on_upper *= mode.nearest[1];
  on_lower *= images_.reflections[0];
  on_upper *= images_.reflections[1];
  Wide of_lower = (images_.reflections[0] * mode.across * on_upper + on_lower) *
                  (mode.strength * mode.nearest[0]);
  Wide of_upper = (images_.reflections[1] * mode.across * on_lower + on_upper) *
                  (mode.strength * mode.nearest[1]);
  for (size_t p = 0; p <= last; ++p, of_lower *= mode.decay, of_upper *= mode.decay) {
    potential[planes_[p]] += Complex(of_lower);
    field[planes_[p]] += Complex(mode.k * of_lower);
    potential[planes_[last - p]] += Complex(of_upper);
    field[planes_[last - p]] -= Complex(mode.k * of_upper);
  }
}

}  // namespace condiff
