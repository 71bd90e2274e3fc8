// The exact force between a point charge and its own images in two conducting planes.
#pragma once

#include <vector>

#include "base/vec.hpp"

namespace condiff {

/// The field of a charge's images and periodic copies depends only on its height. So it is an Ewald
/// sum of its own, which needs no mesh.
class OwnImages {
 public:
  struct Value {
    double potential = 0, field = 0;  ///< the field is along the normal
  };

  /// `edges` are the periods along the planes.
  OwnImages(std::array<double, 2> edges, double width);

  /// For a unit charge at a height above the lower plane, and a Coulomb constant of 1.
  Value at(double height) const;

 private:
  double width_;
  double smearing_;  // so small that only the nearest image in each plane is in real space
  std::vector<double> series_;  // the potential's coefficients of 1 - cos(2 pi n height / width)
};

}  // namespace condiff
