#include "physics/reservoirs/reservoirs.hpp"

#include "physics/reservoirs/bath_world.hpp"

namespace condiff {

double VoltageSource::of_unit_charge(const Box& box, const Fixed3& x) const {
  return voltage_of_unit_charge(*response, slope, box, x);
}

void Reservoirs::exchange(uint64_t number, const PresentVoltage& voltage, TrialScope& scope,
                          Exchange exchange, const CellGrid& grid, Ions& ions) const {
  BathWorld world(exchange);
  std::vector<Bath<BathWorld>*> baths;
  for (const Reservoir& reservoir : all) {
    if (source || !reservoir.grand_canonical) baths.push_back(&world.open(reservoir));
  }
  if (source) {
    const VoltageRule rule{number_of(ions, source->carrier), source->voltage, source->capacitance};
    rule.hold(voltage.value, voltage.gain, world, *baths[0], *baths[1]);
  }
  for (Bath<BathWorld>* bath : baths) bath->hold();
  exchange_grand_canonically(monte_carlo, number, scope, exchange);
  exchange.changes.apply(exchange.context, grid, ions);
}

}  // namespace condiff
