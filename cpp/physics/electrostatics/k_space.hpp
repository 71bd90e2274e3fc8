// The electric field of the smeared pseudo-ions, solutes and walls.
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
  /// space, but `w` must be 0 on all its nodes, and is left so.
  void update_fields(const Context& context, const Tiling& tiles, Mesh& mesh, const Vec3& applied,
                     Ions& ions, Solutes& solutes);

  /// The energy of all charges, without that of each pseudo-ion and solute with itself.
  double energy(const Context& context, const Tiling& tiles, Mesh& mesh, const Ions& ions,
                const Solutes& solutes);

 private:
  PoissonSettings settings_;
  Poisson solver_;
};

}  // namespace condiff
