// The field of the image charges in the two planes that bound a slit, for smeared ions.
#pragma once

#include "domain/image_planes.hpp"
#include "mesh/fft.hpp"
#include "mesh/influence.hpp"

namespace condiff {

/// It solves the same problem as ELC with image charges (Tyagi et al., 2008), but on the lateral
/// Fourier modes of the mesh. A charge interacts with the images as a point charge does, so its
/// Gaussian cloud may reach past a plane. This serves smeared ions; point charges have `Mirrors`.
class PointImages {
 public:
  /// `planes` is as for `SlabCorrection`.
  PointImages(const std::array<Modes, 3>& modes, int order, std::vector<size_t> planes,
              const ImagePlanes& images, double coulomb);

  /// The largest wave number that has images.
  static double finest_mode(const Vec3& spacing, int order);

  /// Adds to the potential and the normal field of the lateral modes in row `y`.
  void apply(int y, const Complex* charge, Complex* potential, Complex* field) const;

 private:
  struct Mode {
    int x;
    double k;
    double decay;                   // per plane
    double across;                  // the decay from one wall to the other
    double strength;                // of the potential on a wall, per charge on it
    std::array<double, 2> nearest;  // the decay from each wall to the nearest plane
  };

  void apply_uniform(const Complex* charge, Complex* potential, Complex* field) const;
  void apply(const Mode& mode, const Complex* charge, Complex* potential, Complex* field) const;

  std::vector<size_t> planes_;  // the mesh planes that charges between the walls reach
  ImagePlanes images_;
  double spacing_, width_;
  double first_height_ = 0;  // of the first plane, above the lower wall
  double field_per_charge_;
  std::vector<std::vector<Mode>> rows_;
};

}  // namespace condiff
