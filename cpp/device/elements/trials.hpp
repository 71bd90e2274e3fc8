// Grand-canonical trials of light pseudo-ions, which are all tried at once. They are those of
// physics/reservoirs/proposals.cpp, but each draws random numbers of its own.
#pragma once

#include "device/elements/fields.hpp"
#include "device/elements/reservoirs.hpp"
#include "physics/reservoirs/trial_rules.hpp"

namespace condiff::device {

struct Trial {
  RandomKey key;
  bool inserts, is_alive;
  /// The trial is accepted if its electric energy, over kT, is below this.
  double allowance;
};

/// One `Move`, and its trials in this round.
struct TrialSet {
  Members ions;
  Span<const double> activities;
  ZoneMap zones;
  double probability, reach;
  uint64_t stream;
  /// The number of elements that propose new first ions, and the mean number that each proposes.
  uint32_t lanes;
  double per_lane;

  uint32_t room;
  uint32_t *counts,
      *firsts;  ///< of the trials of each slot and lane; `firsts` ends with their total
  Trial* trials;
  Place* members;  ///< of each trial in turn; new ones have no id

  CONDIFF_PORTABLE Place* members_of(uint32_t trial) const { return members + trial * ions.size; }
  CONDIFF_PORTABLE uint32_t total(const Scene& scene) const {
    return std::min(firsts[scene.ions.count + lanes], room);
  }
};

/// For each slot of the pseudo-ions and each lane. It first counts their trials, and after a scan
/// `writes` them. The probabilities are those of `Proposals::at_first_ions`.
struct ChooseAnchors {
  Scene scene;
  TrialSet set;
  bool writes;

  CONDIFF_PORTABLE void operator()(uint32_t source) const {
    const RandomKey key = scene.now->step.random.key(Stream::kGrandCanonical, set.stream);
    uint32_t count = 0;
    const auto add = [&](bool inserts, const Place& anchor, RandomKey own) {
      const uint32_t trial = set.firsts[source] + count++;
      if (!writes) return;
      if (trial >= set.room) return scene.fail(Failure::kNoRoomForIons);
      set.trials[trial] = {own, inserts, false, 0};
      *set.members_of(trial) = anchor;
    };
    if (source >= scene.ions.count) {
      const uint32_t lane = source - scene.ions.count;
      RandomSequence draws({key.bits(lane, 3), key.bits(lane, 4)});
      for (double left = set.per_lane; (left += std::log(draws.uniform())) > 0;) {
        const Fixed3 x = set.zones.random_point(0, draws);
        add(true, {x, kVacant}, {draws.bits(), draws.bits()});
      }
    } else if (source < scene.ions.total()) {
      const Particle ion = scene.ion(source);
      if (ion.pair_seed == static_cast<uint32_t>(set.ions[0]) &&
          key.bits(ion.id) < set.probability * kFixedRange && set.zones.at(ion.x) >= 0)
        add(false, scene.ions[source], {key.bits(ion.id, 1), key.bits(ion.id, 2)});
    }
    set.counts[source] = count;
  }
};

/// For each trial that there is room for: finds its partners and its odds, and queues half of each
/// change of charge. The tag of a half is twice its species, plus 1 if it is added.
struct CompleteTrials {
  IonWorld world;
  TrialSet set;
  Queue halves;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    const bool alive =
        index < set.total(world.scene) && complete(set.trials[index], set.members_of(index));
    if (alive) set.trials[index].is_alive = true;
    for (uint32_t k = 0; k < set.ions.size; ++k) {
      const auto slot = static_cast<uint32_t>(index * set.ions.size + k);
      if (!alive) {
        halves.vacate(slot);
        continue;
      }
      const uint32_t tag = 2 * set.ions[k] + (set.trials[index].inserts ? 1 : 0);
      halves.put(slot, {set.members[slot].x, slot, {}, tag});
    }
  }

