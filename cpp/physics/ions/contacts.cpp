#include "physics/ions/contacts.hpp"

namespace condiff {
namespace {

/// Adds `value(pair, distance)` for each pair in which the core of a pseudo-ion takes part.
template <class Value>
void add_pairs(const Contacts& contacts, Tally& tally, const Value& value) {
  double reach = contacts.pairs.range();
  for (const auto& [name, species] : contacts.ions)
    reach = std::max(reach, kWcaCutoff * species.parameters.diameter);
  for (const auto& [name, species] : contacts.ions) {
    if (species.parameters.diameter == 0) continue;
    const IonKind kind{name, 0, 0, 1, species.parameters.diameter};
    const auto add_partners = [&](const Particle& p, double* sum) {
      contacts.for_each_partner(kind, p.x, [&](const IonKind& other, const Fixed3& x, double r) {
        const double share =
            other.is_explicit() ? 1 : 0.5;  // two pseudo-ions find each other twice
        if (x != p.x) *sum += share * value(contacts.between(kind, other, r), r);
      });
    };
    tally.for_each_particle(species.particles, add_partners, reach);
  }
}

}  // namespace

Contacts::Pair Contacts::between(const IonKind& first, const IonKind& second,
                                 double distance) const {
  if (first.is_explicit() && second.is_explicit()) {
    const PairPotential& pair = pairs.between(first.type, second.type);
    return {pair.work(distance), pair.force(distance)};
  }
  if (first.diameter == 0 || second.diameter == 0) return {};
  const Wca wca{(first.diameter + second.diameter) / 2, context.kT};
  if (!first.is_explicit() && !second.is_explicit())
    return {wca.energy(distance), wca.force(distance)};
  const Obstacle solute{{}, 0, wca};
  return {solute.energy(distance), solute.force(distance)};
}

double Contacts::of_group(const std::vector<IonKind>& kinds, const Fixed3* places) const {
  const Fixed3* end = places + kinds.size();
  double sum = 0;
  for (size_t i = 0; i < kinds.size(); ++i) {
    for_each_partner(kinds[i], places[i], [&](const IonKind& other, const Fixed3& x, double r) {
      if (std::find(places, end, x) == end) sum += between(kinds[i], other, r).energy;
    });
    if (context.ranks.rank() > 0) continue;  // one rank adds the group's inner pairs
    for (size_t j = 0; j < i; ++j) {
      const double r = std::sqrt(context.box.distance_squared(places[i], places[j]));
      sum += between(kinds[i], kinds[j], r).energy;
    }
  }
  return sum;
}

void Contacts::add_energy(Tally& tally) const {
  add_pairs(*this, tally, [](const Pair& pair, double /*r*/) { return pair.energy; });
}

void Contacts::add_virial(Tally& tally) const {
  add_pairs(*this, tally, [](const Pair& pair, double r) { return pair.force * r; });
}

}  // namespace condiff
