#include "physics/long_steps/bounces.hpp"

#include <algorithm>

namespace condiff {
namespace {

int sub_steps(const Context& context, const Walls& walls) {
  constexpr double kSubStep = 0.01, kMost = 100;  // in the walls' own unit of time
  double rate = 0;
  const auto consider = [&](const Wca& wca) {
    rate = std::max(rate, std::sqrt(std::max(context.kT, wca.epsilon) / context.mass) / wca.sigma);
  };
  for (const FlatWall& wall : walls.flat) consider(wall.wca);
  for (const CurvedWall& wall : walls.curved) consider(wall.wca);
  return static_cast<int>(
      std::clamp(std::ceil(context.time_step * rate / kSubStep - 1e-6), 1.0, kMost));
}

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

bool may_meet(const Box& box, const Walls& walls, const Fixed3& x, const Vec3& step) {
  const auto flat = [&](const FlatWall& wall) {
    return wall.distance(box, x) + std::min(wall.side * step[wall.axis], 0.0) < wall.wca.range();
  };
  const auto curved = [&](const CurvedWall& wall) {
    return wall.distance->at(box, x) - norm(step) < wall.wca.range();
  };
  return std::any_of(walls.flat.begin(), walls.flat.end(), flat) ||
         std::any_of(walls.curved.begin(), walls.curved.end(), curved);
}

/// Changes the velocity, and returns the displacement.
Vec3 fly(const Context& context, const Walls& walls, int steps, const Vec3& response,
         const Fixed3& start, Vec3& velocity) {
  const double dt = context.time_step / steps;
  Vec3 flown{};
  for (int step = 0; step <= steps; ++step) {
    Vec3 force{};
    walls.add_wca_force(context.box, context.box.moved(start, flown), force);
    const double kick = step == 0 || step == steps ? dt / 2 : dt;
    for (int a = 0; a < 3; ++a) velocity[a] += kick * response[a] * force[a];
    if (!(norm(velocity) * context.time_step <= 2 * context.cutoff))
      Fluid::report_instability(context);
    if (step < steps) flown += dt * velocity;
  }
  return flown;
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
      Vec3 velocity = to_vec3(p.v) + kick * to_vec3(fluid.forces()[slot]);
      if (!may_meet(context.box, walls, p.x, dt * velocity)) continue;
      const Vec3 response = 1 / context.mass * to_vec3(solutes.response(p.id, context.mass));
      const Float4 mean = to_float4(1 / dt * fly(context, walls, steps, response, p.x, velocity));
      particles.velocity(slot) = {mean.x, mean.y, mean.z};
      fluid.forces()[slot] = {};
      found.push_back({slot, to_float4(velocity)});
    }
  };
  found_.run_ranges(context.team, particles.size() - clear.size(), kSlotGrain, bounce,
                    [this](const Ending& each) { endings_.push_back(each); });
}

void Bounces::finish(Fluid& fluid) const {
  for (const auto& [slot, v] : endings_) fluid.particles().velocity(slot) = {v.x, v.y, v.z};
}

}  // namespace condiff
