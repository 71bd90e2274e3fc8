// The real-space part of the Ewald sum (Ewald, 1921), which turns the Gaussian clouds of `KSpace`
// into point charges.
#pragma once

#include <optional>

#include "particles/cell_list.hpp"
#include "physics/electrostatics/own_images.hpp"
#include "physics/ions/ion_species.hpp"
#include "physics/solutes/solutes.hpp"

namespace condiff {

struct RealSpaceSettings {
  double coulomb = 1;
  double smearing = 1;
  double cutoff = kRealSpaceCutoff;  ///< in smearing lengths
  double smallest_core = 0;          ///< the smallest diameter of the charged solutes
  std::optional<std::array<double, 2>> conductors;  ///< planes across the open axis
  /// The real-space field of the images of the curved walls' charge, or null.
  std::shared_ptr<Lattice<Float4>> wall_images;
};

/// A pair adds the energy coulomb Z1 Z2 erfc(r / 2s) / r. The Ewald splitting parameter is thus
/// alpha = 1 / 2s, where s is the smearing. Below half a diameter, which only the initial positions
/// can reach, the force falls linearly to 0.
///
/// Images in conductors are further partners. A charge's own images are left out of both parts
/// of the sum, and added here in full, so that their force does not depend on the mesh.
class RealSpace {
 public:
  RealSpace(const Box& box, RealSpaceSettings settings);

  /// Adds the field to the `field` of each species, and of the solutes.
  void add_fields(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes);

  /// The real-space energy of the ions, with each other and with the walls. The pairs are summed
  /// beyond the cutoff, until they have converged.
  double energy(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes);

  /// Throws InputError if the ions are so crowded that one step would seem to hang.
  void require_uncrowded(const Context& context, Ions& ions, Solutes& solutes);

 private:
  struct Ion {
    Fixed3 x;
    float charge;
    Float4* field;  ///< null on other ranks
  };
  struct Image {
    size_t ion;
    bool reflected;  ///< an odd number of times, so that its charge is the opposite
  };

  /// Lists the ions and charged solutes of all ranks, with their images within `reach` smearing
  /// lengths, and returns the kernel's arguments.
  RealSpaceArgs gather(const Context& context, Ions& ions, Solutes& solutes, double reach);
  /// Appends the images to `positions_`, and returns the wider box that all positions are then in.
  Box add_images(const Box& box, double reach);
  double height(const Box& box, const Ion& ion) const;
  /// The ion in a slot, or null if that is an image or belongs to another rank.
  const Ion* own_ion(size_t slot) const;
  /// The field and the potential of the walls' charge, and of its images.
  Float4 wall_field(const Box& box, const Walls& walls, const Ion& ion) const;
  double pair_potential(const Box& box, Float3 separation, double nearest, double reach) const;

  RealSpaceSettings settings_;
  int normal_;  // the open axis, if there are conductors
  std::optional<OwnImages> own_images_;
  std::vector<Ion> ions_;
  std::vector<Image> images_;
  std::vector<size_t> first_image_;  // of each ion, and the end of the last one's
  std::vector<size_t> image_slots_;
  std::vector<Fixed3> positions_;  // of the ions, and then of the images
  CellList cells_;
  AlignedVector<float> charges_;  // by slot of the cell list
};

}  // namespace condiff
