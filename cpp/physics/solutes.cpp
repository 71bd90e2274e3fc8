#include "physics/solutes.hpp"

#include <cassert>

namespace condiff {

void Solutes::prepare(Fluid& fluid) {
  const size_t ids = empty() ? 0 : list_.back().id + size_t{1};
  assert(ids <= fluid.particles().size());
  index_of_.assign(ids, static_cast<uint32_t>(size()));
  types_.assign(ids, 0);
  any_charged_ = false;
  for (size_t index = 0; index < size(); ++index) {
    const Solute& solute = list_[index];
    index_of_[solute.id] = static_cast<uint32_t>(index);
    types_[solute.id] = solute.type;
    any_charged_ = any_charged_ || solute.charge != 0;
    for (int a = 0; a < 3; ++a) {
      if (solute.fixed[a]) fluid.stop(solute.id, a);
    }
  }
  slots_.resize(size());
  copies_.resize(size());
  forces_.resize(size());
  field.assign(size(), {});
}

void Solutes::locate(const Context& context, const Particles& fluid) {
  if (empty()) return;
  grid_ = fluid.grid();
  layers_.resize(fluid.layer_count());
  fluid.for_each_layer(context.team, [&](Range slots, size_t z) {
    layers_[z].clear();
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const size_t index = index_of(fluid[slot].id);
      if (index == size()) continue;
      slots_[index] = static_cast<uint32_t>(slot);
      copies_[index] = fluid[slot];
      layers_[z].push_back(static_cast<uint32_t>(index));
    }
  });
}

void Solutes::set_force(size_t index, const Float4& force, double fluid_mass, Fluid& fluid) {
  const Solute& solute = list_[index];
  const auto lightness = static_cast<float>(fluid_mass / solute.mass);
  forces_[index] = force;
  for (int a = 0; a < 3; ++a) {
    fluid.forces()[slots_[index]][a] = solute.fixed[a] ? 0 : force[a] * lightness;
  }
}

void Solutes::finish(const Context& context, Fluid& fluid) {
  for_each(context.team, [&](size_t index) {
    Float4 force = fluid.forces()[slots_[index]];
    force += field[index] * static_cast<float>(list_[index].charge);
    force += to_float4(list_[index].external_force);
    set_force(index, force, context.mass, fluid);
  });
}

}  // namespace condiff
