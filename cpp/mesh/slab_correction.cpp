#include "mesh/slab_correction.hpp"

#include <cmath>

namespace condiff {

SlabCorrection::SlabCorrection(Slab kind, const std::array<Modes, 3>& modes, int order,
                               std::vector<size_t> planes, double gap, double cutoff,
                               double coulomb)
    : planes_(std::move(planes)), spacing_(modes[2].spacing()), rows_(modes[1].size()) {
  if (kind == Slab::kNone) return;
  const double area = modes[0].length() * modes[1].length(), period = modes[2].length();
  dipole_factor_ = 4 * kPi * coulomb / (area * period);
  if (kind != Slab::kElc) return;
  for (int y = 0; y < static_cast<int>(rows_.size()); ++y) {
    for (int x = 0; x < modes[0].size(); ++x) {
      const double k = std::hypot(modes[0].k(x), modes[1].k(y));
      if (k == 0 || k * gap > cutoff) continue;
      const double deconvolution = exponential_deconvolution(modes, order, x, y);
      const double images =
          std::exp(-k * (period - last_plane() * spacing_)) / -std::expm1(-k * period);
      rows_[y].push_back(
          {x, k, std::exp(-k * spacing_), 2 * kPi * coulomb / (area * k) * images * deconvolution});
    }
  }
}

void SlabCorrection::apply(int y, const Complex* charge, Complex* potential, Complex* field) const {
  if (y == 0 && dipole_factor_ != 0) correct_uniform(charge, potential, field);
  for (const Mode& mode : rows_[y]) {
    correct(mode, charge + mode.x, potential + mode.x, field + mode.x);
  }
}

void SlabCorrection::correct_uniform(const Complex* charge, Complex* potential,
                                     Complex* field) const {
  const auto height = [this](int plane) { return (plane - last_plane() / 2.0) * spacing_; };
  double dipole = 0;
  for (int p = 0; p <= last_plane(); ++p) dipole += charge[planes_[p]].real() * height(p);
  for (int p = 0; p <= last_plane(); ++p) {
    potential[planes_[p]] += static_cast<float>(dipole_factor_ * dipole * height(p));
    field[planes_[p]] -= static_cast<float>(dipole_factor_ * dipole);
  }
}

// Each exponential is written to decay away from its source, so none can overflow.
void SlabCorrection::correct(const Mode& mode, const Complex* charge, Complex* potential,
                             Complex* field) const {
  using Wide = std::complex<double>;
  Wide from_above, from_below;  // the images' potentials on the last and on the first plane
  for (int up = 0, down = last_plane(); down >= 0; ++up, --down) {
    from_above = from_above * mode.decay + Wide(charge[planes_[down]]);
    from_below = from_below * mode.decay + Wide(charge[planes_[up]]);
  }
  from_above *= mode.strength;
  from_below *= mode.strength;
  for (int up = 0, down = last_plane(); down >= 0; ++up, --down) {
    potential[planes_[down]] -= Complex(from_above);
    field[planes_[down]] += Complex(mode.k * from_above);
    potential[planes_[up]] -= Complex(from_below);
    field[planes_[up]] -= Complex(mode.k * from_below);
    from_above *= mode.decay;
    from_below *= mode.decay;
  }
}

}  // namespace condiff
