#include "physics/solutes/colloids.hpp"

#include "base/errors.hpp"
#include "particles/neighbours.hpp"
#include "physics/fluid/local_friction.hpp"
#include "physics/solutes/coincidence.hpp"

namespace condiff {
namespace {

/// A smaller distance, in sigma, counts as an overlap. The WCA energy there is over 250 epsilon.
constexpr double kNearest = 0.7;

[[noreturn]] void report_overlap(uint32_t id, const std::string& other, const char* remedy) {
  throw SimulationError(text("The colloid with the id ", id, " overlaps ", other, ". ", remedy,
                             " If a run led to this, use a smaller time_step or weaker forces."));
}

}  // namespace

void Colloids::prepare(const std::map<int, ColloidKind>& kinds, const Walls& walls,
                       const Solutes& solutes) {
  walls_ = &walls;
  colloids_.clear();
  is_colloid_ = {};
  for (const auto& [type, kind] : kinds) is_colloid_.at(type) = true;
  for (size_t index = 0; index < solutes.size(); ++index) {
    const Solute& solute = solutes[index];
    if (!is_colloid_[solute.type]) continue;
    const ColloidKind& kind = kinds.at(solute.type);
    Rotation& rotation = rotations.try_emplace(solute.id, kNoRotation).first->second;
    if (!kind.rotates) std::fill(rotation.begin() + 4, rotation.end(), 0);
    colloids_.push_back({index, &kind, &rotation});
  }
}

void Colloids::rotate(const Context& context, const Solutes& solutes) {
  for (const Colloid& colloid : colloids_) {
    if (!colloid.kind->rotates) continue;
    Rotation& rotation = *colloid.rotation;
    const Vec3 omega =
        colloid.omega() + context.time_step / colloid.inertia(solutes) * colloid.torque;
    const double rate = norm(omega), angle = rate * context.time_step;
    if (!(angle * colloid.kind->radius < context.cutoff)) Fluid::report_instability(context);
    const double cosine = std::cos(angle / 2);
    const Vec3 axis = (rate > 0 ? std::sin(angle / 2) / rate : 0) * omega;
    const Vec3 old{rotation[1], rotation[2], rotation[3]};
    const double scalar = cosine * rotation[0] - dot(axis, old);
    const Vec3 vector = cosine * old + rotation[0] * axis + cross(axis, old);
    const double size = std::sqrt(square(scalar) + dot(vector, vector));
    rotation = {scalar / size, vector[0] / size, vector[1] / size, vector[2] / size,
                omega[0],      omega[1],         omega[2]};
  }
}

void Colloids::sort_into_cells(const Context& context, const Solutes& solutes) {
  std::vector<Fixed3> centres;
  double reach = 0;
  for (const Colloid& colloid : colloids_) {
    centres.push_back(solutes.particle(colloid.solute).x);
    reach = std::max(reach, 2 * colloid.kind->radius + colloid.kind->wca.range());
  }
  cells_.build(context.team, context.box, reach, centres);
  slots_.resize(centres.size());
  for (uint32_t slot = 0; slot < slots_.size(); ++slot) slots_[cells_.source(slot)] = slot;
}

template <class Visit>
void Colloids::for_each_neighbour(const Box& box, const Solutes& solutes, const Colloid& colloid,
                                  const Visit& visit) const {
  std::vector<uint32_t> near;
  for (const Range& run : cells_.runs_around(slots_[&colloid - colloids_.data()])) {
    for (size_t slot = run.begin; slot < run.end; ++slot) near.push_back(cells_.source(slot));
  }
  std::sort(near.begin(), near.end());  // the order fixes the rounding
  for (const uint32_t item : near) {
    const Colloid& other = colloids_[item];
    if (&other == &colloid) continue;
    const Particle& partner = solutes.particle(other.solute);
    const Vec3 apart = box.separation(solutes.particle(colloid.solute).x, partner.x);
    visit(partner, apart,
          norm(apart) - (colloid.kind->radius + other.kind->radius) + colloid.kind->wca.sigma);
  }
}

// The force of the walls and the other colloids.
Vec3 Colloids::force_of_solids(const Context& context, const Solutes& solutes,
                               const Colloid& colloid) const {
  const Box& box = context.box;
  const Walls& walls = *walls_;
  const Particle& centre = solutes.particle(colloid.solute);
  const ColloidKind& kind = *colloid.kind;
  const auto require_clear = [&](double distance, const Wca& wca) {
    if (distance - kind.radius >= kNearest * wca.sigma) return;
    report_overlap(solutes.shown_id(centre.id), "a wall",
                   "Start its surface one sigma or more from the wall's.");
  };
  for (const FlatWall& wall : walls.flat) require_clear(wall.distance(box, centre.x), wall.wca);
  for (const CurvedWall& wall : walls.curved) {
    require_clear(wall.distance->at(box, centre.x), wall.wca);
  }
  Vec3 force{};
  walls.add_wca_force(box, centre.x, force, kind.radius);
  for_each_neighbour(
      box, solutes, colloid, [&](const Particle& partner, const Vec3& apart, double d) {
        const double nearest = kNearest * kind.wca.sigma;
        if (d < nearest && !context.descends) {
          report_overlap(
              solutes.shown_id(std::min(centre.id, partner.id)),
              text("that with the id ", solutes.shown_id(std::max(centre.id, partner.id))),
              "Start them at least the sum of their radii apart.");
        }
        const double size = kind.wca.force(std::max(d, nearest));
        force += norm(apart) > 0 ? size / norm(apart) * apart
                                 : size * parting_direction(partner.id, centre.id);
      });
  return force;
}

double Colloids::energy_at_solids(const Box& box, const Solutes& solutes,
                                  const Colloid& colloid) const {
  double sum = walls_->energy(box, solutes.particle(colloid.solute).x, colloid.kind->radius);
  for_each_neighbour(box, solutes, colloid,
                     [&](const Particle& /*partner*/, const Vec3& /*apart*/, double d) {
                       sum += colloid.kind->wca.energy(d) / 2;
                     });
  return sum;
}

void Colloids::add_forces(const Context& context, Fluid& fluid, Solutes& solutes) {
  if (colloids_.empty()) return;
  sort_into_cells(context, solutes);
  const Particles& particles = fluid.particles();
  const auto find = [&](size_t item, std::vector<SlotForce>& contributions) {
    Colloid& colloid = colloids_[item];
    const ColloidKind& kind = *colloid.kind;
    const Particle& centre = solutes.particle(colloid.solute);
    const RandomKey key = context.random.key(Stream::kColloid, centre.id);
    const Vec3 omega = colloid.omega();
    const bool here = solutes.is_here(colloid.solute);  // other ranks add only their fluid's part
    Vec3 total = here ? force_of_solids(context, solutes, colloid) : Vec3{};
    colloid.torque = here ? solutes[colloid.solute].external_torque : Vec3{};
    if (here) {
      total += context.impulse * colloid.electric_force;
      colloid.torque += context.impulse * colloid.electric_torque;
    }
    const double reach = kind.core + std::max(kind.wca.range(), kind.friction_range);
    for_each_within(particles, context.box, centre.x, reach, [&](size_t slot, double r2) {
      const Particle& p = particles[slot];
      if (is_colloid_[solutes.type_of(p.id)]) return;
      const double r = std::sqrt(r2), d = r - kind.core;
      if (d < kNearest * kind.wca.sigma) {
        if (context.descends) {  // the colloid stays, since it may hold many
          const Vec3 out = r > 0 ? 1 / r * context.box.separation(p.x, centre.x)
                                 : parting_direction(centre.id, p.id);
          contributions.push_back(
              {slot, to_float4(kind.wca.force(kNearest * kind.wca.sigma) * out)});
          return;
        }
        report_overlap(solutes.shown_id(centre.id), text("the particle ", solutes.shown_id(p.id)),
                       "Add the Colloid and its particles before part.fill, which leaves room.");
      }
      const Vec3 arm = context.box.separation(p.x, centre.x);
      Vec3 force = kind.wca.force(d) / r * arm;
      if (d < kind.friction_range) {
        // The friction layer lies outside the radius a, where both the area and the lever arm are
        // larger. The factor (a / r)^4 makes its torque that of a flat wall's friction at r = a.
        const double weight = (1 - d / kind.friction_range) * square(square(kind.radius) / r2);
        // The friction acts relative to the rigid body's velocity at the particle's position, which
        // conserves angular momentum.
        force += local_friction(context, key, p, to_vec3(centre.v) + cross(omega, arm),
                                kind.friction * weight);
      }
      contributions.push_back({slot, to_float4(force)});
      total += -1 * force;
      colloid.torque += cross(force, arm);
    });
    contributions.push_back({solutes.slot(colloid.solute), to_float4(total)});
  };
  contributions_.run(context.team, colloids_.size(), find,
                     [&](const SlotForce& part) { solutes.apply(part, fluid); });
  if (!context.ranks.distributed()) return;
  std::vector<double> torques;
  for (const Colloid& colloid : colloids_)
    torques.insert(torques.end(), colloid.torque.begin(), colloid.torque.end());
  context.ranks.sum(torques.data(), torques.size());
  for (size_t k = 0; k < colloids_.size(); ++k)
    std::copy_n(&torques[3 * k], 3, colloids_[k].torque.begin());
}

double Colloids::volume_per_fluid_particle(double clear_volume, size_t particles) const {
  if (particles <= colloids_.size()) return 0;
  for (const Colloid& colloid : colloids_) clear_volume -= colloid.kind->volume();
  return std::max(clear_volume, 0.0) / static_cast<double>(particles - colloids_.size());
}

void Colloids::add_buoyancy(const Vec3& force_density, double counted, const Solutes& solutes,
                            Fluid& fluid) const {
  for (const Colloid& colloid : colloids_) {
    if (!solutes.is_here(colloid.solute)) continue;
    fluid.forces()[solutes.slot(colloid.solute)] +=
        to_float4((colloid.kind->volume() - counted) * force_density);
  }
}

double Colloids::energy(const Box& box, const Solutes& solutes, const Fixed3& x) const {
  double sum = 0;
  for (const Colloid& colloid : colloids_) {
    const double r = std::sqrt(box.distance_squared(x, solutes.particle(colloid.solute).x));
    sum += colloid.kind->wca.energy(r - colloid.kind->core);
  }
  return sum;
}

}  // namespace condiff
