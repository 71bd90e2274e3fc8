#include "physics/reservoirs/reservoirs.hpp"

#include "physics/ions/partition.hpp"
#include "physics/reservoirs/bath.hpp"

namespace condiff {
namespace {

void hold_voltage(const VoltageSource& source, const Exchange& exchange, std::vector<Bath>& baths) {
  const Context& context = exchange.context;
  const auto response = [&](const Fixed3& x) {
    return source.response->at(context.box, x) + dot(source.slope, context.box.unfold(x));
  };
  const Bath::Offset first = baths[0].offset(), second = baths[1].offset();
  const double voltage =
      source.of_walls + second.potential - first.potential +
      sum_over_charges(context, exchange.ions, exchange.solids.solutes, response);
  const IonParameters& carrier = exchange.ions.at(source.carrier).parameters;
  const double per_move = carrier.charge() / source.capacitance +
                          carrier.valence * (first.per_valence + second.per_valence);
  Draws draws(context.random.key(Stream::kVoltageSource));
  const int64_t moves = draws.rounded(std::clamp((source.voltage - voltage) / per_move, -1e9, 1e9));
  Bath &from = baths[moves > 0 ? 0 : 1], &to = baths[moves > 0 ? 1 : 0];
  for (int64_t left = std::abs(moves); left > 0 && from.transfer(source.carrier, to);) --left;
}

}  // namespace

void Reservoirs::exchange(uint64_t ion_step, const GroupEnergy& energy, Exchange exchange,
                          const CellGrid& grid, Ions& ions) const {
  if (ion_step % every != 0) return;
  std::vector<Bath> baths;
  baths.reserve(all.size());
  for (const Reservoir& reservoir : all) baths.emplace_back(reservoir, exchange);
  if (source) hold_voltage(*source, exchange, baths);
  for (size_t k = 0; k < all.size(); ++k) {
    if (!all[k].grand_canonical) {
      baths[k].hold();
    } else if (ion_step / every % kPerMonteCarlo == 0) {
      exchange_grand_canonically(all[k], energy, exchange);
    }
  }
  exchange.changes.apply(exchange.context, grid, ions);
}

}  // namespace condiff
