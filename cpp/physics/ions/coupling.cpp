#include "physics/ions/coupling.hpp"

#include "particles/neighbours.hpp"
#include "physics/ions/ion_coupling.hpp"
#include "physics/mesh_transfer.hpp"

namespace condiff {

void Coupling::measure_flow(const Context& context, const Tiling& tiles, const Particles& fluid) {
  flow_.clear(context.team);
  tiles.for_each(context.team,
                 [&](const Tile& tile) { spread_tile(context, fluid, tile, nullptr, 1, flow_); });
  const size_t size = flow_.shape().stride(2);
  flow_.fold_and_fill(context.team, [&](size_t z) {
    Float4* nodes = flow_.plane(z);
    float* inverse = inverse_density_.data() + (z - flow_.own_planes().begin) * size;
    for (size_t i = 0; i < size; ++i) {
      prefetch(nodes + i, kNodesAhead);
      inverse[i] = inverse_number(nodes[i].w);
      nodes[i] = nodes[i] * inverse[i];
    }
  });
}

void Coupling::couple(const Context& context, bool any_fluid, const Walls& walls,
                      IonSpecies& species, Range slots, std::vector<IsolatedIon>& isolated) {
  const IonParameters& parameters = species.parameters;
  const IonCoupling coupling(context, parameters);
  const bool touches = !species.contact.empty();
  gather_slots(context, species.particles, slots, flow_, {}, species.particles.scratch());
  for (size_t slot = slots.begin; slot < slots.end; ++slot) {
    Float4& work = species.particles.scratch()[slot];  // the flow, and then the force to spread
    const Fixed3& x = species.particles[slot].x;
    const CoupledIon ion =
        coupling.couple(parameters, context.box, walls, x, work, species.field[slot],
                        touches ? &species.contact[slot] : nullptr);
    work = ion.isolated ? Float4{} : ion.force;
    if (ion.isolated && any_fluid)
      isolated.push_back({&species, slot, x, ion.mobility_factor, ion.force});
    species.particles.velocity(slot) = ion.velocity;
  }
}

// The nearest particle may be on any rank, so each rank finds a candidate for every isolated ion.
void Coupling::couple_isolated(const Context& context, const Particles& fluid,
                               std::vector<IsolatedIon> all) {
  struct Candidate {
    double r2 = std::numeric_limits<double>::infinity();
    size_t slot = 0;
    Float3 v{};
  };
  const size_t own = all.size(), first = context.ranks.all_gather(all);
  direct_.clear();
  if (all.empty()) return;
  std::vector<Candidate> candidates(all.size());
  context.team.for_each(fluid.size() > 0 ? all.size() : 0, [&](size_t k, int /*thread*/) {
    const size_t slot = nearest(fluid, context.box, all[k].x);
    candidates[k] = {context.box.distance_squared(fluid[slot].x, all[k].x), slot, fluid[slot].v};
  });
  context.ranks.all_gather(candidates);
  for (size_t k = 0; k < all.size(); ++k) {
    size_t best = k;
    for (size_t other = k; other < candidates.size(); other += all.size()) {
      if (candidates[other].r2 < candidates[best].r2) best = other;
    }
    if (best / all.size() == context.ranks.rank())
      direct_.push_back({candidates[best].slot, all[k].force});
    for (int a = 0; k >= first && k < first + own && a < 3; ++a) {
      all[k].species->particles.velocity(all[k].slot)[a] +=
          all[k].mobility_factor[a] * candidates[best].v[a];
    }
  }
}

void Coupling::exchange(const Context& context, const Tiling& tiles, const Particles& fluid,
                        const Walls& walls, Ions& ions, Mesh& forces) {
  const auto couple_part = [&](Range part, std::vector<IsolatedIon>& found) {
    for_each_species_in(ions, part, [&](IonSpecies& species, Range slots, size_t /*first*/) {
      couple(context, fluid.total() > 0, walls, species, slots, found);
    });
  };
  std::vector<IsolatedIon> isolated;
  isolated_.run_ranges(context.team, count_here(ions), kSlotGrain, couple_part,
                       [&](const IsolatedIon& ion) { isolated.push_back(ion); });
  couple_isolated(context, fluid, std::move(isolated));
  forces.clear(context.team);
  if (context.impulse == 0) return;
  tiles.for_each(context.team, [&](const Tile& tile) {
    for (const auto& [name, species] : ions) {
      spread_tile(context, species.particles, tile, species.particles.scratch(), 0, forces);
    }
  });
  const size_t size = forces.shape().stride(2);
  forces.fold_and_fill(context.team, [&](size_t z) {
    Float4* nodes = forces.plane(z);
    const float* inverse = inverse_density_.data() + (z - flow_.own_planes().begin) * size;
    for (size_t i = 0; i < size; ++i) {
      prefetch(nodes + i, kNodesAhead);
      nodes[i] = nodes[i] * inverse[i];
    }
  });
}

void Coupling::force_on_fluid(const Context& context, Mesh& forces, const Vec3& body_force,
                              Fluid& fluid) {
  fluid.particles().for_each_range(context.team, [&](Range slots) {
    gather_slots(context, fluid.particles(), slots, forces, body_force, fluid.forces());
  });
  for (const SlotForce& direct : direct_) fluid.forces()[direct.slot] += direct.force;
}

}  // namespace condiff
