#include "physics/ions/reactions.hpp"

#include <set>

#include "base/errors.hpp"
#include "particles/neighbours.hpp"

namespace condiff {
namespace {

/// Without a limit, an autocatalytic reaction would fill the memory.
constexpr size_t kMaxPseudoIons = 20'000'000;
/// With more partners in range, one step would seem to hang.
constexpr double kMaxPartners = 1000;

bool occurs(uint32_t bits, double probability) { return bits < probability * kFixedRange; }

}  // namespace

// Attempts are a Poisson process over the whole box. Each is accepted with the Boltzmann factor of
// the walls and colloids.
void Reactor::draw_sources(const Context& context, const Reaction& reaction, const Solids& solids) {
  const RandomKey key = context.random.key(Stream::kReaction, reaction.stream);
  double arrival = 0;
  for (uint32_t k = 0;; ++k) {
    arrival -= std::log((key.bits(k, 3) + 0.5) / kFixedRange);
    if (arrival >= reaction.probability) return;
    const Particles::Place place{{key.bits(k, 0), key.bits(k, 1), key.bits(k, 2)}, {}};
    if (!reaction.happens_at(context.box, place.x)) continue;
    const double energy = solids.walls.energy(context.box, place.x) +
                          solids.colloids.energy(context.box, solids.solutes, place.x);
    if (!metropolis_rejects(context, energy, key.bits(k, 4))) events_.push_back({place, place});
  }
}

void Reactor::draw_reactants(const Context& context, const Reaction& reaction, Ions& ions) {
  const RandomKey key = context.random.key(Stream::kReaction, reaction.stream);
  const std::array names{reaction.reactants.front(), reaction.reactants.back()};
  const std::array<const Particles*, 2> groups{&ions.at(names[0]).particles,
                                               &ions.at(names[1]).particles};
  const Particles &first = *groups[0], &second = *groups[1];
  if (first.size() == 0 || second.size() == 0) return;
  const double partners = static_cast<double>(second.size()) * 4 / 3 * kPi *
                          std::pow(reaction.radius, 3) / context.box.volume();
  if (reaction.reactants.size() == 2 && partners > kMaxPartners) {
    throw SimulationError(text("The reactants are too crowded: one has ", partners,
                               " partners in reach, and the limit is ", kMaxPartners,
                               ". Use fewer pseudo-ions, or a smaller radius."));
  }
  const auto find = [&](Range slots, std::vector<Slots>& found) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Particle& p = first[slot];
      if (reaction.reactants.size() == 1) {
        if (occurs(key.bits(p.id), reaction.probability) && reaction.happens_at(context.box, p.x)) {
          found.push_back({slot, slot});
        }
        continue;
      }
      if (!reaction.happens_at(context.box, p.x)) continue;
      for_each_within(second, context.box, p.x, reaction.radius, [&](size_t other, double /*r2*/) {
        const Particle& q = second[other];
        if (&first == &second && q.id <= p.id) return;
        if (occurs(key.bits(p.id, q.id), reaction.probability) &&
            reaction.happens_at(context.box, q.x)) {
          found.push_back({slot, other});
        }
      });
    }
  };
  std::array<std::vector<bool>*, 2> used{&used_[names[0]], &used_[names[1]]};
  for (size_t k = 0; k < 2; ++k) used[k]->assign(groups[k]->size(), false);
  candidates_.run_ranges(context.team, first.size(), kSlotGrain, find, [&](const Slots& slots) {
    if ((*used[0])[first[slots[0]].id] || (*used[1])[second[slots[1]].id]) return;
    for (size_t k = 0; k < 2; ++k) (*used[k])[(*groups[k])[slots[k]].id] = true;
    events_.push_back({first.place_of(slots[0]), second.place_of(slots[1])});
  });
}

void Reactor::react(const Context& context, const Reaction& reaction, const Solids& solids,
                    const CellGrid& grid, Ions& ions) {
  events_.clear();
  if (reaction.reactants.empty()) {
    draw_sources(context, reaction, solids);
  } else {
    draw_reactants(context, reaction, ions);
  }
  if (events_.empty()) return;
  std::set<std::string> changed(reaction.reactants.begin(), reaction.reactants.end());
  for (const std::string& name : changed) ions.at(name).particles.remove(used_[name]);
  for (size_t k = 0; k < reaction.products.size(); ++k) {
    const std::string& name = reaction.products[k];
    Particles& product = ions.at(name).particles;
    if (product.size() + events_.size() > kMaxPseudoIons) {
      throw SimulationError(text("Reactions have made over ", kMaxPseudoIons, " pseudo-ions of '",
                                 name, "'. Add a sink, or use lower rates."));
    }
    for (const Places& places : events_) product.append(places[k % 2]);
    changed.insert(name);
  }
  for (const std::string& name : changed) ions.at(name).arrange(context, grid);
}

}  // namespace condiff
