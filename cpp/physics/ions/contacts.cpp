#include "physics/ions/contacts.hpp"

namespace condiff {

Contacts::Pair Contacts::between(const IonKind& first, const IonKind& second,
                                 double distance) const {
  if (first.is_explicit() && second.is_explicit()) {
    const PairPotential& pair = pairs.between(first.type, second.type);
    return {pair.energy(distance), pair.force(distance)};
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
    for (size_t j = 0; j < i && context.ranks.rank() == 0; ++j) {
      const double r = std::sqrt(context.box.distance_squared(places[i], places[j]));
      sum += between(kinds[i], kinds[j], r).energy;
    }
  }
  return sum;
}

}  // namespace condiff
