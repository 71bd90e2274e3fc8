#include "physics/reservoirs/grand_canonical.hpp"

#include "particles/neighbours.hpp"

namespace condiff {
namespace {

/// The limit on a pseudo-ion's chance to be tried in one call.
constexpr double kMaxChance = 0.25;

struct Trial {
  const NeutralGroup* group;
  bool inserts;
  std::vector<Fixed3> places;
  std::vector<uint32_t> ids;  ///< of a group to remove
  /// The odds of the state without the group against that with it, apart from their energies.
  double odds = 1;
};

/// A pseudo-ion near the first member of a trial, or that member itself.
struct Neighbour {
  uint32_t trial, id;
  Fixed3 x;
};

class Trials {
 public:
  Trials(const Reservoir& reservoir, Exchange& exchange)
      : reservoir_(reservoir),
        exchange_(exchange),
        context_(exchange.context),
        draws_(context_.random.key(Stream::kGrandCanonical, reservoir.stream)) {}

  void propose(const NeutralGroup& group);
  void decide(const GroupEnergy& energy);

 private:
  /// The bath's mean number of a species within reach of a point.
  double in_reach(const std::string& species) const {
    return reservoir_.densities.at(species) * 4 / 3 * kPi * std::pow(reservoir_.reach, 3);
  }
  bool is_inside(const Fixed3& x) const { return reservoir_.zones->at(x) >= 0; }
  std::vector<Trial> first_members(const NeutralGroup& group);
  void add_partner(std::vector<Trial>& trials, const std::string& species);
  double energy_of(const Trial& trial, const GroupEnergy& energy, const double* potentials) const;

