// One species of Brownian pseudo-ions.
#pragma once

#include <map>

#include "physics/wall.hpp"

namespace condiff {

struct IonParameters {
  double valence = 1;
  double mobility = 0;
  double weight = 1;  ///< real ions per pseudo-ion

  /// What a pseudo-ion puts on the mesh.
  double charge() const { return valence * weight; }
};

/// Between steps, each pseudo-ion's velocity is its drift, u + mu Z E.
struct IonSpecies {
  IonParameters parameters;
  uint64_t stream = 0;  ///< tells its random numbers from those of other species
  Particles particles;
  AlignedVector<Float4> field;  ///< by slot

  /// Sorts the pseudo-ions after edits, into the rows of the fluid's grid.
  void arrange(const Context& context, const CellGrid& fluid_grid);

  /// One Euler step of drift and diffusion. Walls accept or reject its normal part by the
  /// Metropolis rule, since their repulsion is too steep for Euler steps. Throws if it is unstable.
  void move(const Context& context, const std::vector<Wall>& walls, DriftArgs limits);

  /// The velocity without its noise: the drift, and what the walls' repulsion adds on average.
  Vec3 mean_velocity(const Box& box, const std::vector<Wall>& walls, size_t slot) const;
};

/// Ordered by name, so that sums do not depend on the order of adding.
using Ions = std::map<std::string, IonSpecies>;

}  // namespace condiff