  CONDIFF_PORTABLE bool complete(Trial& trial, Place* members) const {
    const StepParameters& step = world.step();
    RandomSequence draws(trial.key);
    double log_odds = 0, energy = world.energy(members[0].x);
    for (size_t k = 1; k < set.ions.size; ++k) {
      size_t choices = 0;
      for_each_candidate(members, k, [&](const Place& /*ion*/) { ++choices; });
      if (trial.inserts) {
        members[k] = {step.box.moved(members[0].x, draws.in_ball(set.reach)), kVacant};
        if (set.zones.at(members[k].x) < 0) return false;
        for (size_t later = k; later < set.ions.size; ++later) {
          if (set.ions[later] == set.ions[k]) ++choices;
        }
      } else {
        if (choices == 0) return false;
        size_t before = draws.below(choices);
        for_each_candidate(members, k, [&](const Place& ion) {
          if (before-- == 0) members[k] = ion;
        });
      }
      const auto gap = [&](const Fixed3& x) { return world.gap(x); };
      if (passes_solid(step.box, step.cutoff, members[0].x, members[k].x, gap)) return false;
      log_odds += partner_log_odds(choices, set.activities[k], ball_volume(set.reach));
      energy += world.energy(members[k].x);
    }
    const double contact = trial.inserts ? energy : -energy;
    trial.allowance =
        log_acceptance(trial.inserts, log_odds, contact, step.kT) - std::log(draws.uniform());
    return !is_certain_to_fail(contact, step.kT);
  }

  /// Visits the ions that could be member `k`.
  template <class Visit>
  CONDIFF_PORTABLE void for_each_candidate(const Place* members, size_t k,
                                           const Visit& visit) const {
    const Sorted& ions = world.scene.ions;
    for_each_within(ions, world.step().box, members[0].x, set.reach,
                    [&](size_t slot, double /*r2*/) {
                      const Place ion = ions[slot];
                      bool fits = ions.motions[slot].tag == static_cast<uint32_t>(set.ions[k]) &&
                                  set.zones.at(ion.x) >= 0;
                      for (size_t earlier = 0; earlier < k; ++earlier)
                        fits = fits && members[earlier].id != ion.id;
                      if (fits) visit(ion);
                    });
  }
};

/// For each trial that there is room for. `sources` has the potential, with all halves.
struct JudgeTrials {
  Scene scene;
  TrialSet set;
  FieldSources sources;
  Bool3 has_potential;
  double self_potential;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    if (index >= set.total(scene) || !set.trials[index].is_alive) return;
    Trial& trial = set.trials[index];
    const StepParameters& step = scene.now->step;
    const auto applied = [&](const Fixed3& x) {
      Vec3 field{};
      for (int a = 0; a < 3; ++a) field[a] = has_potential[a] ? scene.now->electric_field[a] : 0;
      for (const FieldProfile& each : sources.potentials) field[each.axis] += each.at(x);
      return field;
    };
    const Place* members = set.members_of(index);
    double energy = 0;
    for (size_t k = 0; k < set.ions.size; ++k) {
      const double half = scene.species[set.ions[k]].parameters.charge() / 2;
      energy += electric_change(step.box, members[0].x, members[k].x, trial.inserts ? half : -half,
                                sources.solution.potential_at(step.box, members[k].x),
                                half * self_potential, applied);
    }
    // A pseudo-ion feels the force on a real ion.
    trial.is_alive =
        energy / scene.species[set.ions[0]].parameters.weight / step.kT < trial.allowance;
  }
};

/// A single element. If several trials would remove the same ion, only the first succeeds.
struct AcceptTrials {
  IonWorld world;
  TrialSet set;

  CONDIFF_PORTABLE void operator()(uint32_t /*index*/) const {
    for (uint32_t index = 0, total = set.total(world.scene); index < total; ++index) {
      const Trial trial = set.trials[index];
      const Place* members = set.members_of(index);
      if (!trial.is_alive) continue;
      if (trial.inserts) {
        for (size_t k = 0; k < set.ions.size; ++k) world.add(set.ions[k], members[k].x);
        continue;
      }
      bool all_present = true;
      for (size_t k = 0; k < set.ions.size; ++k) {
        if (world.changes.removed[members[k].id] != 0) all_present = false;
      }
      if (!all_present) continue;
      for (size_t k = 0; k < set.ions.size; ++k) world.remove(set.ions[k], members[k].id);
    }
  }
};

}  // namespace condiff::device