  const Reservoir& reservoir_;
  Exchange& exchange_;
  const Context& context_;
  Draws draws_;
  std::vector<Trial> trials_;
};

// Each first member that is there is tried with some chance, and new ones with that chance times
// their activity.
std::vector<Trial> Trials::first_members(const NeutralGroup& group) {
  double has_partners = 1;
  for (size_t k = 1; k < group.size(); ++k) has_partners *= std::min(in_reach(group[k]), 1.0);
  const double chance = kReplacedShare / std::max(has_partners, kReplacedShare / kMaxChance);
  const Particles& ions = exchange_.ions.at(group[0]).particles;
  const RandomKey key{draws_.bits(), draws_.bits()};
  std::vector<Neighbour> chosen;
  for (size_t slot = 0; slot < ions.size(); ++slot) {
    if (unit_uniform(key.bits(ions[slot].id)) < chance && is_inside(ions[slot].x))
      chosen.push_back({0, ions[slot].id, ions[slot].x});
  }
  context_.ranks.all_gather(chosen);
  std::vector<Trial> trials;
  trials.reserve(chosen.size());
  for (const Neighbour& ion : chosen) trials.push_back({&group, false, {ion.x}, {ion.id}});
  const Zones& zones = *reservoir_.zones;
  double left = chance * reservoir_.densities.at(group[0]) * zones.whole_volume(context_.box, 0);
  while ((left += std::log(draws_.uniform())) > 0)
    trials.push_back({&group, true, {zones.random_point(0, draws_)}, {}});
  return trials;
}

// A new partner is placed anywhere within reach, and one to remove is any of the n that are there.
// So it adds the factor n / in_reach to the odds, with n counted in the state with the group.
void Trials::add_partner(std::vector<Trial>& trials, const std::string& species) {
  const Particles& ions = exchange_.ions.at(species).particles;
  std::vector<Neighbour> near;
  for (uint32_t k = 0; k < trials.size(); ++k) {
    const Trial& trial = trials[k];
    for_each_within(
        ions, context_.box, trial.places[0], reservoir_.reach, [&](size_t slot, double /*r2*/) {
          bool is_free = is_inside(ions[slot].x);
          for (size_t m = 0; m < trial.ids.size(); ++m)
            is_free = is_free && (trial.ids[m] != ions[slot].id || (*trial.group)[m] != species);
          if (is_free) near.push_back({k, ions[slot].id, ions[slot].x});
        });
  }
  context_.ranks.all_gather(near);
  std::sort(near.begin(), near.end(), [](const Neighbour& a, const Neighbour& b) {
    return std::pair(a.trial, a.id) < std::pair(b.trial, b.id);
  });
  std::vector<Trial> kept;
  for (size_t k = 0, end = 0; k < trials.size(); ++k) {
    Trial& trial = trials[k];
    const size_t begin = end;
    while (end < near.size() && near[end].trial == k) ++end;
    size_t choices = end - begin;
    if (trial.inserts) {
      const auto rest = trial.group->begin() + static_cast<ptrdiff_t>(trial.places.size());
      choices += std::count(rest, trial.group->end(), species);
      const Vec3 arm = draws_.in_ball(reservoir_.reach);
      trial.places.push_back(context_.box.moved(trial.places[0], arm));
      if (!is_inside(trial.places.back())) continue;
    } else {
      if (choices == 0) continue;
      const Neighbour& partner = near[begin + draws_.below(choices)];
      trial.places.push_back(partner.x);
      trial.ids.push_back(partner.id);
    }
    trial.odds *= static_cast<double>(choices) / in_reach(species);
    kept.push_back(std::move(trial));
  }
  trials = std::move(kept);
}

void Trials::propose(const NeutralGroup& group) {
  std::vector<Trial> trials = first_members(group);
  for (size_t k = 1; k < group.size(); ++k) add_partner(trials, group[k]);
  trials_.insert(trials_.end(), trials.begin(), trials.end());
}

// The energy that the group adds to the system. A pseudo-ion feels the force on a real ion, so one
// of the two charges in each term is a valence. The potential at a group that is there holds its
// members' own.
double Trials::energy_of(const Trial& trial, const GroupEnergy& energy,
                         const double* potentials) const {
  const Box& box = context_.box;
  const auto ion = [&](size_t k) -> const IonParameters& {
    return exchange_.ions.at((*trial.group)[k]).parameters;
  };
  const double at_zero = energy.coulomb / (energy.smearing * std::sqrt(kPi));
  double sum = 0;
  for (size_t i = 0; i < trial.places.size(); ++i) {
    const Vec3 arm = box.separation(trial.places[i], trial.places[0]);
    const double applied = -dot(arm, energy.applied_field(box.moved(trial.places[0], 0.5 * arm)));
    sum +=
        exchange_.solids.energy(box, trial.places[i]) + ion(i).valence * (potentials[i] + applied);
    if (!trial.inserts) sum -= ion(i).valence * ion(i).charge() * at_zero;
    for (size_t j = 0; j < i; ++j) {
      const double r = std::sqrt(box.distance_squared(trial.places[i], trial.places[j]));
      const double pair =
          r > 0 ? energy.coulomb * std::erf(r / (2 * energy.smearing)) / r : at_zero;
      sum += (trial.inserts ? 1 : -1) * ion(i).valence * ion(j).charge() * pair;
    }
  }
  return sum;
}

void Trials::decide(const GroupEnergy& energy) {
  std::vector<Fixed3> points;
  for (const Trial& trial : trials_)
    points.insert(points.end(), trial.places.begin(), trial.places.end());
  if (points.empty()) return;
  const std::vector<double> potentials = energy.potential_at(points);
  const double* next = potentials.data();
  IonChanges& changes = exchange_.changes;
  for (const Trial& trial : trials_) {
    const NeutralGroup& group = *trial.group;
    const double log_odds = std::log(trial.odds) + energy_of(trial, energy, next) / context_.kT;
    next += group.size();
    bool accepted = std::log(draws_.uniform()) < (trial.inserts ? -log_odds : log_odds);
    for (size_t k = 0; k < trial.ids.size(); ++k)
      accepted = accepted && !changes.removes(group[k], trial.ids[k]);
    for (size_t k = 0; accepted && k < group.size(); ++k) {
      if (trial.inserts) {
        changes.add(group[k], {trial.places[k], {}});
      } else {
        changes.remove(group[k], trial.ids[k]);
      }
    }
  }
}

}  // namespace

void exchange_grand_canonically(const Reservoir& reservoir, const GroupEnergy& energy,
                                Exchange& exchange) {
  Trials trials(reservoir, exchange);
  for (const NeutralGroup& group : reservoir.groups) trials.propose(group);
  trials.decide(energy);
}

}  // namespace condiff
