// The fluid's particles, and velocity Verlet.
#pragma once

#include "particles/particles.hpp"
#include "physics/context.hpp"

namespace condiff {

/// The particles store their mid-step velocity, which is what friction acts on. The velocity at
/// the whole step is that plus a half kick, and is worked out only when asked for. The second
/// half kick of one step and the first of the next are thus one operation, wherever a run ends.
///
/// An edit between steps changes the forces, but must not change the velocities. So `hold` first
/// sets the whole-step velocities aside, and the next step starts from them. Friction goes on
/// acting on the mid-step ones: whole-step ones contain this step's noise, and would cool the
/// fluid.
class Fluid {
 public:
  struct State {
    Particles::State particles;
    std::vector<Float3> held;
  };

  Particles& particles() { return particles_; }
  const Particles& particles() const { return particles_; }
  /// By slot.
  Float4* forces() { return forces_.data(); }

  /// The velocity at the whole step.
  Float3 velocity(size_t slot) const {
    const Particle& p = particles_[slot];
    if (!held_.empty()) return held_[p.id];
    const Float4& f = forces_[slot];
    return {p.v[0] + half_kick_ * f.x, p.v[1] + half_kick_ * f.y, p.v[2] + half_kick_ * f.z};
  }

  /// Call this before anything changes the forces between steps.
  void hold();
  void append(const Box& box, const double* positions, const double* velocities, size_t count);
  /// Only after `hold`.
  void set_velocity(size_t id, const double* velocity);
  /// Replaces an up-to-date force, for the next half kick.
  void set_force(size_t id, const double* force);

  /// Sorts the particles after edits. The forces must then be computed again.
  void arrange(const Context& context, const CellGrid& grid, const Particles::LayerTask& after);

  /// Kicks and drifts. `limits` gives the walls' planes. Throws if the step is unstable.
  void move(const Context& context, DriftArgs limits);

  /// Throws if the forces are so large that the next step would be unstable.
  void require_stable(const Context& context) const;

  void save(State& state) const;
  /// The particles must then be arranged, and the forces computed.
  void restore(const State& state);

 private:
  Particles particles_;
  AlignedVector<Float4> forces_;
  std::vector<Float3> held_;  // by id; empty unless held
  float half_kick_ = 0;
};

}  // namespace condiff
