// The electric field of the smeared pseudo-ions and walls.
#pragma once

#include "mesh/poisson.hpp"
#include "physics/ion_species.hpp"

namespace condiff {

class Electrostatics {
 public:
  Electrostatics(const MeshShape& shape, const PoissonSettings& settings)
      : settings_(settings), solver_(shape, settings) {}

  const PoissonSettings& settings() const { return settings_; }
  void set_walls(const std::vector<Wall>& walls);

  /// Writes the field, plus `applied`, at each pseudo-ion. `mesh` is scratch space, but `w` must
  /// be 0 on all its nodes, and is left so.
  void update_fields(const Context& context, const Tiling& tiles, Mesh& mesh, const Vec3& applied,
                     Ions& ions);

  /// The energy of the ions and the walls, without that of each pseudo-ion with itself.
  double energy(const Context& context, const Tiling& tiles, Mesh& mesh, const Ions& ions);

 private:
  PoissonSettings settings_;
  Poisson solver_;
};

}  // namespace condiff
