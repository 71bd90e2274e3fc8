#include "physics/coupling.hpp"

#include "particles/neighbours.hpp"
#include "physics/mesh_transfer.hpp"

namespace condiff {
namespace {

/// Weights below this count as none, which keeps their reciprocals well inside float32.
constexpr float kLeastWeight = 1e-9F;

}  // namespace

void Coupling::measure_flow(const Context& context, const Tiling& tiles, const Particles& fluid) {
  flow_.clear(context.team);
  tiles.for_each(context.team,
                 [&](const Tile& tile) { spread_tile(context, fluid, tile, nullptr, 1, flow_); });
  const size_t size = flow_.shape().stride(2);
  flow_.for_each_plane(context.team, [&](int z) {
    flow_.fold(z);
    Float4* nodes = flow_.plane(z);
    float* share = share_.data() + z * size;
    for (size_t i = 0; i < size; ++i) {
      prefetch(nodes + i, kNodesAhead);
      const float number = nodes[i].w;
      share[i] = number > kLeastWeight ? 1 / number : 0;
      nodes[i] = nodes[i] * share[i];
    }
    flow_.fill(z);
  });
}

void Coupling::couple_layer(const Context& context, const Particles& fluid, const Walls& walls,
                            IonSpecies& species, size_t z) {
  const Range slots = species.particles.layer(z);
  const IonParameters& parameters = species.parameters;
  const auto drift = static_cast<float>(parameters.mobility * parameters.valence);
  const auto charge = static_cast<float>(parameters.charge());
  const auto weight = static_cast<float>(parameters.weight);
  const bool touches = !species.contact.empty();
  gather_slots(context, species.particles, slots, flow_, {}, species.particles.scratch());
  for (size_t slot = slots.begin; slot < slots.end; ++slot) {
    Float4& work = species.particles.scratch()[slot];  // the flow, and then the force to spread
    Float4 field = species.field[slot];
    Float4 velocity = field * drift;
    Hindrance hindrance;
    if (parameters.wall_friction) {
      hindrance = species.hindrance(context.box, walls, species.particles[slot].x);
      for (int a = 0; a < 3; ++a) field[a] *= hindrance.share[a];
    }
    const Float4 contact = touches ? species.contact[slot] * weight : Float4{};
    if (work.w > kLeastWeight) {
      const float scale = 1 / work.w;
      velocity += work * scale;
      work = field * (charge * scale);
      if (touches) work += contact * scale;
    } else {
      work = {};
      if (fluid.size() > 0) {
        const size_t partner = nearest(fluid, context.box, species.particles[slot].x);
        velocity += {fluid[partner].v[0], fluid[partner].v[1], fluid[partner].v[2]};
        direct_[z].push_back({partner, (field * charge) += contact});
      }
    }
    for (int a = 0; parameters.wall_friction && a < 3; ++a) {
      velocity[a] = velocity[a] * hindrance.share[a] + hindrance.dragged[a];
    }
    species.particles.velocity(slot) = {velocity.x, velocity.y, velocity.z};
  }
}

void Coupling::exchange(const Context& context, const Tiling& tiles, const Particles& fluid,
                        const Walls& walls, Ions& ions, Mesh& forces) {
  direct_.resize(fluid.layer_count());
  context.team.for_each(direct_.size(), [&](size_t z, int /*thread*/) {
    direct_[z].clear();
    for (auto& [name, species] : ions) couple_layer(context, fluid, walls, species, z);
  });
  forces.clear(context.team);
  tiles.for_each(context.team, [&](const Tile& tile) {
    for (const auto& [name, species] : ions) {
      spread_tile(context, species.particles, tile, species.particles.scratch(), 0, forces);
    }
  });
  const size_t size = forces.shape().stride(2);
  forces.for_each_plane(context.team, [&](int z) {
    forces.fold(z);
    Float4* nodes = forces.plane(z);
    const float* share = share_.data() + z * size;
    for (size_t i = 0; i < size; ++i) {
      prefetch(nodes + i, kNodesAhead);
      nodes[i] = nodes[i] * share[i];
    }
    forces.fill(z);
  });
}

void Coupling::push_fluid(const Context& context, Mesh& forces, const Vec3& body_force,
                          Fluid& fluid) {
  fluid.particles().for_each_layer(context.team, [&](Range slots, size_t /*z*/) {
    gather_slots(context, fluid.particles(), slots, forces, body_force, fluid.forces());
  });
  for (const auto& layer : direct_) {
    for (const Push& direct : layer) fluid.forces()[direct.slot] += direct.force;
  }
}

}  // namespace condiff
