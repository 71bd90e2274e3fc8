// The two-way coupling through the mesh (Medina et al., Appendix B 3): the fluid advects the
// pseudo-ions, and receives the electric force on them.
#pragma once

#include "mesh/mesh.hpp"
#include "parallel/deferred.hpp"
#include "physics/ions/ion_species.hpp"

namespace condiff {

/// Nodes with no fluid in range are left out, and a pseudo-ion's weights are renormalised over the
/// other nodes. A pseudo-ion with no such node is "isolated", and couples to the nearest fluid
/// particle.
class Coupling {
 public:
  /// The flow field gets a copy of the mesh `model`.
  explicit Coupling(Mesh model) : flow_(std::move(model)), inverse_density_(flow_.size()) {}

  /// Finds the fluid's velocity at each node.
  void measure_flow(const Context& context, const Tiling& tiles, const Particles& fluid);

  /// Sets each pseudo-ion's drift from the flow and its field. Assigns its impulse to the mesh
  /// `forces`, divided by the number of fluid particles at each node.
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

  void couple(const Context& context, bool any_fluid, const Walls& walls, IonSpecies& species,
              Range slots, std::vector<IsolatedIon>& isolated);
  void couple_isolated(const Context& context, const Particles& fluid,
                       std::vector<IsolatedIon> all);

  Mesh flow_;                           // (velocity, 1) where there is fluid, and 0 elsewhere
  std::vector<float> inverse_density_;  // 1 / fluid number, or 0
  Deferred<IsolatedIon> isolated_;
  std::vector<SlotForce> direct_;  // the forces of isolated ions on their nearest particles
};

}  // namespace condiff
