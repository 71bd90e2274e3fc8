// The two-way coupling: the fluid carries the pseudo-ions, and takes their electric force.
#pragma once

#include "mesh/mesh.hpp"
#include "parallel/deferred.hpp"
#include "physics/ions/ion_species.hpp"

namespace condiff {

/// A node with no fluid in reach takes no part. A pseudo-ion's weights are renormalised over the
/// other nodes, and if there are none it couples to the nearest fluid particle.
class Coupling {
 public:
  /// The flow gets a mesh like `model`.
  explicit Coupling(Mesh model) : flow_(std::move(model)), inverse_density_(flow_.size()) {}

  /// Finds the fluid's velocity at each node.
  void measure_flow(const Context& context, const Tiling& tiles, const Particles& fluid);

  /// Sets each pseudo-ion's drift from the flow and its field, and puts its force on `forces`, per
  /// unit of fluid.
  void exchange(const Context& context, const Tiling& tiles, const Particles& fluid,
                const Walls& walls, Ions& ions, Mesh& forces);

  /// Sets the force on each fluid particle to `body_force` plus its share of the ions' force.
  void force_on_fluid(const Context& context, Mesh& forces, const Vec3& body_force, Fluid& fluid);

 private:
  /// A pseudo-ion with no fluid in reach of its nodes.
  struct IsolatedIon {
    IonSpecies* species;
    size_t slot;
    Fixed3 x;
    Float3 mobility_factor;
    Float4 force;
  };

  void couple_layer(const Context& context, bool any_fluid, const Walls& walls, IonSpecies& species,
                    size_t z);
  void couple_isolated(const Context& context, const Particles& fluid);

  Mesh flow_;                           // (velocity, 1) where there is fluid, and 0 elsewhere
  std::vector<float> inverse_density_;  // 1 / fluid number, or 0
  std::vector<std::vector<IsolatedIon>> isolated_;  // by layer
  std::vector<SlotForce> direct_;                   // of the orphans
};

}  // namespace condiff
