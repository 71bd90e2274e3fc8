// The friction and noise in front of a curved surface. Flat walls have a kernel for the same.
#pragma once

#include "physics/context.hpp"

namespace condiff {

/// The force on a particle that moves relative to a surface, with friction `gamma` where it is.
inline Vec3 surface_friction(const Context& context, RandomKey key, const Particle& particle,
                             const Vec3& surface_velocity, double gamma) {
  const double noise = std::sqrt(2 * gamma * context.kT / context.time_step) * kUnitVariance;
  Vec3 force{};
  for (int a = 0; a < 3; ++a) {
    force[a] = noise * signed_bits(key.bits(particle.id, a)) -
               gamma * (particle.v[a] - surface_velocity[a]);
  }
  return force;
}

}  // namespace condiff
