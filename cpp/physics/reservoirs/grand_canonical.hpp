// Grand-canonical Monte Carlo (Adams, 1975) of neutral groups of ions, and the titration of sites
// against the same bath (Labbez and Jönsson, 2007; Landsgesell et al., 2020).
#pragma once

#include "physics/ions/contacts.hpp"
#include "physics/ions/external_potential.hpp"
#include "physics/reservoirs/reservoir.hpp"
#include "physics/surfaces/sites.hpp"

namespace condiff {

/// A site gains or loses its charge. An ion of the bath comes or goes in place of the proton.
struct Titration {
  std::string sites;  ///< their name, unless they are on beads
  int bead_type = 0;
  int per_bead = 1;        ///< the number of pseudo-sites on each
  double charge = -1;      ///< of a charged pseudo-site
  double log_odds = 0;     ///< of being charged, at the bath's potential
  double most_trials = 0;  ///< a cap on the mean number of trials in a round
  /// A factor on the probability that a neutral site in a surface is tried. `log_odds` is to
  /// make up for it.
  double charging_pace = 1;
};

/// One kind of trial. Its ions lie within `reach` of the site, or else of the first of them.
struct Move {
  std::vector<IonKind> ions;
  std::vector<double> activities;  ///< of each in the bath, as pseudo-ions per volume
  std::optional<Titration> titration;
  std::shared_ptr<Zones> zones;  ///< the ions must be in one of them
  double probability = 0;        ///< that each site or first ion is tried
  double reach = 1;
  uint64_t stream = 0;
};

struct MonteCarlo {
  /// Unless the moves are sequential, all are tried once in this many exchanges.
  static constexpr uint64_t kEvery = 4;

  std::vector<Move> moves;
  /// Pseudo-ions of small weight hardly interact, so with 0 here all moves are tried at once.
  /// Otherwise the Monte Carlo is sequential: each exchange tries one move, whose trials are at
  /// least this far from each other.
  double exclusion_range = 0;
  double open_volume = 1;  ///< that the walls leave to the fluid; only for explicit ions
  std::optional<int> partition_axis{};

  bool is_sequential() const { return exclusion_range > 0; }
  /// The particle types whose charge or number the moves change.
  std::set<int> changed_types() const;
};

/// What a round of moves works on, besides the `Exchange`.
struct TrialScope {
  /// As `Coulomb::potentials`, with the system's charges.
  std::function<std::vector<double>(const std::vector<PointCharge>&)> potentials;
  double self_potential = 0;
  /// The applied field, without the components that have no potential.
  AppliedField applied;
  Contacts contacts;
  Sites& sites;
  /// Solutes that are new or have another charge. One of type 0 becomes a fluid particle.
  std::vector<Solute> changed{};
};

/// Tries the moves that are due at the exchange with this `number`. One Poisson solve serves all
/// trials.
void exchange_grand_canonically(const MonteCarlo& monte_carlo, uint64_t number, TrialScope& scope,
                                Exchange& exchange);

}  // namespace condiff
