// What turns smeared charges into points: the short-range part of the field of ions and walls.
#pragma once

#include "particles/cell_list.hpp"
#include "physics/ion_species.hpp"

namespace condiff {

/// Two ions gain the energy coulomb Z1 Z2 erfc(r / 2s) / r. Where their cores overlap by more than
/// half, which only a start can bring about, the force falls to 0 with the distance.
class ShortRange {
 public:
  ShortRange(double coulomb, double smearing) : coulomb_(coulomb), smearing_(smearing) {}

  /// Adds the field to each charged species' `field`.
  void add_fields(const Context& context, const std::vector<Wall>& walls, Ions& ions);

  /// Of the ions, with each other and with the walls.
  double energy(const Context& context, const std::vector<Wall>& walls, Ions& ions);

  /// Throws InputError if the ions are so crowded that one step would seem to hang.
  void require_uncrowded(const Context& context, Ions& ions);

 private:
  struct Ion {
    const Particle* particle;
    Float4* field;
    float charge;
  };

  /// Lists the charged ions, and returns the kernel's arguments.
  ShortRangeArgs gather(const Context& context, Ions& ions);

  double coulomb_, smearing_;
  std::vector<Ion> ions_;
  std::vector<Fixed3> positions_;
  CellList cells_;
  AlignedVector<float> charges_;  // by slot of the cell list
};

}  // namespace condiff
