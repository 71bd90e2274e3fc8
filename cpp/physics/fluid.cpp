#include "physics/fluid.hpp"

#include <algorithm>

#include "base/errors.hpp"

namespace condiff {
namespace {

double longest_move(const Context& context) {
  const Vec3& edges = context.box.length;
  return std::min(context.cutoff, *std::min_element(edges.begin(), edges.end()) / 3);
}

float top_speed(const Context& context) {
  return static_cast<float>(longest_move(context) / context.time_step);
}

}  // namespace

void Fluid::report_instability(const Context& context) {
  throw SimulationError(
      text("The time step ", context.time_step, " is unstable: at step ", context.random.step,
           " a fluid particle would move more than ", longest_move(context),
           " or pass through a wall. Use a smaller ",
           "time_step or weaker forces, and start particles clear of the walls."));
}

void Fluid::hold() {
  if (held_) return;
  std::vector<Float3> held(particles_.size());
  for (size_t slot = 0; slot < held.size(); ++slot) held[particles_[slot].id] = velocity(slot);
  held_ = std::make_shared<std::vector<Float3>>(std::move(held));
}

void Fluid::append(const Box& box, const double* positions, const double* velocities,
                   size_t count) {
  hold();
  const size_t first = particles_.size();
  held_->resize(first + count);
  particles_.append(box, positions, count);
  for (size_t id = first; id < first + count; ++id) {
    for (int a = 0; a < 3; ++a) (*held_)[id][a] = static_cast<float>(*velocities++);
    particles_.velocity(id) = (*held_)[id];
  }
}

void Fluid::set_velocity(size_t id, const double* velocity) {
  Float3& mid_step = particles_.velocity(particles_.slot_of(id));
  for (int a = 0; a < 3; ++a) {
    const auto value = static_cast<float>(velocity[a]);
    if (value == (*held_)[id][a]) continue;
    mid_step[a] = value + (mid_step[a] - (*held_)[id][a]);
    (*held_)[id][a] = value;
  }
}

void Fluid::stop(size_t id, int axis) {
  particles_.velocity(particles_.slot_of(id))[axis] = 0;
  if (held_) (*held_)[id][axis] = 0;
}

void Fluid::set_force(size_t id, const double* force) {
  hold();
  forces()[particles_.slot_of(id)] = to_float4({force[0], force[1], force[2]});
}

void Fluid::arrange(const Context& context, const CellGrid& grid,
                    const Particles::LayerTask& after) {
  half_kick_ = static_cast<float>(context.time_step / (2 * context.mass));
  if (held_ && context.kT == 0) {  // with no noise to allow for, friction may as well be exact
    for (size_t slot = 0; slot < held_->size(); ++slot) particles_.velocity(slot) = velocity(slot);
  }
  particles_.arrange(context.team, context.kernels, grid, context.random.key(Stream::kToken),
                     after);
}

void Fluid::move(const Context& context, DriftArgs limits) {
  DriftArgs& args = limits;
  args.kick = 2 * half_kick_;
  if (held_) {
    particles_.for_each_layer(context.team, [&](Range slots, size_t /*z*/) {
      for (size_t slot = slots.begin; slot < slots.end; ++slot) {
        particles_.velocity(slot) = velocity(slot);
      }
    });
    held_.reset();
    args.kick = half_kick_;
  }
  for (int a = 0; a < 3; ++a) {
    args.steps[a] = static_cast<float>(context.time_step / context.box.unit(a));
  }
  args.top_speed = top_speed(context);
  args.token_key = context.random.key(Stream::kToken);
  if (!particles_.drift(context.team, context.kernels, args, forces())) {
    report_instability(context);
  }
}

void Fluid::require_stable(const Context& context) const {
  const float top_force = top_speed(context) / half_kick_;
  particles_.for_each_layer(context.team, [&](Range slots, size_t /*z*/) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Float4& f = particles_.scratch()[slot];
      if (!(std::abs(f.x) + std::abs(f.y) + std::abs(f.z) <= top_force))
        report_instability(context);
    }
  });
}

void Fluid::save(State& state) const {
  state.particles = particles_.state();
  state.held = held_;
}

void Fluid::restore(const State& state) {
  particles_.restore(state.particles);
  held_ = state.held;
}

}  // namespace condiff
