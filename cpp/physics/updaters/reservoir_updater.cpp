#include "physics/updaters/reservoir_updater.hpp"

#include "physics/reservoirs/bath_world.hpp"

namespace condiff {
namespace {

/// The voltage that a unit charge adds, as a function of its position.
auto voltage_per_charge(const VoltageSource& source, const Box& box) {
  return [&](const Fixed3& x) { return source.of_unit_charge(box, x); };
}

}  // namespace

// By reciprocity, the charge that the clamp moves across has the potential `of_unit_charge`.
// Colloids are left out, so that the gain does not depend on where they are at an edit.
void ReservoirUpdater::prepare(const UpdateScope& scope) {
  if (!reservoirs_.source || scope.coulomb == nullptr) return;
  const VoltageSource& source = *reservoirs_.source;
  const Box& box = scope.context.box;
  const auto field = [&](const Fixed3& x) {
    return -1 * (gradient(*source.response, box, x) + source.slope);
  };
  const std::vector<PointCharge> induced = scope.coulomb->response_to(scope.context, field);
  gain_ = 1 + source.capacitance * sum_over_charges(induced, voltage_per_charge(source, box));
}

void ReservoirUpdater::before_move(const UpdateScope& scope) {
  if (gain_ != 1 && reservoirs_.are_due(scope.ion_step))
    voltage_before_move_ = voltage_of_free_charges(scope);
}

void ReservoirUpdater::update(const UpdateScope& scope) {
  if (!reservoirs_.are_due(scope.ion_step)) return;
  State& state = scope.state;
  Exchange exchange{scope.context, state.ions, scope.solids, scope.contacts.core_diameters, {}};
  hold_baths(scope, exchange);
  const std::vector<Solute> changed = try_moves(scope, exchange);
  exchange.changes.apply(scope.context, state);
  if (changed.empty()) return;
  state.solutes.change(changed);
  ++state.solute_changes;
}

double ReservoirUpdater::voltage_of_free_charges(const UpdateScope& scope) const {
  const VoltageSource& source = reservoirs_.source.value();
  const auto per_charge = voltage_per_charge(source, scope.context.box);
  double voltage = source.of_walls + sum_over_charges(scope.context, scope.state, per_charge);
  voltage += scope.state.source_charge / source.capacitance;
  if (scope.coulomb != nullptr)
    voltage += sum_over_charges(scope.state.sites.charged(), per_charge);
  return voltage;
}

// The induced charge was solved for before the ions moved. On average their move has carried charge
// from one reservoir to the other, so the gain tells how much it has induced since.
double ReservoirUpdater::present_voltage(const UpdateScope& scope) const {
  const double free = voltage_of_free_charges(scope);
  if (scope.coulomb == nullptr) return free;
  const auto per_charge = voltage_per_charge(reservoirs_.source.value(), scope.context.box);
  const double induced = sum_over_charges(scope.coulomb->induced_charges(), per_charge);
  return free + ((gain_ - 1) * (free - voltage_before_move_) + induced);
}

void ReservoirUpdater::hold_baths(const UpdateScope& scope, Exchange& exchange) const {
  const std::optional<VoltageSource>& source = reservoirs_.source;
  BathWorld world(exchange);
  std::vector<Bath<BathWorld>*> baths;
  for (const Reservoir& reservoir : reservoirs_.all) {
    if (source || !reservoir.grand_canonical) baths.push_back(&world.open(reservoir));
  }
  if (source) {
    const VoltageRule rule{number_of(exchange.ions, source->carrier), source->voltage,
                           source->capacitance};
    double& own = scope.state.source_charge;
    own = rule.hold(present_voltage(scope), own, gain_, world, *baths[0], *baths[1]);
  }
  for (Bath<BathWorld>* bath : baths) bath->hold();
}

std::vector<Solute> ReservoirUpdater::try_moves(const UpdateScope& scope,
                                                Exchange& exchange) const {
  AppliedField applied = scope.applied;
  for (int a = 0; a < 3; ++a) {
    if (!has_potential_[a]) applied.uniform[a] = 0;
  }
  Coulomb* coulomb = scope.coulomb;
  const auto potentials = [&](const std::vector<PointCharge>& probes) {
    if (coulomb == nullptr) return std::vector<double>(probes.size());
    return coulomb->potentials(scope.context, applied, probes, true);
  };
  TrialScope trials{potentials, coulomb != nullptr ? coulomb->self_potential() : 0, applied,
                    scope.contacts, scope.state.sites};
  exchange_grand_canonically(reservoirs_.monte_carlo, scope.ion_step / reservoirs_.every, trials,
                             exchange);
  return std::move(trials.changed);
}

}  // namespace condiff
