#include "physics/ions/excluded_volume.hpp"

#include "particles/neighbours.hpp"

namespace condiff {
namespace {

/// The force is capped below this distance, in sigma, where the energy is 18 epsilon. Only a user's
/// placement brings an ion so close, and it can then diffuse out.
constexpr double kSoftBelow = 0.85;

double soft_force(const Wca& wca, double distance) {
  return wca.force(std::max(distance, kSoftBelow * wca.sigma));
}

double soft_energy(const Wca& wca, double distance) {
  const double edge = std::max(distance, kSoftBelow * wca.sigma);
  return wca.energy(edge) + (edge > distance ? (edge - distance) * wca.force(edge) : 0);
}

}  // namespace

void ExcludedVolume::prepare(const Context& context, const Solutes& solutes,
                             const CoreDiameters& diameters, const Colloids& colloids) {
  obstacles_.clear();
  for (const Colloids::Colloid& colloid : colloids.all()) {
    obstacles_.push_back({colloid.solute, colloid.kind->core, colloid.kind->wca});
  }
  colloids_ = obstacles_.size();
  for (size_t index = 0; index < solutes.size(); ++index) {
    const double diameter = diameters[solutes[index].type];
    if (diameter > 0) obstacles_.push_back({index, 0, {diameter, context.kT > 0 ? context.kT : 1}});
  }
}

Wca ExcludedVolume::wca_between(size_t obstacle, const IonSpecies& species) const {
  Wca wca = obstacles_[obstacle].wca;
  if (obstacle >= colloids_) wca.sigma = (wca.sigma + species.parameters.diameter) / 2;
  return wca;
}

void ExcludedVolume::metropolis_test(const Context& context, const Solutes& solutes,
                                     IonSpecies& species) {
  Particles& ions = species.particles;
  if (!acts_on(species) || ions.size() == 0) return;
  const double dt = context.time_step;
  const auto tried = [&](size_t slot) { return dt * to_vec3(ions[slot].v); };
  const auto carried = [&](size_t slot) { return dt * to_vec3(ions.scratch()[slot]); };
  double longest = 0;
  for (size_t slot = 0; slot < ions.size(); ++slot) {
    longest = std::max({longest, dot(tried(slot), tried(slot)), dot(carried(slot), carried(slot))});
  }
  const auto find = [&](size_t item, std::vector<EnergyChange>& changes) {
    const Wca wca = wca_between(item, species);
    const Fixed3& centre = solutes.particle(obstacles_[item].solute).x;
    const double core = obstacles_[item].core, reach = core + wca.range() + std::sqrt(longest);
    for_each_within(ions, context.box, centre, reach, [&](size_t slot, double /*r2*/) {
      const Vec3 arm = context.box.separation(ions[slot].x, centre);
      changes.push_back({slot, soft_energy(wca, norm(arm + tried(slot)) - core) -
                                   soft_energy(wca, norm(arm + carried(slot)) - core)});
    });
  };
  changes_.assign(ions.size(), 0);
  found_changes_.run(context.team, count_for(species), find,
                     [&](const EnergyChange& energy_change) {
                       changes_[energy_change.slot] += energy_change.energy;
                     });
  const RandomKey key = context.random.key(Stream::kIonObstacle, species.stream);
  for (size_t slot = 0; slot < ions.size(); ++slot) {
    if (!metropolis_rejects(context, changes_[slot], key.bits(ions[slot].id))) continue;
    const Float4& flow = ions.scratch()[slot];
    ions.velocity(slot) = {flow.x, flow.y, flow.z};
  }
}

void ExcludedVolume::find_forces(const Context& context, const Solutes& solutes, Ions& ions) {
  for (auto& entry : ions) {
    IonSpecies& species = entry.second;
    const Particles& particles = species.particles;
    species.contact.assign(acts_on(species) ? particles.size() : 0, {});
    if (species.contact.empty()) continue;
    const auto find = [&](size_t item, std::vector<SlotForce>& contributions) {
      Obstacle& obstacle = obstacles_[item];
      const Wca wca = wca_between(item, species);
      const Fixed3& centre = solutes.particle(obstacle.solute).x;
      for_each_within(particles, context.box, centre, obstacle.core + wca.range(),
                      [&](size_t slot, double r2) {
                        if (r2 == 0) return;
                        const double r = std::sqrt(r2);
                        const Vec3 force = soft_force(wca, r - obstacle.core) / r *
                                           context.box.separation(particles[slot].x, centre);
                        contributions.push_back({slot, to_float4(force)});
                        obstacle.force += -species.parameters.weight * force;
                      });
    };
    contributions_.run(context.team, count_for(species), find,
                       [&](const SlotForce& part) { species.contact[part.slot] += part.force; });
  }
}

void ExcludedVolume::add_forces(const Context& /*context*/, Fluid& fluid, Solutes& solutes) {
  for (Obstacle& obstacle : obstacles_) {
    solutes.apply({solutes.slot(obstacle.solute), to_float4(obstacle.force)}, fluid);
    obstacle.force = {};  // a step without ions does not call `find_forces`
  }
}

}  // namespace condiff
