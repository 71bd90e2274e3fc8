// The exchange with the reservoirs. One element runs the CPU's `Bath`, and the others serve it.
#pragma once

#include "device/elements/sorting.hpp"
#include "physics/reservoirs/bath.hpp"

namespace condiff::device {

/// One reservoir, with the tables of its `Bath`. All but the last are 0 between exchanges.
struct BathState {
  BathPlan plan;
  double *counts, *added;
  ExactSum* displaced;  ///< the colloids' volume, by zone
  double* open_volumes;
};

struct Population {
  uint32_t present, room;
  uint32_t come = 0, gone = 0;  ///< in this exchange
};

/// What an exchange leaves for `Renumber`.
struct Changes {
  Population* populations;  ///< by species
  uint32_t* removed;        ///< 1 or 0, by id
  Particle* additions;      ///< their `pair_seed` is their species
  uint32_t* addition_count;
};

struct VoltageResponse {
  const Lattice<float, Borrowed>* response;
  Vec3 slope;

  CONDIFF_PORTABLE double operator()(const Box& box, const Fixed3& x) const {
    return voltage_of_unit_charge(*response, slope, box, x);
  }
};

/// For each slot of the pseudo-ions, and then for each solute.
struct CountZones {
  Scene scene;
  Span<const BathState> baths;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    if (index >= scene.ions.count) return displace(scene.centres[index - scene.ions.count]);
    if (index >= scene.ions.total()) return;
    const Particle ion = scene.ions.particle(index);
    for (const BathState& bath : baths) {
      const int zone = bath.plan.zones.at(ion.x);
      // Sums of whole numbers are exact, in any order.
      if (zone >= 0) atomic_add(bath.counts[bath.plan.entry(ion.pair_seed, zone)], 1.0);
    }
  }

  CONDIFF_PORTABLE void displace(const Place& centre) const {
    const ColloidKind* kind = scene.solutes[centre.id].colloid;
    if (kind == nullptr) return;
    for (const BathState& bath : baths) {
      share_volume(scene.now->step.box, bath.plan.zones, centre.x, kind->radius, kind->volume(),
                   [&](int zone, double volume) { bath.displaced[zone].add_atomically(volume); });
    }
  }
};

/// The `World` of a `Bath`.
struct IonWorld {
  Scene scene;
  Changes changes;
  Fixed3* scratch;

  CONDIFF_PORTABLE const StepParameters& step() const { return scene.now->ion_step; }
  CONDIFF_PORTABLE const IonParameters& parameters(size_t species) const {
    return scene.species[species].parameters;
  }
  CONDIFF_PORTABLE double energy(const Fixed3& x) const {
    double sum = scene.walls.ion_energy(step().box, x);
    const auto add = [&](const SoluteState& solute, const Particle& /*centre*/, const Vec3& /*arm*/,
                         double r2) {
      const ColloidKind& kind = *solute.colloid;
      sum += kind.ion_energy(std::sqrt(r2) - kind.core);
    };
    scene.for_each_colloid(x, scene.colloid_reach, add);
    return sum;
  }
  /// As `Solids::gap`, up to a cutoff.
  CONDIFF_PORTABLE double gap(const Fixed3& x) const {
    double least = scene.walls.gap(step().box, x, step().cutoff);
    const auto meet = [&](const SoluteState& solute, const Particle& /*centre*/,
                          const Vec3& /*arm*/, double r2) {
      least = std::min(least, std::sqrt(r2) - solute.colloid->core);
    };
    scene.for_each_colloid(x, scene.colloid_reach, meet);
    return least;
  }
  CONDIFF_PORTABLE Fixed3* places() const { return scratch; }
  /// A device has no ions with cores.
  static constexpr bool overlaps(Members /*group*/, size_t /*placed*/, const Fixed3& /*x*/) {
    return false;
  }
  CONDIFF_PORTABLE void add(int species, const Fixed3& x) const {
    Population& own = changes.populations[species];
    if (own.present + own.come == own.room) return scene.fail(Failure::kNoRoomForIons);
    changes.additions[(*changes.addition_count)++] = {
        x, own.come++, {}, static_cast<uint32_t>(species)};
  }
  CONDIFF_PORTABLE void remove_nearest(int species, const BathPlan& plan, int zone,
                                       const Fixed3& x) const {
    const auto counts = [&](size_t slot) {
      const Particle ion = scene.ions.particle(static_cast<uint32_t>(slot));
      return ion.pair_seed == static_cast<uint32_t>(species) && plan.zones.at(ion.x) == zone &&
             changes.removed[ion.id] == 0;
    };
    remove(species, scene.ions[nearest(scene.ions, step().box, x, counts)].id);
  }
  CONDIFF_PORTABLE void remove(int species, uint32_t id) const {
    changes.removed[id] = 1;
    ++changes.populations[species].gone;
  }
};

/// A single element, as `ReservoirUpdater::hold_baths`.
struct HoldBaths {
  IonWorld world;
  Span<const BathState> baths;
  VoltageRule rule;
  double voltage_of_walls;
  const ExactSum* voltage;  ///< of the free charges; null without a source

  CONDIFF_PORTABLE void operator()(uint32_t /*index*/) const {
    const Changes& changes = world.changes;
    *changes.addition_count = 0;
    for (size_t k = 0; k < world.scene.species.size; ++k) {
      Population& own = changes.populations[k];
      own = {own.present + own.come - own.gone, own.room};
    }
    if (voltage != nullptr) {
      Bath<const IonWorld> first = open(baths[0]), second = open(baths[1]);
      double& own = *world.scene.source_charge;
      const double present = voltage_of_walls + voltage->value() + own / rule.capacitance;
      own = rule.hold(present, own, 1, world, first, second);
      first.hold();
      second.hold();
    }
    for (size_t k = voltage != nullptr ? 2 : 0; k < baths.size; ++k) open(baths[k]).hold();
    for (const BathState& bath : baths) {
      for (size_t k = 0; k < bath.plan.entries(); ++k) bath.counts[k] = bath.added[k] = 0;
    }
  }

  CONDIFF_PORTABLE Bath<const IonWorld> open(const BathState& bath) const {
    for (int zone = 0; zone < bath.plan.zones.count(); ++zone) {
      bath.open_volumes[zone] = bath.plan.volumes[zone] - bath.displaced[zone].value();
      bath.displaced[zone] = {};
    }
    return {bath.plan, world, bath.counts, bath.added, bath.open_volumes};
  }
};

/// For each slot of the pseudo-ions: queues those that stay and those that come. As on the CPU, the
/// later ids move down, and new ones follow them.
struct Renumber {
  Scene scene;
  Queue queue;
  Changes changes;
  const uint32_t* removed_before;  ///< by id
  Image* images;                   ///< by the new ids

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    const uint32_t old = scene.ions.total();
    Particle ion;
    Image image{};
    if (slot < old) {
      ion = scene.ions.particle(slot);
      if (changes.removed[ion.id] != 0) return queue.vacate(slot);
      image = scene.ions.images[ion.id];
      ion.id -= removed_before[ion.id] - removed_before[scene.species[ion.pair_seed].first];
    } else {
      if (slot - old >= *changes.addition_count) return queue.vacate(slot);
      ion = changes.additions[slot - old];
      const Population& own = changes.populations[ion.pair_seed];
      ion.id += scene.species[ion.pair_seed].first + own.present - own.gone;
    }
    images[ion.id] = image;
    queue.put(slot, ion);
  }
};

}  // namespace condiff::device
