#include "physics/reservoirs/proposals.hpp"

#include "physics/reservoirs/trial_rules.hpp"

namespace condiff {
namespace {

/// An ion or a fluid particle near a trial's anchor, or at it.
struct Neighbour {
  uint32_t trial, id;
  Fixed3 x;
  bool is_ion;
};

/// An explicit ion takes the place of a fluid particle. The fluid is an ideal gas, so its particles
/// are random points, and their density converts a number of them into a volume.
class Proposals {
 public:
  Proposals(const MonteCarlo& monte_carlo, const Move& move, const TrialScope& scope,
            const Exchange& exchange, RandomSequence& draws)
      : move_(move),
        scope_(scope),
        context_(exchange.context),
        solids_(exchange.solids),
        partition_axis_(monte_carlo.partition_axis),
        draws_(draws) {
    double volume = monte_carlo.open_volume;
    for (const Colloids::Colloid& colloid : exchange.solids.colloids.all())
      volume -= colloid.kind->volume();
    const Contacts& all = scope.contacts;
    fluid_density_ = static_cast<double>(all.fluid.total() - all.solutes.size()) / volume;
  }

  void at_first_ions();
  void at_sites(const Titration& titration);
  void exclude_neighbours(double distance);
  void add_partner(size_t member);

  std::vector<Trial> trials;

 private:
  bool is_inside(const Fixed3& x) const { return move_.zones->at(x) >= 0; }
  const Particles& container_of(const IonKind& kind) const {
    return kind.is_explicit() ? scope_.contacts.fluid
                              : scope_.contacts.ions.at(kind.species).particles;
  }
  /// Whether a particle in that container is such an ion. There is no value if it cannot become one
  /// either.
  std::optional<bool> is_ion(const IonKind& kind, uint32_t id) const {
    const Solutes& solutes = scope_.contacts.solutes;
    if (!kind.is_explicit() || solutes.type_of(id) == kind.type) return true;
    return solutes.index_of(id) == solutes.size() ? std::optional(false) : std::nullopt;
  }
  bool is_cut_off(const Fixed3& anchor, const Fixed3& x) const;
  std::vector<Neighbour> neighbours(const IonKind& kind) const;
  bool choose_partner(Trial& trial, size_t member, const std::vector<const Neighbour*>& ions,
                      const std::vector<const Neighbour*>& fluid);

