#include "physics/surfaces/colloids.hpp"

#include <utility>

#include "base/errors.hpp"
#include "physics/solutes/coincidence.hpp"

namespace condiff {

void Colloids::report_overlap(Overlap kind, uint32_t id, const std::string& other) {
  const std::array remedies{
      "Start its surface one sigma or more from the wall's.",
      "Start them at least the sum of their radii apart.",
      "Add the Colloid and its particles before part.fill, which leaves room."};
  throw SimulationError(text("The colloid with the id ", id, " overlaps ", other, ". ",
                             remedies.at(static_cast<size_t>(kind)),
                             " If a run led to this, use a smaller time_step or weaker forces."));
}

void Colloids::prepare(const std::map<int, ColloidKind>& kinds, const Walls& walls,
                       const Solutes& solutes) {
  walls_ = &walls;
  colloids_.clear();
  for (size_t index = 0; index < solutes.size(); ++index) {
    const Solute& solute = solutes[index];
    if (!solutes.is_colloid(solute.id)) continue;
    const ColloidKind& kind = kinds.at(solute.type);
    Rotation& rotation = rotations.try_emplace(solute.id, kNoRotation).first->second;
    if (!kind.rotates) std::fill(rotation.begin() + 4, rotation.end(), 0);
    colloids_.push_back({index, &kind, &rotation});
  }
}

void Colloids::rotate(const Context& context, const Solutes& solutes) {
  for (const Colloid& colloid : colloids_) {
    if (!colloid.kind->turn(context, solutes[colloid.solute].mass, colloid.torque,
                            *colloid.rotation))
      Fluid::report_instability(context);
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
    visit(partner, apart, colloid.kind->gap_to(*other.kind, norm(apart)));
  }
}

// The force of the walls and the other colloids.
Vec3 Colloids::force_of_solids(const Context& context, const ForceTerms& what,
                               const Solutes& solutes, const Colloid& colloid) const {
  const Box& box = context.box;
  const Walls& walls = *walls_;
  const Particle& centre = solutes.particle(colloid.solute);
  const ColloidKind& kind = *colloid.kind;
  if (!what.capped && !kind.is_clear_of(box, walls, centre.x))
    report_overlap(Overlap::kWall, solutes.user_id(centre.id), "a wall");
  Vec3 force{};
  walls.for_each([&](const auto& wall) {
    const double fitting = wall.distance(box, centre.x) - ColloidKind::kNearest * wall.wca.sigma;
    wall.add_wca_force(box, centre.x, force, std::min(kind.radius, fitting));
  });
  for_each_neighbour(
      box, solutes, colloid, [&](const Particle& partner, const Vec3& apart, double d) {
        const double nearest = kind.nearest();
        if (d < nearest && !what.capped) {
          report_overlap(
              Overlap::kColloid, solutes.user_id(std::min(centre.id, partner.id)),
              text("that with the id ", solutes.user_id(std::max(centre.id, partner.id))));
        }
        const double size = kind.wca.force(std::max(d, nearest));
        force += norm(apart) > 0 ? size / norm(apart) * apart
                                 : size * fallback_direction(partner.id, centre.id);
      });
  return force;
}

void Colloids::add_energy(EnergyKind kind, const Fluid& fluid, const Solutes& solutes,
                          Tally& tally) const {
  if (kind != EnergyKind::kWalls) return;
  add_particle_energy(fluid.particles(), 1, solutes, tally,
                      [&](const Particle& p) { return !solutes.is_colloid(p.id); });
}

void Colloids::add_contact_energy(const Solutes& solutes, Tally& tally) const {
  const Box& box = tally.context().box;
  tally.for_each_chunk([&](Chunk chunk, double* sum) {
    const Range part = chunk.of(colloids_.size());
    for (size_t k = part.begin; k < part.end; ++k) {
      const Colloid& colloid = colloids_[k];
      if (!solutes.is_here(colloid.solute)) continue;
      double energy = walls_->energy(box, solutes.particle(colloid.solute).x, colloid.kind->radius);
      for_each_neighbour(box, solutes, colloid,
                         [&](const Particle& /*partner*/, const Vec3& /*apart*/, double d) {
                           energy += colloid.kind->wca.energy(d) / 2;
                         });
      *sum += energy;
    }
  });
}

void Colloids::compute(const Context& context, const ForceTerms& what, Fluid& fluid,
                       Solutes& solutes) {
  if (colloids_.empty()) return;
  sort_into_cells(context, solutes);
  const Particles& particles = fluid.particles();
  const auto find = [&](size_t item, std::vector<SlotForce>& contributions) {
    Colloid& colloid = colloids_[item];
    const ColloidKind& kind = *colloid.kind;
    const Particle& centre = solutes.particle(colloid.solute);
    const RandomKey key = ColloidKind::key(context, centre);
    const Vec3 omega = colloid.omega();
    const bool here = solutes.is_here(colloid.solute);  // other ranks add only their fluid's part
    Vec3 total = here ? force_of_solids(context, what, solutes, colloid) : Vec3{};
    colloid.torque = here ? solutes[colloid.solute].external_torque : Vec3{};
    if (here) {
      total += context.impulse * colloid.electric_force;
      colloid.torque += context.impulse * colloid.electric_torque;
    }
    total += std::exchange(colloid.ionic_force, {});
    colloid.torque += std::exchange(colloid.ionic_torque, {});
    for_each_within(particles, context.box, centre.x, kind.reach(), [&](size_t slot, double r2) {
      const Particle& p = particles[slot];
      if (solutes.is_colloid(p.id)) return;
      const double r = std::sqrt(r2), d = r - kind.core;
      if (d < kind.nearest()) {
        if (what.capped) {  // only the particle is pushed, since many may be inside
          const Vec3 out = r > 0 ? 1 / r * context.box.separation(p.x, centre.x)
                                 : fallback_direction(centre.id, p.id);
          contributions.push_back({slot, to_float4(kind.wca.force(kind.nearest()) * out)});
          return;
        }
        report_overlap(Overlap::kParticle, solutes.user_id(centre.id),
                       text("the particle ", solutes.user_id(p.id)));
      }
      const Vec3 arm = context.box.separation(p.x, centre.x);
      const Vec3 force = kind.force_on(context, what, key, centre, omega, p, arm, r2);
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
        to_float4(colloid.kind->buoyancy(force_density, counted));
  }
}

double Colloids::ion_energy(const Box& box, const Solutes& solutes, const Fixed3& x) const {
  double sum = 0;
  for (const Colloid& colloid : colloids_) {
    const double r = std::sqrt(box.distance_squared(x, solutes.particle(colloid.solute).x));
    sum += colloid.kind->ion_energy(r - colloid.kind->core);
  }
  return sum;
}

}  // namespace condiff
