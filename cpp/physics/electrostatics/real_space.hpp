// The real-space part of the Ewald sum (Ewald, 1921), which turns the Gaussian clouds of `KSpace`
// into point charges.
#pragma once

#include "particles/cell_list.hpp"
#include "physics/ions/ion_species.hpp"
#include "physics/solutes/solutes.hpp"

namespace condiff {

/// A pair adds the energy coulomb Z1 Z2 erfc(r / 2s) / r. The Ewald splitting parameter is thus
/// alpha = 1 / 2s, where s is the smearing. Below half a diameter, which only the initial positions
/// can reach, the force falls linearly to 0.
class RealSpace {
 public:
  /// `smallest_core` is the smallest diameter of the charged solutes.
  RealSpace(double coulomb, double smearing, double smallest_core)
      : coulomb_(coulomb), smearing_(smearing), smallest_core_(smallest_core) {}

  /// Adds the field to the `field` of each species, and of the solutes.
  void add_fields(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes);

  /// The real-space energy of the ions, with each other and with the walls.
  double energy(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes);

  /// Throws InputError if the ions are so crowded that one step would seem to hang.
  void require_uncrowded(const Context& context, Ions& ions, Solutes& solutes);

 private:
  struct Ion {
    Fixed3 x;
    float charge;
    Float4* field;  ///< null on other ranks
  };

  /// Lists the ions and charged solutes of all ranks, and returns the kernel's arguments.
  RealSpaceArgs gather(const Context& context, Ions& ions, Solutes& solutes);

  double coulomb_, smearing_, smallest_core_;
  std::vector<Ion> ions_;
  std::vector<Fixed3> positions_;
  CellList cells_;
  AlignedVector<float> charges_;  // by slot of the cell list
};

}  // namespace condiff
