// Takes the periodic images along a slit's normal out of the mesh's solution.
#pragma once

#include "mesh/fft.hpp"
#include "mesh/influence.hpp"

namespace condiff {

enum class Slab { kNone, kYehBerkowitz, kElc };

/// Works on lateral Fourier modes, plane by plane, so its cost does not depend on the number of
/// ions. Yeh and Berkowitz's term is the uniform mode, and ELC (Arnold, de Joannis and Holm) adds
/// the others. Clouds that do not overlap across the gap interact as points do, so the smearing
/// does not enter.
class SlabCorrection {
 public:
  /// Charge lies on the first `planes` planes of `modes[2]`, and `gap` parts it from its image.
  SlabCorrection(Slab kind, const std::array<Modes, 3>& modes, int order, int planes, double gap,
                 double coulomb);

  /// Corrects the potential and the normal field of the lateral modes in row `y`. All three
  /// arrays are indexed [plane * stride + x].
  void apply(int y, const Complex* charge, Complex* potential, Complex* field, size_t stride) const;

 private:
  struct Mode {
    int x;
    double k;
    double decay;     // per plane
    double strength;  // of the images' potential, between the two outermost planes
  };

  void correct_uniform(const Complex* charge, Complex* potential, Complex* field,
                       size_t stride) const;
  void correct(const Mode& mode, const Complex* charge, Complex* potential, Complex* field,
               size_t stride) const;

  int planes_;
  double spacing_;
  double dipole_factor_ = 0;
  std::vector<std::vector<Mode>> rows_;
};

}  // namespace condiff
