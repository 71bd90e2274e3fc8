#include "physics/ions/ion_cores.hpp"

#include <algorithm>

namespace condiff {
namespace {

float length_squared(const Float3& d) { return square(d[0]) + square(d[1]) + square(d[2]); }

/// (contact / r)^6, or 1/2 beyond the WCA cutoff. It stays finite at r = 0.
double sixth_power(const Float3& d, float contact) {
  const double ratio = square(contact) / (length_squared(d) + 1e-12 * square(contact));
  return std::max(ratio * ratio * ratio, 0.5);
}

/// The WCA energy in kT, without its constant term.
double energy(const Float3& d, float contact) {
  const double sixth = sixth_power(d, contact);
  return 4 * sixth * (sixth - 1);
}

Float3 sum(const Float3& a, const Float3& b, float sign = 1) {
  return {a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2]};
}

}  // namespace

void IonCores::gather(const Context& context, Ions& ions, bool moving) {
  ions_.clear();
  positions_.clear();
  const auto dt = static_cast<float>(context.time_step);
  float widest = 0, longest = 0;
  for (auto& [name, species] : ions) {
    const auto diameter = static_cast<float>(species.parameters.diameter);
    if (diameter == 0 || species.particles.total() == 0) continue;
    widest = std::max(widest, diameter);
    const RandomKey key = context.random.key(Stream::kIonCore, species.stream);
    for (size_t slot = 0; slot < species.particles.size(); ++slot) {
      const Particle& p = species.particles[slot];
      Ion ion{&species,
              slot,
              p.x,
              uint64_t{key.bits(p.id, 0)} << 32,
              diameter / 2,
              unit_uniform(key.bits(p.id, 1)),
              {}};
      for (int a = 0; moving && a < 3; ++a) {
        ion.moves[0][a] = dt * p.v[a];
        ion.moves[1][a] = dt * species.particles.scratch()[slot][a];
      }
      ions_.push_back(ion);
    }
  }
  if (widest == 0) return;
  const size_t own = ions_.size(), first = context.ranks.all_gather(ions_);
  for (size_t k = 0; k < ions_.size(); ++k) {
    Ion& ion = ions_[k];
    ion.order |= k;
    if (k < first || k >= first + own) ion.species = nullptr;
    longest = std::max({longest, length_squared(ion.moves[0]), length_squared(ion.moves[1])});
    positions_.push_back(ion.x);
  }
  reach_ = kWcaCutoff * widest + 2 * std::sqrt(longest);
  cells_.build(context.box, reach_, positions_);
}

// NOLINTNEXTLINE(misc-no-recursion): the order is random, so the recursion is shallow
IonCores::Acceptance IonCores::acceptance_of(size_t slot, const Runs* runs) {
  if (const Acceptance known = acceptances_[slot].load(std::memory_order_relaxed);
      known != kUndecided)
    return known;
  if (runs == nullptr) {
    const Runs own = cells_.runs_around(slot);
    return acceptance_of(slot, &own);
  }
  const Ion& ion = ion_at(slot);
  double energy_change = 0;
  for (const Range& run : *runs) {
    for (size_t other = run.begin; other < run.end; ++other) {
      Float3 d = cells_.separation(slot, other);
      if (length_squared(d) >= square(reach_) || other == slot) continue;
      // A partner that comes later, or was rejected, has only been advected.
      const Ion& partner = ion_at(other);
      const bool moved = partner.order < ion.order && acceptance_of(other, nullptr) == kAccepted;
      d = sum(d, partner.moves[moved ? 0 : 1], -1);
      const float contact = ion.radius + partner.radius;
      energy_change +=
          energy(sum(d, ion.moves[0]), contact) - energy(sum(d, ion.moves[1]), contact);
    }
  }
  const Acceptance acceptance =
      energy_change <= 0 || (!zero_temperature_ && ion.uniform < std::exp(-energy_change))
          ? kAccepted
          : kRejected;
  acceptances_[slot].store(acceptance, std::memory_order_relaxed);
  return acceptance;
}

void IonCores::metropolis_test(const Context& context, Ions& ions) {
  gather(context, ions, true);
  if (ions_.empty()) return;
  zero_temperature_ = context.kT == 0;
  if (acceptances_.size() != ions_.size())
    acceptances_ = std::vector<std::atomic<Acceptance>>(ions_.size());
  for (auto& acceptance : acceptances_) acceptance.store(kUndecided, std::memory_order_relaxed);
  cells_.for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Ion& ion = ion_at(slot);
      if (ion.species == nullptr || acceptance_of(slot, &runs) == kAccepted) continue;
      const Float4& carried = ion.species->particles.scratch()[ion.slot];
      ion.species->particles.velocity(ion.slot) = {carried.x, carried.y, carried.z};
    }
  });
}

void IonCores::find_repulsion(const Context& context, Ions& ions) {
  for (auto& [name, species] : ions) {
    species.repulsion.assign(species.parameters.diameter > 0 ? species.particles.size() : 0, {});
  }
  gather(context, ions, false);
  if (ions_.empty()) return;
  cells_.for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Ion& ion = ion_at(slot);
      if (ion.species == nullptr) continue;
      for (const Range& run : runs) {
        for (size_t other = run.begin; other < run.end; ++other) {
          const Float3 d = cells_.separation(slot, other);
          const float r2 = length_squared(d);
          if (r2 >= square(reach_) || r2 == 0) continue;
          const double sixth = sixth_power(d, ion.radius + ion_at(other).radius);
          const double size = 24 * context.kT * sixth * (2 * sixth - 1) / r2;
          for (int a = 0; a < 3; ++a) ion.species->repulsion[ion.slot][a] += size * d[a];
        }
      }
    }
  });
}

void IonCores::require_uncrowded(const Context& context, Ions& ions) {
  gather(context, ions, false);
  if (!ions_.empty()) cells_.require_uncrowded();
}

}  // namespace condiff
