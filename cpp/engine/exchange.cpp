// The part of the step that exchanges ions with the reservoirs.
#include "engine/system.hpp"

namespace condiff {

// By reciprocity, the charge that the source moves has the potential `of_unit_charge`. Colloids are
// left out, so that the gain does not depend on when it is found.
void System::find_voltage_gain(const Context& now) {
  voltage_gain_ = 1;
  const auto& source = model_.reservoirs.source;
  if (!source || !coulomb_) return;
  const auto potential = [&](const Fixed3& x) { return source->of_unit_charge(box_, x); };
  const auto field = [&](const Fixed3& x) {
    return -1 * (gradient(*source->response, box_, x) + source->slope);
  };
  voltage_gain_ += source->capacitance * coulomb_->sum_over_response(now, field, potential);
}

double System::voltage_of_free_charges(const Context& now) const {
  const VoltageSource& source = model_.reservoirs.source.value();
  const auto potential = [&](const Fixed3& x) { return source.of_unit_charge(box_, x); };
  return source.of_walls + sum_over_charges(now, ions_, solutes_, potential) +
         (coulomb_ ? coulomb_->sum_over_sites(potential) : 0);
}

void System::exchange_with_reservoirs(const Context& now, double voltage_before) {
  const Reservoirs& reservoirs = model_.reservoirs;
  PresentVoltage voltage{0, voltage_gain_};
  if (const auto& source = reservoirs.source) {
    voltage.value = voltage_of_free_charges(now);
    // The induced charge is from before the ions' step. On average that step has moved charge from
    // one reservoir to the other, so the gain gives what it has added since.
    const auto potential = [&](const Fixed3& x) { return source->of_unit_charge(box_, x); };
    voltage.value += (voltage_gain_ - 1) * (voltage.value - voltage_before) +
                     (coulomb_ ? coulomb_->sum_over_induced(potential) : 0);
  }
  AppliedField across = applied_field();
  for (int a = 0; a < 3; ++a) {
    if (!model_.has_potential_along(box_, a)) across.uniform[a] = 0;
  }
  const auto potentials = [&](const std::vector<PointCharge>& probes) {
    return coulomb_ ? coulomb_->potentials(now, across, probes, true)
                    : std::vector<double>(probes.size());
  };
  TrialScope scope{potentials,
                   coulomb_ ? coulomb_->self_potential() : 0,
                   across,
                   {now, ions_, fluid_.particles(), solutes_, pairs_, model_.core_diameters},
                   sites_};
  const Solids solids{model_.walls, colloids_, solutes_};
  reservoirs.exchange(model_.exchange_number(step_ - 1), voltage, scope,
                      {now, ions_, solids, model_.core_diameters, {}}, fluid_.particles().grid(),
                      ions_);
  if (!scope.changed.empty()) change_solutes(now, scope.changed);
}

void System::change_solutes(const Context& now, const std::vector<Solute>& changed) {
  ++solute_changes_;
  if (!solutes_.change(changed)) return;
  prepare_solutes(now);
  solutes_.locate(now, fluid_.particles());
}

}  // namespace condiff
