// The pressure tensor, as the kinetic term plus the virial (Irving and Kirkwood, 1950).
#include <cmath>

#include "particles/neighbours.hpp"
#include "physics/fluid/dpd_pair_force.hpp"
#include "sampling/probes.hpp"

namespace condiff {
namespace {

void add_outer(double scale, const Vec3& first, const Vec3& second, double* tensor) {
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) tensor[3 * a + b] += scale * first[a] * second[b];
  }
}

double pair_range(const SampledState& state) {
  return std::max(state.pairs.range(), state.friction.acts() ? state.context.cutoff : 0);
}

/// Each pair counts once, at its lower id. The random force is left out, since its mean is zero.
void add_pair_virial(const SampledState& state, const Particle& p, double* tensor) {
  const Particles& particles = state.fluid.particles();
  const Solutes& solutes = state.solutes;
  const Box& box = state.context.box;
  for_each_within(particles, box, p.x, pair_range(state), [&](size_t other, double r2) {
    const Particle& q = particles[other];
    if (q.id <= p.id || r2 == 0) return;
    const double r = std::sqrt(r2);
    const Vec3 apart = box.separation(p.x, q.x);
    const double radial_velocity = (dot(apart, to_vec3(p.v)) - dot(apart, to_vec3(q.v))) / r;
    const double force =
        state.pairs.between(solutes.type_of(p.id), solutes.type_of(q.id)).force(r) -
        state.friction.along.at(r / state.context.cutoff) * radial_velocity;
    add_outer(force / r, apart, apart, tensor);
    if (state.friction.across.gamma == 0) return;
    const Vec3 sliding = to_vec3(p.v) + -1 * to_vec3(q.v) + -radial_velocity / r * apart;
    add_outer(-state.friction.across.at(r / state.context.cutoff), apart, sliding, tensor);
  });
}

void add_bond_virial(const SampledState& state, Chunk chunk, double* tensor) {
  for (const BondSet& set : state.bonds.sets) {
    const Range bonds = chunk.of(set.size());
    for (size_t bond = bonds.begin; bond < bonds.end; ++bond) {
      if (!set.is_here(state.solutes, bond)) continue;
      const BondSet::Forces found = set.forces(state.context.box, state.solutes, bond);
      for (size_t k = 0; k < set.arms(); ++k) add_outer(1, found.arm[k], found.force[k], tensor);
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
    for_each_velocity(state, chunk, [&](const Particle& p, const Float3& v) {
      const double own_mass = state.properties_of(p.id).mass;
      add_outer(own_mass, to_vec3(v), to_vec3(v), sums + tensor);
      for (int a = 0; a < 3; ++a) sums[momentum + a] += own_mass * v[a];
      sums[mass] += own_mass;
      add_pair_virial(state, p, sums + tensor);
    });
    ghosts->for_each(chunk, [&](const Particle& p) { add_pair_virial(state, p, sums + tensor); });
    add_bond_virial(state, chunk, sums + tensor);
  });
  probe.prepare = [=](const SampledState& state) {
    ghosts->exchange(state, {}, pair_range(state));
  };
  // Subtracts the motion of the centre of mass.
  probe.finish = [=](double* sums, double /*time*/) {
    const Vec3 total{sums[momentum], sums[momentum + 1], sums[momentum + 2]};
    if (sums[mass] > 0) add_outer(-1 / sums[mass], total, total, sums + tensor);
  };
  return probe;
}

}  // namespace condiff
