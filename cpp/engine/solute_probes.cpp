// The probes that know of masses, pair forces and bonds.
#include "engine/probe_tools.hpp"
#include "particles/neighbours.hpp"

namespace condiff {
namespace {

Solute describe(System& system, uint32_t id) {
  const Solutes& solutes = system.solutes();
  const size_t index = solutes.index_of(id);
  return index < solutes.size() ? solutes[index] : Solute{id, 0, 0, system.model().mass};
}

void add_outer(double scale, const Vec3& first, const Vec3& second, double* tensor) {
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) tensor[3 * a + b] += scale * first[a] * second[b];
  }
}

double pair_range(System& system) {
  return std::max(system.pairs().range(), system.model().gamma > 0 ? system.model().cutoff : 0);
}

/// Each pair counts once. The noise is left out, since it averages to nothing.
void add_pair_virial(System& system, const Particle& p, double* tensor) {
  const Model& model = system.model();
  const Particles& particles = system.fluid().particles();
  const Solutes& solutes = system.solutes();
  for_each_within(particles, system.box(), p.x, pair_range(system), [&](size_t other, double r2) {
    const Particle& q = particles[other];
    if (q.id <= p.id || r2 == 0) return;
    const double r = std::sqrt(r2);
    const Vec3 apart = system.box().separation(p.x, q.x);
    const double parting = (dot(apart, to_vec3(p.v)) - dot(apart, to_vec3(q.v))) / r;
    const double force =
        system.pairs().between(solutes.type_of(p.id), solutes.type_of(q.id)).force(r) -
        model.gamma * square(std::max(1 - r / model.cutoff, 0.0)) * parting;
    add_outer(force / r, apart, apart, tensor);
  });
}

}  // namespace

std::shared_ptr<Probe> kinetic_probe() {
  const auto sum = [](System& system, Chunk chunk, double* sums) {
    for_each_velocity(system, {}, chunk, [&](const Particle& p, const auto& v, double /*weight*/) {
      const Solute solute = describe(system, p.id);
      for (int a = 0; a < 3; ++a) {
        if (solute.fixed[a]) continue;
        sums[a] += 1;
        sums[3 + a] += solute.mass;
        sums[6 + a] += solute.mass * v[a];
        sums[9 + a] += solute.mass * square<double>(v[a]);
      }
    });
  };
  return make_probe(12, sum, [](double* sums) {
    for (int a = 0; a < 3; ++a) {
      if (sums[a] > 0) sums[9 + a] -= square(sums[6 + a]) / sums[3 + a];
    }
  });
}

// The tensor is followed by the momentum and the mass.
std::shared_ptr<Probe> stress_probe() {
  const auto ghosts = std::make_shared<Ghosts>();
  const auto sum = [=](System& system, Chunk chunk, double* sums) {
    for_each_velocity(system, {}, chunk, [&](const Particle& p, const auto& v, double /*weight*/) {
      const double mass = describe(system, p.id).mass;
      add_outer(mass, to_vec3(v), to_vec3(v), sums);
      for (int a = 0; a < 3; ++a) sums[9 + a] += mass * v[a];
      sums[12] += mass;
      add_pair_virial(system, p, sums);
    });
    ghosts->for_each(chunk, [&](const Particle& p) { add_pair_virial(system, p, sums); });
    for (const BondSet& set : system.bonds().sets) {
      const Range bonds = chunk.of(set.size());
      for (size_t bond = bonds.begin; bond < bonds.end; ++bond) {
        if (!set.is_here(system.solutes(), bond)) continue;
        const BondSet::Forces found = set.forces(system.box(), system.solutes(), bond);
        for (size_t k = 0; k < set.arms(); ++k) add_outer(1, found.arm[k], found.force[k], sums);
      }
    }
  };
  auto probe = make_probe(13, sum, [](double* sums) {
    const Vec3 momentum{sums[9], sums[10], sums[11]};
    if (sums[12] > 0) add_outer(-1 / sums[12], momentum, momentum, sums);
  });
  probe->prepare = [=](System& system) { ghosts->exchange(system, {}, pair_range(system)); };
  return probe;
}

std::shared_ptr<Probe> solute_probe(int type) {
  return make_probe(7, [=](System& system, Chunk chunk, double* sums) {
    const Solutes& solutes = system.solutes();
    const bool rotations = system.model().colloids.count(type) > 0;
    for_each_member(system, type, chunk, [&](const Particle& p, size_t slot, double /*weight*/) {
      const Float4& force = solutes.force_at(slot, system.fluid());
      sums[0] += 1;
      for (int a = 0; a < 3; ++a) {
        sums[1 + a] += force[a];
        sums[4 + a] += rotations ? system.colloids().rotations.at(p.id)[4 + a] : 0;
      }
    });
  });
}

std::shared_ptr<Probe> chain_probe(size_t first_id, size_t chains, size_t length) {
  return make_probe(2, [=](System& system, Chunk chunk, double* sums) {
    const Solutes& solutes = system.solutes();
    const auto place = [&](size_t id) { return solutes.particle(solutes.index_of(id)).x; };
    const Range own = chunk.of(chains);
    for (size_t chain = own.begin; chain < own.end; ++chain) {
      if (!solutes.is_here(solutes.index_of(first_id + chain * length))) continue;
      Vec3 bead{}, total{};  // from the first bead, followed along the chain
      double squares = 0;
      for (size_t k = 1, id = first_id + chain * length + 1; k < length; ++k, ++id) {
        bead += system.box().separation(place(id), place(id - 1));
        total += bead;
        squares += dot(bead, bead);
      }
      const auto beads = static_cast<double>(length);
      sums[0] += (squares - dot(total, total) / beads) / beads;
      sums[1] += dot(bead, bead);
    }
  });
}

}  // namespace condiff
