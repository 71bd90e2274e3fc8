#include "physics/reservoirs/reservoirs.hpp"

#include "physics/reservoirs/bath.hpp"

namespace condiff {
namespace {

void hold_voltage(const VoltageSource& source, const PresentVoltage& present,
                  const Exchange& exchange, std::vector<Bath>& baths) {
  const Context& context = exchange.context;
  const Bath::Offset first = baths[0].offset(), second = baths[1].offset();
  const double voltage = present.value + second.potential - first.potential;
  const IonParameters& carrier = exchange.ions.at(source.carrier).parameters;
  const double per_move = present.gain * carrier.charge() / source.capacitance +
                          carrier.valence * (first.per_valence + second.per_valence);
  Draws draws(context.random.key(Stream::kVoltageSource));
  const int64_t moves = draws.rounded(std::clamp((source.voltage - voltage) / per_move, -1e9, 1e9));
  Bath &from = baths[moves > 0 ? 0 : 1], &to = baths[moves > 0 ? 1 : 0];
  for (int64_t left = std::abs(moves); left > 0 && from.transfer(source.carrier, to);) --left;
}

}  // namespace

void Reservoirs::exchange(uint64_t number, const PresentVoltage& voltage, TrialScope& scope,
                          Exchange exchange, const CellGrid& grid, Ions& ions) const {
  std::vector<Bath> baths;
  baths.reserve(all.size());
  for (const Reservoir& reservoir : all) {
    if (source || !reservoir.grand_canonical) baths.emplace_back(reservoir, exchange);
  }
  if (source) hold_voltage(*source, voltage, exchange, baths);
  for (Bath& bath : baths) bath.hold();
  exchange_grand_canonically(monte_carlo, number, scope, exchange);
  exchange.changes.apply(exchange.context, grid, ions);
}

}  // namespace condiff
