#include "physics/walls/curved_wall.hpp"

#include "physics/fluid/local_friction.hpp"

namespace condiff {

Vec3 CurvedWall::force_at(const Box& box, const Fixed3& x, double thickening) const {
  const double size = wca.force(distance->at(box, x) - thickening);
  return size == 0 ? Vec3{} : size * gradient(*distance, box, x);
}

void CurvedWall::add_forces(const Context& context, Fluid& fluid) const {
  const Particles& particles = fluid.particles();
  const RandomKey key = context.random.key(Stream::kCurvedWall, stream);
  const double reach = std::max(wca.range(), friction_range);
  particles.for_each_range(context.team, [&](Range slots) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Particle& p = particles[slot];
      const double d = distance->at(context.box, p.x);
      if (d >= reach) continue;
      if (d < 0.05 * wca.sigma) Fluid::report_instability(context);
      Vec3 force = d < wca.range() && !context.long_steps ? force_at(context.box, p.x) : Vec3{};
      if (d < friction_range) {
        const double gamma = (1 - d / friction_range) * friction->at(context.box, p.x);
        force += local_friction(context, key, p, velocity, gamma);
      }
      fluid.forces()[slot] += to_float4(force);
    }
  });
}

}  // namespace condiff
