#include "physics/long_steps/bounces.hpp"

#include <algorithm>

#include "physics/long_steps/flight.hpp"

namespace condiff {
namespace {

/// Slots that can meet no wall in a stable step. Only walls across z leave whole layers clear.
Range clear_slots(const Context& context, const Walls& walls, const Particles& particles) {
  if (!walls.curved.empty()) return {};
  const double height = context.box.length[2], layers = particles.grid().cells[2];
  Range clear = particles.own_layers();
  for (const FlatWall& wall : walls.flat) {
    if (wall.axis != 2) return {};
    const double reach = wall.position + wall.side * (wall.wca.range() + context.cutoff);
    const double layer = std::clamp(reach / height, 0.0, 1.0) * layers;
    if (wall.side > 0) clear.begin = std::max(clear.begin, static_cast<size_t>(std::ceil(layer)));
    if (wall.side < 0) clear.end = std::min(clear.end, static_cast<size_t>(layer));
  }
  if (clear.begin >= clear.end) return {};
  return {particles.layer(clear.begin).begin, particles.layer(clear.end - 1).end};
}

}  // namespace

void Bounces::begin(const Context& context, const Walls& walls, const Solutes& solutes,
                    Fluid& fluid) {
  endings_.clear();
  Particles& particles = fluid.particles();
  if (particles.size() == 0 || (walls.flat.empty() && walls.curved.empty())) return;
  const int steps = sub_steps(context, walls);
  const double dt = context.time_step, kick = dt / context.mass;
  const Range clear = clear_slots(context, walls, particles);
  const auto bounce = [&](Range items, std::vector<Ending>& found) {
    for (size_t item = items.begin; item < items.end; ++item) {
      const size_t slot = item < clear.begin ? item : item + clear.size();
      const Particle& p = particles[slot];
      const Vec3 velocity = to_vec3(p.v) + kick * to_vec3(fluid.forces()[slot]);
      if (!may_meet(context.box, walls, p.x, dt * velocity)) continue;
      const Flight flight =
          fly(context, walls, steps, solutes.response(p.id, context.mass), p.x, velocity);
      if (!flight.stable) Fluid::report_instability(context);
      const Float4& mean = flight.mean_velocity;
      particles.velocity(slot) = {mean.x, mean.y, mean.z};
      fluid.forces()[slot] = {};
      found.push_back({slot, flight.last_velocity});
    }
  };
  found_.run_ranges(context.team, particles.size() - clear.size(), kSlotGrain, bounce,
                    [this](const Ending& each) { endings_.push_back(each); });
}

void Bounces::finish(Fluid& fluid) const {
  for (const auto& [slot, v] : endings_) fluid.particles().velocity(slot) = {v.x, v.y, v.z};
}

}  // namespace condiff
