#include "physics/long_steps/trial_velocities.hpp"

namespace condiff {
namespace {

void add_quarter_kick(const Context& context, const Solutes& solutes, Fluid& fluid, Range slots) {
  Particles& particles = fluid.particles();
  const auto kick = static_cast<float>(context.time_step / (4 * context.mass));
  for (size_t slot = slots.begin; slot < slots.end; ++slot) {
    const Float3 response = solutes.response(particles[slot].id, context.mass);
    const Float4 force = fluid.forces()[slot];
    for (int a = 0; a < 3; ++a) particles.velocity(slot)[a] += kick * response[a] * force[a];
  }
}

}  // namespace

void TrialVelocities::begin(const Context& context, const Solutes& solutes, Fluid& fluid) {
  const Particles& particles = fluid.particles();
  kept_.resize(particles.size());
  particles.for_each_range(context.team, [&](Range slots) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) kept_[slot] = particles[slot].v;
    add_quarter_kick(context, solutes, fluid, slots);
  });
}

void TrialVelocities::advance(const Context& context, const Solutes& solutes, Fluid& fluid) {
  fluid.particles().for_each_range(
      context.team, [&](Range slots) { add_quarter_kick(context, solutes, fluid, slots); });
}

void TrialVelocities::end(const Context& context, Fluid& fluid) const {
  Particles& particles = fluid.particles();
  particles.for_each_range(context.team, [&](Range slots) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot)
      particles.velocity(slot) = kept_[slot];
  });
}

}  // namespace condiff
