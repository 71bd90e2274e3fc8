// The real-space part of the Ewald sum (Ewald, 1921), which turns the Gaussian clouds of `KSpace`
// into point charges.
#pragma once

#include "physics/electrostatics/charge_cells.hpp"
#include "physics/electrostatics/own_images.hpp"
#include "physics/state/charges.hpp"

namespace condiff {

struct RealSpaceSettings {
  EwaldSplit split;
  double smallest_core = 0;  ///< the smallest diameter of the charged solutes
  /// The real-space field of the images of the curved walls' charge, or null.
  std::shared_ptr<Lattice<Float4>> wall_images;
};

/// Below half a diameter, which only the initial positions can reach, the force falls linearly to
/// 0.
///
/// Images in flat walls are further partners. A charge's own images are left out of both parts of
/// the sum, and added here in full, so that their force does not depend on the mesh.
class RealSpace {
 public:
  RealSpace(const Box& box, RealSpaceSettings settings);

  /// Adds the field to the `field` of each species, and of the solutes.
  void add_fields(const Context& context, const Walls& walls, State& state,
                  const std::vector<PointCharge>& sites);
  /// The field at a site. Call `add_fields` first.
  Float4 field_at(const Context& context, const Walls& walls, const Fixed3& x) const;

  /// Sorts the sources for `potential_at`, which leaves out any charge exactly at `x`.
  void sort(const Context& context, const Sources& sources);
  double potential_at(const Context& context, const Walls* walls, const Fixed3& x) const;

  /// The real-space energy of ions and sites, with each other and with the walls. The pairs are
  /// summed beyond the cutoff, until they have converged.
  double energy(const Context& context, const Walls& walls, State& state,
                const std::vector<PointCharge>& sites);

  /// Throws InputError if the ions are so crowded that one step would seem to hang.
  void require_uncrowded(const Context& context, State& state);

 private:
  struct Ion {
    Fixed3 x;
    float charge;
    Float4* field;  ///< null on other ranks, and for sites
  };

  /// The distance below which the force falls linearly to 0.
  double nearest(const Ions& ions) const;
  /// Lists the ions and charged solutes of all ranks, and then the sites. Sorts them, with their
  /// images within `reach` smearing lengths.
  void gather(const Context& context, State& state, const std::vector<PointCharge>& sites,
              double reach);
  /// Calls `visit(index, separation, field, potential)` for each of this rank's solutes and
  /// each charge that is excluded from it. The last two are what both parts of the sum give it from
  /// that charge, the field per separation.
  template <class Visit>
  void for_each_excluded(const Box& box, const State& state, const Visit& visit) const;
  /// The ion in a slot, or null if that is an image or belongs to another rank.
  const Ion* own_ion(size_t slot) const;
  /// The field and the potential of the walls' charge, and of its images.
  Float4 wall_field(const Box& box, const Walls& walls, const Fixed3& x) const;
  double pair_potential(const Box& box, Float3 separation, double nearest, double reach) const;

  RealSpaceSettings settings_;
  std::optional<OwnImages> own_images_;
  std::vector<Ion> ions_;
  std::vector<Fixed3> positions_;
  std::vector<float> charges_;
  ChargeCells sorted_;
};

}  // namespace condiff
