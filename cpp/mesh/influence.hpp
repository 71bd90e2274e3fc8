// The optimal influence function of Hockney and Eastwood, for Gaussian charges and ik
// differentiation.
#pragma once

#include <vector>

#include "base/vec.hpp"
#include "mesh/fft.hpp"

namespace condiff {

/// The Fourier modes along one axis of a periodic mesh, by their slots in the FFT's order.
class Modes {
 public:
  /// One of the wave numbers that the mesh cannot tell from a mode's own.
  struct Alias {
    double k;
    double weight;  ///< U^2(k) exp(-k^2 s^2) / [sum of U^2 over all aliases]^2
  };

  Modes(int size, double spacing, int order, double smearing);

  const FftOrder& slots() const { return slots_; }
  int size() const { return slots_.size(); }
  double spacing() const { return spacing_; }
  double length() const { return size() * spacing_; }
  double k(int slot) const { return k_[slot]; }
  /// For each slot, that of the opposite wave number.
  const std::vector<int>& mirror() const { return mirror_; }
  /// For each slot, the wave number to differentiate with, which is 0 at the Nyquist frequency.
  const std::vector<float>& derivative() const { return derivative_; }
  /// The aliases that matter.
  const std::vector<Alias>& aliases(int slot) const { return aliases_[slot]; }
  /// The factor that best undoes spreading and gathering of an unsmeared mode.
  double deconvolution(int slot) const;

 private:
  double assignment_squared(double k) const;
  double alias_sum(double k) const;

  FftOrder slots_;
  double spacing_;
  int order_;
  std::vector<double> k_;
  std::vector<int> mirror_;
  std::vector<float> derivative_;
  std::vector<std::vector<Alias>> aliases_;
};

/// Undoes spreading and gathering of a lateral mode that varies exponentially along the third axis.
double exponential_deconvolution(const std::array<Modes, 3>& modes, int order, int x, int y);

/// G(k) for a Coulomb constant of 1.
double influence(const std::array<Modes, 3>& modes, const Int3& slot);

}  // namespace condiff
