// What turns smeared charges into points: the short-range part of the field of ions and walls.
#pragma once

#include "particles/cell_list.hpp"
#include "physics/ions/ion_species.hpp"
#include "physics/solutes/solutes.hpp"

namespace condiff {

/// Two ions gain the energy coulomb Z1 Z2 erfc(r / 2s) / r. Where their cores overlap by more than
/// half, which only a start can bring about, the force falls to 0 with the distance.
class RealSpace {
 public:
  /// `smallest_core` is the smallest diameter of the charged solutes.
  RealSpace(double coulomb, double smearing, double smallest_core)
      : coulomb_(coulomb), smearing_(smearing), smallest_core_(smallest_core) {}

  /// Adds the field to the `field` of each species, and of the solutes.
  void add_fields(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes);

  /// Of the ions, with each other and with the walls.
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
