// One step of Condiff-DPD.
#include "engine/sampler.hpp"
#include "engine/system.hpp"

namespace condiff {

// The pseudo-ions move first, with the drift found at the end of the last step. Positions, fields
// and forces thus all belong to the same instant when a step ends.
void System::take_step() {
  ++step_;
  const Context now = context();
  timings_.time(Phase::kMove, [&] { fluid_.move(now, limits_); });
  timings_.time(Phase::kSort, [&] { fluid_.particles().sort(now.team, pair_indexer(now)); });
  timings_.time(Phase::kIons, [&] {
    for (auto& [name, species] : ions_) species.propose(now, model_.walls);
    cores_.judge_moves(now, ions_);
    for (auto& [name, species] : ions_) species.move(now, limits_);
  });
  compute_forces(now);
}

void System::find_fields(const Context& now) {
  if (electrostatics_) {
    electrostatics_->update_fields(now, charge_tiles_, charge_mesh(), model_.electric_field, ions_);
    if (short_range_) short_range_->add_fields(now, model_.walls, ions_);
  }
  for (auto& [name, species] : ions_) {
    if (!electrostatics_) {
      std::fill(species.field.begin(), species.field.end(), to_float4(model_.electric_field));
    }
    for (const ExternalPotential& potential : model_.potentials) potential.add_field(now, species);
  }
}

void System::compute_forces(const Context& now) {
  const Particles& particles = fluid_.particles();
  repulsion_known_ = false;
  if (has_ions()) {
    timings_.time(Phase::kSpread, [&] { coupling_->measure_flow(now, mesh_tiles_, particles); });
    timings_.time(electrostatics_ ? Phase::kPoisson : Phase::kIons, [&] { find_fields(now); });
    timings_.time(Phase::kIons, [&] {
      coupling_->exchange(now, mesh_tiles_, particles, model_.walls, ions_, *mesh_);
    });
    timings_.time(Phase::kGather,
                  [&] { coupling_->push_fluid(now, *mesh_, model_.body_force, fluid_); });
  } else {
    timings_.time(Phase::kMove, [&] {
      particles.for_each_layer(now.team, [&](Range slots, size_t /*z*/) {
        std::fill_n(fluid_.forces() + slots.begin, slots.size(), to_float4(model_.body_force));
      });
    });
  }
  if (particles.size() == 0) return;
  if (thermostat_) timings_.time(Phase::kPairs, [&] { thermostat_->add_forces(now, fluid_); });
  timings_.time(Phase::kWalls, [&] {
    for (const Wall& wall : model_.walls) wall.add_forces(now, fluid_);
  });
}

uint64_t System::advance(uint64_t steps, double seconds, Sampler* sampler) {
  update();
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  uint64_t taken = 0;
  team_->run([&] {
    while (taken < steps && (taken == 0 || std::chrono::steady_clock::now() < deadline)) {
      take_step();
      ++taken;
      if (sampler != nullptr) timings_.time(Phase::kSampling, [&] { sampler->after_step(*this); });
    }
    // Otherwise the next step finds out.
    if (taken > 0 && taken == steps) fluid_.require_stable(context());
  });
  return taken;
}

}  // namespace condiff
