// Holds a reservoir at its concentrations, by adding the pseudo-ions that are missing and removing
// those in excess.
#pragma once

#include "physics/ions/ion_move.hpp"
#include "physics/reservoirs/zones.hpp"

namespace condiff {

/// The species of each member of a neutral group. Species are numbered in the order of their names.
using Members = Span<const int>;

/// A `Reservoir` as plain data.
struct BathPlan {
  ZoneMap zones;
  Span<const double> volumes;
  int surface_zones;
  Span<const double> densities;  ///< by species; negative for one that is not held
  Span<const int> members;       ///< of all groups, one after the other
  Span<const int> group_ends;
  bool grand_canonical;
  double reach;
  uint64_t stream;

  /// The size of a table by species and zone, and an index in it.
  CONDIFF_PORTABLE size_t entries() const { return densities.size * zones.count(); }
  CONDIFF_PORTABLE size_t entry(size_t species, int zone) const {
    return species * zones.count() + zone;
  }
};

/// Divides a colloid's volume among the points of a small grid inside it, and calls `visit(zone,
/// volume)` for those that lie in a zone.
template <class Visit>
CONDIFF_PORTABLE void share_volume(const Box& box, const ZoneMap& zones, const Fixed3& centre,
                                   double radius, double volume, const Visit& visit) {
  constexpr int kPerRadius = 4, kEdge = 2 * kPerRadius, kInside = 280;
  for (int k = 0; k < kEdge * kEdge * kEdge; ++k) {
    const auto along = [](int node) { return (node % kEdge + 0.5) / kPerRadius - 1; };
    const Vec3 point{along(k), along(k / kEdge), along(k / kEdge / kEdge)};
    const int zone = dot(point, point) < 1 ? zones.at(box.moved(centre, radius * point)) : -1;
    if (zone >= 0) visit(zone, volume / kInside);
  }
}

/// One reservoir during one exchange. All ranks make the same calls. The `World` has the ions:
///
///   step(), parameters(species)
///   energy(x)                    of the solids
///   places()                     scratch space for the largest group
///   overlaps(group, placed, x)   whether the core of the group's next member would overlap another
///   add(species, x)              the ion appears after the exchange
///   remove_nearest(species, plan, zone, x)
template <class World>
class Bath {
 public:
  /// `counts` and `added` are indexed by `BathPlan::entry`. The first has the numbers of
  /// pseudo-ions, and the second must be 0. `open_volumes` are the zones' volumes, less those of
  /// colloids.
  CONDIFF_PORTABLE Bath(const BathPlan& plan, World& world, double* counts, double* added,
                        const double* open_volumes)
      : plan_(plan),
        world_(world),
        draws_(world.step().random.key(Stream::kReservoir, plan.stream)),
        counts_(counts),
        added_(added),
        open_volumes_(open_volumes) {}

  /// Brings each zone to the reservoir's densities, as far as its net charge allows. It leaves a
  /// grand-canonical one alone.
  CONDIFF_PORTABLE void hold() {
    if (plan_.grand_canonical) return;
    for (int zone = 0; zone < plan_.zones.count(); ++zone)
      hold(zone, std::max(open_volumes_[zone], 0.0));
  }

  /// The Donnan potential of a neutral liquid that is in equilibrium with the surface zones,
  /// relative to those zones. `per_valence` is its change for each unit of valence that is added
  /// there.
  struct Offset {
    double potential = 0, per_valence = 0;
  };
  /// A current leaves a space charge in the surface zones. The offset is of first order in that
  /// charge.
  CONDIFF_PORTABLE Offset offset() const {
    if (plan_.grand_canonical) return {};
    Offset offset{0, world_.step().kT / (strength() * surface_volume())};
    for (int zone = 0; zone < plan_.surface_zones; ++zone)
      offset.potential += offset.per_valence * net_valence(zone);
    return offset;
  }

  /// Moves one pseudo-ion from this surface to the other's. Returns false if it could not.
  CONDIFF_PORTABLE bool transfer(int species, Bath& other) {
    const Members alone{&species, 1};
    const int zone = other.random_surface();
    if (!other.find_room(alone, zone) || !remove(alone, random_surface())) return false;
    other.insert(alone, zone);
    return true;
  }

 private:
  /// The tries to find a place for one pseudo-ion.
  static constexpr size_t kMaxTries = 200;
  /// The most groups with cores that a zone gains in one exchange. Each is compared with all other
  /// new ones, so the cost is quadratic.
  static constexpr int64_t kMaxNewCores = 300;
  /// One exchange removes at most this many groups, or a quarter of all if that is more. Each
  /// search has to skip the ions that are already marked for removal.
  static constexpr long long kFewRemovals = 10'000;

  CONDIFF_PORTABLE static double multiplicity(Members group, int species) {
    double found = 0;
    for (const int member : group) {
      if (member == species) ++found;
    }
    return found;
  }

  /// Sums over the held species: of valence times number, and of squared valence times density.
  CONDIFF_PORTABLE double net_valence(int zone) const {
    double sum = 0;
    for (size_t k = 0; k < plan_.densities.size; ++k) {
      if (plan_.densities[k] >= 0)
        sum += world_.parameters(k).valence * counts_[plan_.entry(k, zone)];
    }
    return sum;
  }
  CONDIFF_PORTABLE double strength() const {
    double sum = 0;
    for (size_t k = 0; k < plan_.densities.size; ++k) {
      if (plan_.densities[k] >= 0) sum += square(world_.parameters(k).valence) * plan_.densities[k];
    }
    return sum;
  }

