// The slab correction, which removes the periodic images along a slit's normal from the P3M
// solution.
#pragma once

#include "mesh/fft.hpp"
#include "mesh/influence.hpp"

namespace condiff {

enum class Slab { kNone, kYehBerkowitz, kElc };

/// The dipole term of Yeh and Berkowitz (1999) corrects the mode k = 0. The electrostatic layer
/// correction (ELC) of Arnold, de Joannis and Holm (2002) also corrects the other lateral modes.
///
/// Both act on the mesh, plane by plane, so their cost does not depend on the number of ions.
/// Gaussian clouds that do not overlap across the gap interact as points, so the smearing does not
/// enter.
class SlabCorrection {
 public:
  /// `planes` has the offset, in the arrays of `apply`, of each plane that can hold charge. `gap`
  /// is the empty space between the slit and its image. ELC corrects the modes up to k gap =
  /// `cutoff`.
  SlabCorrection(Slab kind, const std::array<Modes, 3>& modes, int order,
                 std::vector<size_t> planes, double gap, double cutoff, double coulomb);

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
