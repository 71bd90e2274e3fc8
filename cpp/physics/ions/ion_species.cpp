#include "physics/ions/ion_species.hpp"

#include <algorithm>

#include "base/errors.hpp"

namespace condiff {
namespace {

/// Zeroes each component of `velocity` whose move the flat walls reject.
void apply_flat_walls(const Context& context, const Walls& walls, RandomKey key,
                      const Particle& ion, Float3& velocity) {
  Vec3 energy_change{};
  for (const FlatWall& wall : walls.flat) {
    const double before = wall.distance(context.box, ion.x);
    const double after = before + wall.side * context.time_step * velocity[wall.axis];
    if (std::min(before, after) >= wall.wca.range()) continue;
    energy_change[wall.axis] += wall.wca.energy(after) - wall.wca.energy(before);
  }
  for (int a = 0; a < 3; ++a) {
    if (energy_change[a] > 0 && metropolis_rejects(context, energy_change[a], key.bits(ion.id, a)))
      velocity[a] = 0;
  }
}

[[noreturn]] void report_instability(const Context& context) {
  throw SimulationError(text("The time step ", context.time_step, " is unstable: in step ",
                             context.random.step, " a pseudo-ion drifted more than ",
                             context.cutoff,
                             " or jumped half of the box. Use a smaller time_step, mobility or "
                             "field."));
}

}  // namespace

void IonSpecies::arrange(const Context& context, const CellGrid& fluid_grid) {
  for (size_t slot = 0; slot < particles.size(); ++slot) particles.velocity(slot) = {};
  particles.arrange(context.team, context.kernels, fluid_grid.thinned(particles.total()), {});
  field.resize(particles.size());
}

Hindrance IonSpecies::hindrance(const Box& box, const Walls& walls, const Fixed3& x) const {
  Hindrance result;
  if (!parameters.wall_friction) return result;
  Vec3 drag{1, 1, 1}, pull{};
  for (const CurvedWall& wall : walls.curved) {  // isotropic, along all periodic axes
    const double ratio = parameters.mobility * wall.friction_at(box, x);
    for (int a = 0; a < 3; ++a) {
      drag[a] += box.periodic[a] ? ratio : 0;
      pull[a] += ratio * wall.velocity[a];
    }
  }
  for (const FlatWall& wall : walls.flat) {
    const double ratio = parameters.mobility * wall.friction_at(box, x);
    for (const int a : lateral_axes(wall.axis)) {
      drag[a] += ratio;
      pull[a] += ratio * wall.velocity[a];
    }
  }
  for (int a = 0; a < 3; ++a) {
    result.mobility_factor[a] = static_cast<float>(1 / drag[a]);
    result.dragged[a] = static_cast<float>(pull[a] / drag[a]);
  }
  return result;
}

// A diffusivity that varies along a wall would make ions accumulate where it is low. The test of
// Hastings (1970), which compares the probabilities of the step and its reverse, restores detailed
// balance.
Float4 IonSpecies::hindered_noise(const Context& context, const Walls& walls, const Particle& ion,
                                  const Float3& mobility_factor, Float4 noise,
                                  float uniform) const {
  const double length = std::sqrt(2 * parameters.mobility * context.kT * context.time_step);
  const Float4 normal = noise;
  Vec3 step{};
  for (int a = 0; a < 3; ++a) {
    noise[a] *= std::sqrt(mobility_factor[a]);
    if (context.box.periodic[a]) step[a] = length * noise[a];
  }
  const Fixed3 target = context.box.moved(ion.x, step);
  const Float3 there = hindrance(context.box, walls, target).mobility_factor;
  if (there == mobility_factor) return noise;
  double log_odds = 0;
  for (int a = 0; a < 3; ++a) {
    const double ratio = mobility_factor[a] / there[a];
    if (context.box.periodic[a])
      log_odds += (std::log(ratio) - square(normal[a]) * (ratio - 1)) / 2;
  }
  if (uniform < std::exp(log_odds)) return noise;
  for (int a = 0; a < 3; ++a) noise[a] = context.box.periodic[a] ? 0 : noise[a];
  return noise;
}

void IonSpecies::propose(const Context& context, const Walls& walls, bool among_curved_surfaces) {
  const double dt = context.time_step;
  const auto noise = static_cast<float>(std::sqrt(2 * parameters.mobility * context.kT / dt));
  const auto max_drift = static_cast<float>(context.cutoff / dt);
  const auto drift = static_cast<float>(parameters.mobility * parameters.valence);
  const RandomKey move_key = context.random.key(Stream::kIonMove, stream);
  const RandomKey wall_key = context.random.key(Stream::kIonWall, stream);
  Float4* scratch = particles.scratch();
  std::atomic<bool> too_fast{false};
  particles.for_each_range(context.team, [&](Range slots) {
    context.kernels.normals(move_key, particles.data() + slots.begin, slots.size(),
                            scratch + slots.begin);
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Particle& ion = particles[slot];
      Float3& velocity = particles.velocity(slot);
      Float4 normal = scratch[slot];
      Float3 mobility_factor{1, 1, 1};
      if (parameters.wall_friction) {
        mobility_factor = hindrance(context.box, walls, ion.x).mobility_factor;
        const float uniform = unit_uniform(wall_key.bits(ion.id, 3));
        normal = hindered_noise(context, walls, ion, mobility_factor, normal, uniform);
      }
      for (int a = 0; among_curved_surfaces && a < 3; ++a) {
        const float carried = velocity[a] - mobility_factor[a] * drift * field[slot][a];
        scratch[slot][a] = context.box.periodic[a] ? carried : 0;
      }
      for (int a = 0; a < 3; ++a) {
        if (!(std::abs(velocity[a]) <= max_drift)) too_fast = true;
        velocity[a] += noise * normal[a];
      }
      if (!among_curved_surfaces) apply_flat_walls(context, walls, wall_key, ion, velocity);
    }
  });
  if (too_fast) report_instability(context);
}

void IonSpecies::move(const Context& context, DriftArgs limits) {
  const double dt = context.time_step;
  const Vec3& edges = context.box.length;
  for (int a = 0; a < 3; ++a) limits.steps[a] = static_cast<float>(dt / context.box.unit(a));
  limits.max_speed = static_cast<float>(0.49 * *std::min_element(edges.begin(), edges.end()) / dt);
  if (!particles.drift(context.team, context.kernels, limits, nullptr)) report_instability(context);
  particles.sort(context.team);
  field.resize(particles.size());
}

Vec3 IonSpecies::mean_velocity(const Box& box, const Walls& walls, size_t slot) const {
  const Particle& ion = particles[slot];
  Vec3 force = parameters.diameter > 0 ? repulsion[slot] : Vec3{};
  if (!contact.empty()) force += to_vec3(contact[slot]);
  walls.add_wca_force(box, ion.x, force);
  const Float3 mobility_factor = hindrance(box, walls, ion.x).mobility_factor;
  Vec3 velocity{};
  for (int a = 0; a < 3; ++a)
    velocity[a] = ion.v[a] + parameters.mobility * mobility_factor[a] * force[a];
  return velocity;
}

}  // namespace condiff
