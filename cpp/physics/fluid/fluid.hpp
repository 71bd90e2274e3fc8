// The fluid's particles, and velocity Verlet.
#pragma once

#include <memory>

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
  using Velocities = std::shared_ptr<IdMap<Float3>>;
  struct State {
    Particles::State particles;
    Velocities held;  ///< shared, so a State is good only until the next edit
  };

  explicit Fluid(Communicator& ranks) : particles_(ranks) {}

  Particles& particles() { return particles_; }
  const Particles& particles() const { return particles_; }
  /// By slot. They last from when they are computed until the next sort.
  Float4* forces() { return particles_.scratch(); }
  const Float4* forces() const { return particles_.scratch(); }

  /// The velocity at the whole step.
  Float3 velocity(size_t slot) const {
    const Particle& p = particles_[slot];
    if (held_) return held_->get(p.id);
    const Float4& f = particles_.scratch()[slot];
    return {p.v[0] + half_kick_ * f.x, p.v[1] + half_kick_ * f.y, p.v[2] + half_kick_ * f.z};
  }

  /// The whole-step velocities by id if anything was edited since the last step, or else null.
  const Velocities& held() const { return held_; }
  /// Call this before anything changes the forces between steps.
  void hold();
  void append(const Box& box, const double* positions, const double* velocities, size_t count);
  /// Only after `hold`.
  void set_velocity(size_t slot, const double* velocity);
  /// Zeroes one component of a velocity, at the whole step and in the middle.
  void stop(size_t slot, int axis);

  /// Sorts the particles after edits. The forces must then be computed again.
  void arrange(const Context& context, const CellGrid& grid, const Particles::LayerTask& after);

  /// Kicks and drifts. `limits` gives the walls' planes. Throws if the step is unstable.
  void move(const Context& context, DriftArgs limits);

  /// Throws if the forces are so large that the next step would be unstable.
  void require_stable(const Context& context) const;

  [[noreturn]] static void report_instability(const Context& context);

  void save(State& state) const;
  /// The particles must then be arranged, and the forces computed.
  void restore(const State& state);

 private:
  Particles particles_;
  Velocities held_;  // by id; null unless held
  float half_kick_ = 0;
};

}  // namespace condiff