  const Move& move_;
  const TrialScope& scope_;
  const Context& context_;
  const Solids& solids_;
  std::optional<int> partition_axis_;
  RandomSequence& draws_;
  double fluid_density_;
};

// Proposes to remove each existing first ion with the move's probability, and to insert new ones at
// a density of that probability times their activity.
void Proposals::at_first_ions() {
  const IonKind& kind = move_.ions[0];
  const Particles& particles = container_of(kind);
  const RandomKey key{draws_.bits(), draws_.bits()};
  const double per_volume = move_.probability * move_.activities[0];
  std::vector<Neighbour> chosen;
  for (size_t slot = 0; slot < particles.size(); ++slot) {
    const Particle& p = particles[slot];
    const std::optional<bool> ion = is_ion(kind, p.id);
    if (!ion) continue;
    const double probability = *ion ? move_.probability : per_volume / fluid_density_;
    if (key.bits(p.id) < probability * kFixedRange && is_inside(p.x))
      chosen.push_back({0, p.id, p.x, *ion});
  }
  context_.ranks.all_gather(chosen);
  for (const Neighbour& each : chosen)
    trials.push_back({&move_, !each.is_ion, each.x, {each.x}, {each.id}});
  if (kind.is_explicit()) return;
  double left = per_volume * move_.zones->whole_volume(context_.box, 0);
  while ((left += std::log(draws_.uniform())) > 0) {
    const Fixed3 x = move_.zones->random_point(0, draws_);
    trials.push_back({&move_, true, x, {x}});
  }
}

void Proposals::at_sites(const Titration& titration) {
  const bool releases = move_.ions[0].valence * titration.charge < 0;
  const Solutes& solutes = scope_.contacts.solutes;
  const auto is_bead = [&](const Solute& solute) { return solute.type == titration.bead_type; };
  const size_t count = titration.bead_type == 0
                           ? scope_.sites.charges.at(titration.sites).size()
                           : std::count_if(solutes.list().begin(), solutes.list().end(), is_bead);
  const double probability =
      std::min(move_.probability, titration.most_trials / static_cast<double>(count));
  const auto add = [&](size_t site, const Fixed3& x, double charge, int pseudo_sites) {
    if (draws_.uniform() >= probability * (charge == 0 ? titration.charging_pace : 1)) return;
    const double charged = std::round(charge / titration.charge);
    const bool charges = static_cast<double>(draws_.below(pseudo_sites)) >= charged;
    trials.push_back({&move_,
                      charges == releases,
                      x,
                      {},
                      {},
                      releases ? -titration.log_odds : titration.log_odds,
                      site,
                      charge,
                      (charged + (charges ? 1 : -1)) * titration.charge});
  };
  if (titration.bead_type == 0) {
    const SurfacePoints& places = scope_.sites.sets().at(titration.sites).points;
    const std::vector<double>& charges = scope_.sites.charges.at(titration.sites);
    for (size_t k = 0; k < charges.size(); ++k) add(k, places[k], charges[k], 1);
    return;
  }
  for (size_t index = 0; index < solutes.size(); ++index) {
    if (is_bead(solutes[index]))
      add(index, solutes.particle(index).x, solutes[index].charge, titration.per_bead);
  }
}

// The trials are shuffled, and one is dropped if an earlier one is nearby. The other trials are the
// same for a trial and for its reverse, so this keeps detailed balance.
void Proposals::exclude_neighbours(double distance) {
  for (size_t k = trials.size(); k > 1; --k) std::swap(trials[k - 1], trials[draws_.below(k)]);
  std::vector<Trial> kept;
  for (auto trial = trials.begin(); trial != trials.end(); ++trial) {
    const auto is_near = [&](const Trial& other) {
      return context_.box.distance_squared(trial->anchor, other.anchor) < square(distance);
    };
    if (std::none_of(trials.begin(), trial, is_near)) kept.push_back(*trial);
  }
  trials = std::move(kept);
}

// A trial and its reverse have the same two places, so refusing them keeps detailed balance.
bool Proposals::is_cut_off(const Fixed3& anchor, const Fixed3& x) const {
  const Box& box = context_.box;
  if (move_.titration && partition_axis_) {
    const int axis = *partition_axis_;
    if ((box.separation(x, anchor)[axis] > 0) != (x[axis] > anchor[axis])) return true;
  }
  const auto gap = [&](const Fixed3& at) { return solids_.gap(box, at, context_.cutoff); };
  return passes_solid(box, context_.cutoff, anchor, x, gap);
}

std::vector<Neighbour> Proposals::neighbours(const IonKind& kind) const {
  const Particles& particles = container_of(kind);
  std::vector<Neighbour> near;
  for (uint32_t k = 0; k < trials.size(); ++k) {
    const std::vector<Fixed3>& taken = trials[k].places;
    for_each_within(
        particles, context_.box, trials[k].anchor, move_.reach, [&](size_t slot, double /*r2*/) {
          const Particle& p = particles[slot];
          const std::optional<bool> ion = is_ion(kind, p.id);
          if (ion && is_inside(p.x) && std::find(taken.begin(), taken.end(), p.x) == taken.end())
            near.push_back({k, p.id, p.x, *ion});
        });
  }
  context_.ranks.all_gather(near);
  std::sort(near.begin(), near.end(), [](const Neighbour& a, const Neighbour& b) {
    return std::pair(a.trial, a.id) < std::pair(b.trial, b.id);
  });
  return near;
}

bool Proposals::choose_partner(Trial& trial, size_t member,
                               const std::vector<const Neighbour*>& ions,
                               const std::vector<const Neighbour*>& fluid) {
  const IonKind& kind = move_.ions[member];
  const auto rest = move_.ions.begin() + static_cast<ptrdiff_t>(member);
  const size_t choices =
      ions.size() + (trial.inserts ? std::count(rest, move_.ions.end(), kind) : 0);
  double volume = ball_volume(move_.reach);
  if (kind.is_explicit()) {
    const size_t left = trial.inserts ? 0 : move_.ions.size() - member;
    volume = static_cast<double>(fluid.size() + left) / fluid_density_;
  }
  if (trial.inserts && !kind.is_explicit()) {
    const Vec3 arm = draws_.in_ball(move_.reach);
    trial.places.push_back(context_.box.moved(trial.anchor, arm));
    if (!is_inside(trial.places.back())) return false;
  } else {
    const std::vector<const Neighbour*>& candidates = trial.inserts ? fluid : ions;
    if (candidates.empty()) return false;
    const Neighbour& partner = *candidates[draws_.below(candidates.size())];
    trial.places.push_back(partner.x);
    trial.ids.push_back(partner.id);
  }
  trial.log_odds += partner_log_odds(choices, move_.activities[member], volume);
  return !is_cut_off(trial.anchor, trial.places.back());
}

void Proposals::add_partner(size_t member) {
  const std::vector<Neighbour> near = neighbours(move_.ions[member]);
  std::vector<Trial> kept;
  std::vector<const Neighbour*> ions, fluid;
  auto next = near.begin();
  for (size_t k = 0; k < trials.size(); ++k) {
    ions.clear();
    fluid.clear();
    for (; next != near.end() && next->trial == k; ++next)
      (next->is_ion ? ions : fluid).push_back(&*next);
    if (choose_partner(trials[k], member, ions, fluid)) kept.push_back(std::move(trials[k]));
  }
  trials = std::move(kept);
}

}  // namespace

std::vector<Trial> propose(const MonteCarlo& monte_carlo, const Move& move, const TrialScope& scope,
                           const Exchange& exchange, RandomSequence& draws) {
  Proposals proposals(monte_carlo, move, scope, exchange, draws);
  if (move.titration) {
    proposals.at_sites(*move.titration);
  } else {
    proposals.at_first_ions();
  }
  if (monte_carlo.is_sequential()) proposals.exclude_neighbours(monte_carlo.exclusion_range);
  for (size_t member = move.titration ? 0 : 1; member < move.ions.size(); ++member)
    proposals.add_partner(member);
  return std::move(proposals.trials);
}

}  // namespace condiff
