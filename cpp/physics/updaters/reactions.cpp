#include "physics/updaters/reactions.hpp"

#include "base/errors.hpp"
#include "particles/neighbours.hpp"

namespace condiff {
namespace {

/// With more partners in range, one step would seem to hang.
constexpr double kMaxPartners = 1000;

bool occurs(uint32_t bits, double probability) { return bits < probability * kFixedRange; }

// Attempts are a Poisson process over the whole box. Each is accepted with the Boltzmann factor of
// the walls and colloids.
void draw_sources(const Context& context, const Reaction& reaction, const Solids& solids,
                  IonChanges& changes) {
  const RandomKey key = context.random.key(Stream::kReaction, reaction.stream);
  double arrival = 0;
  for (uint32_t k = 0;; ++k) {
    arrival -= std::log((key.bits(k, 3) + 0.5) / kFixedRange);
    if (arrival >= reaction.probability) return;
    const Fixed3 x{key.bits(k, 0), key.bits(k, 1), key.bits(k, 2)};
    if (!reaction.happens_at(context.box, x) ||
        metropolis_rejects(context, solids.ion_energy(context.box, x), key.bits(k, 4))) {
      continue;
    }
    for (const std::string& product : reaction.products) changes.add(product, {x, {}});
  }
}

void require_uncrowded(const Box& box, const Reaction& reaction, const Particles& second) {
  const double partners = static_cast<double>(second.total()) * 4 / 3 * kPi *
                          std::pow(reaction.radius, 3) / box.volume();
  if (partners > kMaxPartners) {
    throw SimulationError(text("The reactants are too crowded: one has ", partners,
                               " partners in reach, and the limit is ", kMaxPartners,
                               ". Use fewer pseudo-ions, or a smaller radius."));
  }
}

}  // namespace

// A pair is found by the rank of its second reactant, to which the first may be a ghost.
std::vector<ReactionUpdater::Candidate> ReactionUpdater::find_candidates(const Context& context,
                                                                         const Particles& first,
                                                                         const Particles& second) {
  const RandomKey key = context.random.key(Stream::kReaction, reaction_.stream);
  const uint64_t rank = context.ranks.rank();
  const auto reactant = [rank](const Particles& group, size_t slot) {
    return Reactant{rank << 32 | slot, group[slot].id, group.place_of(slot)};
  };
  const bool in_pairs = reaction_.reactants.size() == 2;
  std::vector<Reactant> ghosts;
  if (in_pairs) require_uncrowded(context.box, reaction_, second);
  if (in_pairs && context.ranks.distributed()) {
    for (size_t slot = 0; slot < first.size(); ++slot) {
      if (first.is_near_other_rank(context.box, first[slot].x, reaction_.radius))
        ghosts.push_back(reactant(first, slot));
    }
    context.ranks.all_gather(ghosts);
  }
  const auto pair_up = [&](const Reactant& p, std::vector<Candidate>& found) {
    if (!reaction_.happens_at(context.box, p.place.x)) return;
    for_each_within(second, context.box, p.place.x, reaction_.radius,
                    [&](size_t slot, double /*r2*/) {
                      const Particle& q = second[slot];
                      if (&first == &second && q.id <= p.id) return;
                      if (occurs(key.bits(p.id, q.id), reaction_.probability) &&
                          reaction_.happens_at(context.box, q.x))
                        found.push_back({p, reactant(second, slot)});
                    });
  };
  const auto find = [&](Range items, std::vector<Candidate>& found) {
    for (size_t k = items.begin; k < items.end; ++k) {
      if (k >= first.size()) {
        if (const Reactant& ghost = ghosts[k - first.size()]; ghost.order >> 32 != rank)
          pair_up(ghost, found);
      } else if (in_pairs) {
        pair_up(reactant(first, k), found);
      } else if (occurs(key.bits(first[k].id), reaction_.probability) &&
                 reaction_.happens_at(context.box, first[k].x)) {
        found.push_back({reactant(first, k), reactant(first, k)});
      }
    }
  };
  std::vector<Candidate> all;
  candidates_.run_ranges(context.team, first.size() + ghosts.size(), kSlotGrain, find,
                         [&](const Candidate& each) { all.push_back(each); });
  context.ranks.all_gather(all);
  // Which of several partners reacts must not depend on the ranks that they are on.
  std::sort(all.begin(), all.end(), [](const Candidate& a, const Candidate& b) {
    return std::pair(a[0].order, a[1].id) < std::pair(b[0].order, b[1].id);
  });
  return all;
}

void ReactionUpdater::update(const UpdateScope& scope) {
  const Context& context = scope.context;
  Ions& ions = scope.state.ions;
  IonChanges changes;
  if (reaction_.reactants.empty()) {
    draw_sources(context, reaction_, scope.solids, changes);
  } else {
    const std::array names{reaction_.reactants.front(), reaction_.reactants.back()};
    const Particles &first = ions.at(names[0]).particles, &second = ions.at(names[1]).particles;
    if (first.total() == 0 || second.total() == 0) return;
    for (const Candidate& pair : find_candidates(context, first, second)) {
      if (changes.removes(names[0], pair[0].id) || changes.removes(names[1], pair[1].id)) continue;
      for (size_t k = 0; k < 2; ++k) changes.remove(names[k], pair[k].id);
      for (size_t k = 0; k < reaction_.products.size(); ++k)
        changes.add(reaction_.products[k], pair[k % 2].place);
    }
  }
  changes.apply(context, scope.state);
}

}  // namespace condiff
