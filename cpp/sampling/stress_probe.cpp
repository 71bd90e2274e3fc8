// The pressure tensor, as the kinetic term plus the virial (Irving and Kirkwood, 1950).
#include <cmath>

#include "particles/neighbours.hpp"
#include "physics/fluid/dpd_pair_force.hpp"
#include "sampling/probes.hpp"

namespace condiff {
namespace {

double pair_range(const SampledState& state) {
  return std::max(state.pairs.range(), state.friction.acts() ? state.context.cutoff : 0);
}

/// Each pair counts once, at its lower id.
void add_pair_virial(const SampledState& state, const Particle& p, double* tensor) {
  const Particles& particles = state.fluid.particles();
  const Solutes& solutes = state.solutes;
  const Box& box = state.context.box;
  for_each_within(particles, box, p.x, pair_range(state), [&](size_t other, double r2) {
    const Particle& q = particles[other];
    if (q.id <= p.id || r2 == 0) return;
    const double r = std::sqrt(r2);
    const PairPotential& pair = state.pairs.between(solutes.type_of(p.id), solutes.type_of(q.id));
    add_virial(state.context, state.friction, p, q, r, pair.force(r), {tensor});
  });
}

void add_bond_virial(const SampledState& state, Chunk chunk, double* tensor) {
  for (const BondSet& set : state.bonds.sets) {
    const Range bonds = chunk.of(set.size());
    for (size_t bond = bonds.begin; bond < bonds.end; ++bond) {
      if (!set.is_here(state.solutes, bond)) continue;
      const BondSet::Forces found = set.forces(state.context.box, state.solutes, bond);
      for (size_t k = 0; k < set.arms(); ++k)
        add_outer(1, found.arm[k], found.force[k], PlainSums{tensor});
    }
  }
}

}  // namespace

Probe stress_probe() {
  SumLayout layout;
  const size_t tensor = layout.add("pressure_volume", {3, 3});
  const size_t momentum = layout.add("momentum", {3}), mass = layout.add("mass");
  const auto ghosts = std::make_shared<Ghosts>();
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    Member member;
    for_each_velocity(state, chunk, [&](const Particle& p, const Float3& v) {
      member.mass = state.properties_of(p.id).mass;
      member.v = to_vec3(v);
      KineticStress().add(Pass::kSample, member, PlainSums{sums});
      add_pair_virial(state, p, sums + tensor);
    });
    ghosts->for_each(chunk, [&](const Particle& p) { add_pair_virial(state, p, sums + tensor); });
    add_bond_virial(state, chunk, sums + tensor);
  });
  probe.recipe = {{{{}, 1}}, KineticStress{}};  // a device adds the virial to these terms
  probe.prepare = [=](const SampledState& state) {
    ghosts->exchange(state, {}, pair_range(state));
  };
  // Subtracts the motion of the centre of mass.
  probe.finish = [=](double* sums, double /*time*/) {
    const Vec3 total{sums[momentum], sums[momentum + 1], sums[momentum + 2]};
    if (sums[mass] > 0) add_outer(-1 / sums[mass], total, total, PlainSums{sums});
  };
  return probe;
}

}  // namespace condiff
