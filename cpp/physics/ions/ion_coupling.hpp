// The coupling of one pseudo-ion, and of one node (Medina et al., Appendix B 3).
#pragma once

#include "physics/ions/ion_move.hpp"

namespace condiff {

/// Weights below this count as none, which keeps their reciprocals well inside float32.
inline constexpr float kMinWeight = 1e-9F;

/// One over the number of fluid particles at a node, or 0 if it has none.
CONDIFF_PORTABLE inline float inverse_number(float number) {
  return number > kMinWeight ? 1 / number : 0;
}

struct CoupledIon {
  Float3 velocity;
  /// Its impulse on the fluid. Unless it is isolated, this is over the weight of its wet nodes.
  Float4 force;
  Float3 mobility_factor;
  bool isolated;  ///< whether none of its nodes has any fluid; `velocity` then lacks the flow
};

/// What the pseudo-ions of one species share in the coupling.
struct IonCoupling {
  float drift, charge, weight;

  CONDIFF_PORTABLE IonCoupling(const StepParameters& step, const IonParameters& parameters)
      : drift(static_cast<float>(parameters.mobility * parameters.valence)),
        charge(static_cast<float>(parameters.charge()) * step.impulse),
        weight(static_cast<float>(parameters.weight) * step.impulse) {}

  /// `flow` is interpolated from the nodes, with their weight in `w`. `contact` is the force of
  /// obstacles, or null.
  template <class Storage>
  CONDIFF_PORTABLE CoupledIon couple(const IonParameters& parameters, const Box& box,
                                     const WallSet<Storage>& walls, const Fixed3& x,
                                     const Float4& flow, Float4 field,
                                     const Float4* contact) const {
    Float4 velocity = field * drift;
    Hindrance hindrance;
    if (parameters.wall_friction) {
      hindrance = hindrance_at(parameters, box, walls, x);
      for (int a = 0; a < 3; ++a) field[a] *= hindrance.mobility_factor[a];
    }
    const bool isolated = !(flow.w > kMinWeight);
    const float scale = isolated ? 1 : 1 / flow.w;
    if (!isolated) velocity += flow * scale;
    Float4 force = field * (charge * scale);
    if (contact != nullptr) force += *contact * weight * scale;
    for (int a = 0; parameters.wall_friction && a < 3; ++a)
      velocity[a] = velocity[a] * hindrance.mobility_factor[a] + hindrance.dragged[a];
    return {{velocity.x, velocity.y, velocity.z}, force, hindrance.mobility_factor, isolated};
  }
};

}  // namespace condiff
