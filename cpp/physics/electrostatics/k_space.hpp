// The k-space part of P3M: the field of pseudo-ions, solutes and walls as Gaussian charge clouds.
// It is the whole field for smeared ions. Point charges add `RealSpace`, which also takes over
// each charge's own images in the flat walls.
#pragma once

#include "mesh/poisson.hpp"
#include "physics/ions/ion_species.hpp"
#include "physics/solutes/solutes.hpp"

namespace condiff {

class KSpace {
 public:
  KSpace(const Mesh& mesh, const PoissonSettings& settings)
      : settings_(settings), solver_(mesh, settings) {}

  const PoissonSettings& settings() const { return settings_; }
  /// `curved` holds the charge of the curved walls, on the nodes of lattices.
  void set_walls(const Box& box, const std::vector<FlatWall>& flat,
                 const std::vector<ScalarField>& curved);

  /// Writes the field, plus `applied`, at each pseudo-ion and charged solute. `mesh` is scratch
  /// space, but `w` must be 0 on all its nodes, and is 0 again afterwards.
  void update_fields(const Context& context, const Tiling& tiles, Mesh& mesh, const Vec3& applied,
                     Ions& ions, Solutes& solutes);

  /// The k-space potential at any points, which must be the same on all ranks. It uses `mesh` as
  /// `update_fields` does. `slabs` tells which rank has the nodes around a point.
  std::vector<double> potential_at(const Context& context, const Tiling& tiles, Mesh& mesh,
                                   const Decomposition& slabs, const Ions& ions,
                                   const Solutes& solutes, const std::vector<Fixed3>& points);

  /// The k-space energy of all charges, less the Ewald self-energy of each pseudo-ion and solute.
  double energy(const Context& context, const Tiling& tiles, Mesh& mesh, const Ions& ions,
                const Solutes& solutes);

 private:
  /// The energy of each charge with itself and its own images, as the mesh has it.
  double own_energy(const Context& context, const Ions& ions, const Solutes& solutes) const;

  PoissonSettings settings_;
  Poisson solver_;
};

}  // namespace condiff
