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
  /// `planes` tells where each plane that can hold charge starts in the arrays of `apply`. `gap`
  /// parts the slit from its image.
  SlabCorrection(Slab kind, const std::array<Modes, 3>& modes, int order,
                 std::vector<size_t> planes, double gap, double coulomb);

  /// Corrects the potential and the normal field of the lateral modes in row `y`.
  void apply(int y, const Complex* charge, Complex* potential, Complex* field) const;

 private:
  struct Mode {
    int x;
    double k;
    double decay;     // per plane
    double strength;  // of the images' potential, between the two outermost planes
  };

  int last_plane() const { return static_cast<int>(planes_.size()) - 1; }
  void correct_uniform(const Complex* charge, Complex* potential, Complex* field) const;
  void correct(const Mode& mode, const Complex* charge, Complex* potential, Complex* field) const;

  std::vector<size_t> planes_;
  double spacing_;
  double dipole_factor_ = 0;
  std::vector<std::vector<Mode>> rows_;
};

}  // namespace condiff