  CONDIFF_PORTABLE double surface_volume() const {
    double sum = 0;
    for (int zone = 0; zone < plan_.surface_zones; ++zone) sum += plan_.volumes[zone];
    return sum;
  }
  CONDIFF_PORTABLE int random_surface() {
    double left = draws_.uniform() * surface_volume();
    int zone = 0;
    for (; zone + 1 < plan_.surface_zones && left > plan_.volumes[zone]; ++zone)
      left -= plan_.volumes[zone];
    return zone;
  }

  /// Neutral groups cannot change the zone's net charge, so the species divide it as in the
  /// linearised Boltzmann distribution. That rule is linear, so fluctuations of the charge bias no
  /// mean.
  CONDIFF_PORTABLE void hold(int zone, double volume) {
    const double shift = strength() > 0 ? net_valence(zone) / strength() : 0;
    const int* first = plan_.members.data;
    for (const int end : plan_.group_ends) {
      const Members group{first, static_cast<size_t>(plan_.members.data + end - first)};
      first = group.end();
      const int lead = group[0];
      const double wanted =
          plan_.densities[lead] * (volume + world_.parameters(lead).valence * shift);
      const double each = multiplicity(group, lead), present = counts_[plan_.entry(lead, zone)];
      int64_t missing = draws_.rounded((wanted - present) / each);
      for (const int member : group) {
        if (world_.parameters(member).diameter > 0) missing = std::min(missing, +kMaxNewCores);
      }
      missing =
          std::max<int64_t>(missing, -std::max(+kFewRemovals, std::llround(present / each / 4)));
      while (missing < 0 && remove(group, zone)) ++missing;
      for (; missing > 0 && find_room(group, zone); --missing) insert(group, zone);
    }
  }

  /// Finds free places for a group and writes them to the world's `places`, or returns false. The
  /// members lie close together, so that they disturb the field little.
  CONDIFF_PORTABLE bool find_room(Members group, int zone) {
    const StepParameters& step = world_.step();
    Fixed3* places = world_.places();
    for (size_t tries = 0, placed = 0; placed < group.size; ++tries) {
      if (tries == kMaxTries * group.size) return false;
      const Fixed3 x = placed == 0 ? plan_.zones.random_point(zone, draws_)
                                   : step.box.moved(places[0], draws_.in_ball(plan_.reach));
      if (plan_.zones.at(x) == zone && !metropolis_rejects(step, world_.energy(x), draws_.bits()) &&
          !world_.overlaps(group, placed, x)) {
        places[placed++] = x;
      }
    }
    return true;
  }

  CONDIFF_PORTABLE void insert(Members group, int zone) {
    for (size_t k = 0; k < group.size; ++k) {
      world_.add(group[k], world_.places()[k]);
      counts_[plan_.entry(group[k], zone)] += 1;
      added_[plan_.entry(group[k], zone)] += 1;
    }
  }

  /// Removes the members that are nearest to a random point, if the zone has them all.
  CONDIFF_PORTABLE bool remove(Members group, int zone) {
    for (const int species : group) {
      const size_t entry = plan_.entry(species, zone);
      if (counts_[entry] - added_[entry] < multiplicity(group, species)) return false;
    }
    const Fixed3 x = plan_.zones.random_point(zone, draws_);
    for (const int species : group) {
      world_.remove_nearest(species, plan_, zone, x);
      counts_[plan_.entry(species, zone)] -= 1;
    }
    return true;
  }

  const BathPlan& plan_;
  World& world_;
  RandomSequence draws_;
  double *counts_, *added_;
  const double* open_volumes_;
};

/// `VoltageSource::of_unit_charge`, for tables in any storage.
template <class Storage>
CONDIFF_PORTABLE double voltage_of_unit_charge(const Lattice<float, Storage>& response,
                                               const Vec3& slope, const Box& box, const Fixed3& x) {
  return response.at(box, x) + dot(slope, box.unfold(x));
}

/// A `VoltageSource` as plain data.
struct VoltageRule {
  int carrier;
  double voltage, capacitance;

  /// Moves carriers, and returns the source's charge that then gives the voltage. The `present`
  /// voltage includes that of its `own` charge so far. `gain` is the factor by which dielectric
  /// walls raise the voltage of a charge.
  template <class World>
  CONDIFF_PORTABLE double hold(double present, double own, double gain, World& world,
                               Bath<World>& first, Bath<World>& second) const {
    const auto lower = first.offset(), upper = second.offset();
    const IonParameters& ions = world.parameters(carrier);
    const double per_charge = gain / capacitance, offset = upper.potential - lower.potential;
    const double offset_per_move = ions.valence * (lower.per_valence + upper.per_valence);
    const double per_move = per_charge * ions.charge() + offset_per_move;
    const double missing = voltage - present - offset;
    // The carriers make both surfaces neutral. A grand-canonical one has double layers, and no
    // such state, so there they take the place of the source's charge as far as they can.
    const bool are_in_bulk = lower.per_valence > 0 && upper.per_valence > 0;
    const double wanted =
        are_in_bulk ? -offset / offset_per_move : (missing + per_charge * own) / per_move;
    RandomSequence draws(world.step().random.key(Stream::kVoltageSource));
    const int64_t moves = draws.rounded(std::clamp(wanted, -1e9, 1e9));
    Bath<World>&from = moves > 0 ? first : second, &to = moves > 0 ? second : first;
    int64_t done = 0;
    while (done != moves && from.transfer(carrier, to)) done += moves > 0 ? 1 : -1;
    return own + (missing - static_cast<double>(done) * per_move) / per_charge;
  }
};

}  // namespace condiff
