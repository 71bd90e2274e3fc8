// The optimal influence function of Hockney and Eastwood, for Gaussian charges and ik
// differentiation.
#pragma once

#include <vector>

#include "base/vec.hpp"

namespace condiff {

/// The Fourier modes along one axis of a periodic mesh.
class Modes {
 public:
  /// One of the wave numbers that the mesh cannot tell from a mode's own.
  struct Alias {
    double k;
    double weight;  ///< U^2(k) exp(-k^2 s^2) / [sum of U^2 over all aliases]^2
  };

  Modes(int size, double spacing, int order, double smearing);

  int size() const { return size_; }
  double spacing() const { return spacing_; }
  double length() const { return size_ * spacing_; }
  double k(int mode) const { return 2 * kPi / length() * (2 * mode > size_ ? mode - size_ : mode); }
  /// The mode with the opposite wave number.
  int mirror(int mode) const { return mode == 0 ? 0 : size_ - mode; }
  /// The wave number to differentiate with, which is 0 at the Nyquist frequency.
  const std::vector<float>& derivative() const { return derivative_; }
  /// The aliases that matter.
  const std::vector<Alias>& aliases(int mode) const { return aliases_[mode]; }
  /// The factor that best undoes spreading and gathering of an unsmeared mode.
  double deconvolution(int mode) const;

 private:
  double assignment_squared(double k) const;
  double alias_sum(double k) const;

  int size_;
  double spacing_;
  int order_;
  std::vector<float> derivative_;
  std::vector<std::vector<Alias>> aliases_;
};

/// G(k) for a Coulomb constant of 1.
double influence(const std::array<Modes, 3>& modes, const Int3& mode);

}  // namespace condiff
