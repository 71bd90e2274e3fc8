#include "physics/ion_species.hpp"

#include <algorithm>

#include "base/errors.hpp"

namespace condiff {
namespace {

/// Zeroes each component of `velocity` whose move the walls reject.
void apply_walls(const Context& context, const std::vector<Wall>& walls, RandomKey key,
                 const Particle& ion, Float3& velocity) {
  Vec3 rise{};
  for (const Wall& wall : walls) {
    const double before = wall.distance(context.box, ion.x);
    const double after = before + wall.side * context.time_step * velocity[wall.axis];
    if (std::min(before, after) >= kWallCutoff * wall.sigma) continue;
    rise[wall.axis] += wall.energy(after) - wall.energy(before);
  }
  for (int a = 0; a < 3; ++a) {
    if (rise[a] <= 0) continue;
    if (unit_uniform(key.bits(ion.id, a)) >= std::exp(-rise[a] / context.kT)) velocity[a] = 0;
  }
}

}  // namespace

void IonSpecies::arrange(const Context& context, const CellGrid& fluid_grid) {
  field.resize(particles.size());
  for (size_t slot = 0; slot < particles.size(); ++slot) particles.velocity(slot) = {};
  particles.arrange(context.team, context.kernels, fluid_grid.thinned(particles.size()), {});
}

void IonSpecies::move(const Context& context, const std::vector<Wall>& walls, DriftArgs limits) {
  const double dt = context.time_step;
  const auto noise = static_cast<float>(std::sqrt(2 * parameters.mobility * context.kT / dt));
  const auto top_drift = static_cast<float>(context.cutoff / dt);
  const RandomKey move_key = context.random.key(Stream::kIonMove, stream);
  const RandomKey wall_key = context.random.key(Stream::kIonWall, stream);
  Float4* normals = particles.scratch();
  std::atomic<bool> too_fast{false};
  particles.for_each_layer(context.team, [&](Range slots, size_t /*z*/) {
    context.kernels.normals(move_key, particles.data() + slots.begin, slots.size(),
                            normals + slots.begin);
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      Float3& velocity = particles.velocity(slot);
      for (int a = 0; a < 3; ++a) {
        if (!(std::abs(velocity[a]) <= top_drift)) too_fast = true;
        velocity[a] += noise * normals[slot][a];
      }
      apply_walls(context, walls, wall_key, particles[slot], velocity);
    }
  });
  const Vec3& edges = context.box.length;
  for (int a = 0; a < 3; ++a) limits.steps[a] = static_cast<float>(dt / context.box.unit(a));
  limits.top_speed = static_cast<float>(0.49 * *std::min_element(edges.begin(), edges.end()) / dt);
  if (too_fast || !particles.drift(context.team, context.kernels, limits, nullptr)) {
    throw SimulationError(text("The time step ", dt, " is unstable: in step ", context.random.step,
                               " a pseudo-ion drifted more than ", context.cutoff,
                               " or jumped half of the box. Use a smaller time_step, mobility or "
                               "field."));
  }
  particles.sort(context.team);
}

Vec3 IonSpecies::mean_velocity(const Box& box, const std::vector<Wall>& walls, size_t slot) const {
  const Particle& ion = particles[slot];
  Vec3 velocity{ion.v[0], ion.v[1], ion.v[2]};
  for (const Wall& wall : walls) {
    velocity[wall.axis] += parameters.mobility * wall.side * wall.force(wall.distance(box, ion.x));
  }
  return velocity;
}

}  // namespace condiff
