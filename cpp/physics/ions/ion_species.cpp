#include "physics/ions/ion_species.hpp"

#include <algorithm>

#include "base/errors.hpp"

namespace condiff {

void IonSpecies::report_instability(const StepParameters& context) {
  throw SimulationError(text("The ions' step of ", context.time_step, " is unstable: in step ",
                             context.random.step, " a pseudo-ion drifted more than ",
                             context.cutoff,
                             " or jumped half of the box. Use a smaller time_step, "
                             "interval, mobility or field."));
}

void IonSpecies::arrange(const Context& context, const CellGrid& fluid_grid) {
  for (size_t slot = 0; slot < particles.size(); ++slot) particles.velocity(slot) = {};
  particles.arrange(context.team, context.kernels, fluid_grid.thinned(particles.total()), {});
  field.resize(particles.size());
}

void IonSpecies::propose(const Context& context, const Walls& walls, bool among_curved_surfaces) {
  const IonStep step(context, parameters, stream);
  Float4* scratch = particles.scratch();
  std::atomic<bool> too_fast{false};
  particles.for_each_range(context.team, [&](Range slots) {
    context.kernels.normals(step.move_key, particles.data() + slots.begin, slots.size(),
                            scratch + slots.begin);
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      if (!step.propose(context, parameters, walls, among_curved_surfaces, particles[slot],
                        boundary(slot), field[slot], scratch[slot], particles.velocity(slot)))
        too_fast = true;
    }
  });
  if (too_fast) report_instability(context);
}

void IonSpecies::move(const Context& context, DriftArgs limits) {
  limits = ions_drifting(context, limits);
  if (!particles.drift(context.team, context.kernels, limits, nullptr)) report_instability(context);
  particles.sort(context.team);
  field.resize(particles.size());
}

void IonSpecies::begin_trial() {
  trial.resize(particles.size());
  for (size_t slot = 0; slot < trial.size(); ++slot) trial[slot] = particles[slot].v;
}

void IonSpecies::end_trial(const Context& context, const Walls& walls) {
  const RandomKey key = context.random.key(Stream::kIonMove, stream);
  Float4* normals = particles.scratch();
  particles.for_each_range(context.team, [&](Range slots) {
    context.kernels.normals(key, particles.data() + slots.begin, slots.size(),
                            normals + slots.begin);
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Vec3 noise = brownian_move(parameters, context, walls, particles[slot].x,
                                       boundary(slot), normals[slot]);
      std::swap(trial[slot], particles.velocity(slot));
      trial[slot] = to_float3(to_float4(to_vec3(trial[slot]) + -1 / context.time_step * noise));
    }
  });
}

Vec3 IonSpecies::mean_velocity(const Box& box, const Walls& walls, size_t slot) const {
  if (parameters.consistent) return to_vec3(trial[slot]);
  Vec3 force = parameters.diameter > 0 ? repulsion[slot] : Vec3{};
  if (!contact.empty()) force += to_vec3(contact[slot]);
  return mean_ion_velocity(parameters, box, walls, particles[slot], force);
}

}  // namespace condiff
