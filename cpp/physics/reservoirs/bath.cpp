#include "physics/reservoirs/bath.hpp"

#include <mutex>
#include <numeric>

#include "particles/neighbours.hpp"

namespace condiff {
namespace {

/// The tries to find a place for one pseudo-ion.
constexpr int kMaxTries = 200;
/// Each new core is compared with all other new ones, so a zone gets this many at a time.
constexpr int64_t kMaxNewCores = 300;
/// Searches pass over the ions that are to go, so only a quarter go at a time, or this many groups.
constexpr long long kFewRemovals = 10'000;

}  // namespace

Bath::Bath(const Reservoir& reservoir, Exchange& exchange)
    : reservoir_(reservoir),
      exchange_(exchange),
      context_(exchange.context),
      draws_(context_.random.key(Stream::kReservoir, reservoir.stream)) {
  const Zones& zones = *reservoir.zones;
  std::mutex guard;
  for (const auto& entry : reservoir.densities) {
    const Particles& ions = exchange.ions.at(entry.first).particles;
    std::vector<double>& counts = counts_[entry.first];
    counts.resize(zones.count());
    ions.for_each_range(context_.team, [&](Range slots) {
      std::vector<size_t> found(zones.count() + 1);
      for (size_t slot = slots.begin; slot < slots.end; ++slot) ++found[zones.at(ions[slot].x) + 1];
      const std::lock_guard lock(guard);
      for (size_t zone = 0; zone < counts.size(); ++zone)
        counts[zone] += static_cast<double>(found[zone + 1]);
    });
    context_.ranks.sum(counts.data(), counts.size());
  }
}

// Each colloid's volume is shared among the points of a small grid inside it.
std::vector<double> Bath::open_volumes() const {
  constexpr int kPerRadius = 4, kEdge = 2 * kPerRadius;
  std::vector<double> volumes = reservoir_.volumes;
  std::vector<Vec3> points;
  const std::vector<Colloids::Colloid>& colloids = exchange_.solids.colloids.all();
  for (int k = 0; !colloids.empty() && k < kEdge * kEdge * kEdge; ++k) {
    const auto along = [](int node) { return (node % kEdge + 0.5) / kPerRadius - 1; };
    const Vec3 point{along(k), along(k / kEdge), along(k / kEdge / kEdge)};
    if (dot(point, point) < 1) points.push_back(point);
  }
  for (const Colloids::Colloid& colloid : colloids) {
    const Fixed3& centre = exchange_.solids.solutes.particle(colloid.solute).x;
    for (const Vec3& point : points) {
      const int zone =
          reservoir_.zones->at(context_.box.moved(centre, colloid.kind->radius * point));
      if (zone >= 0) volumes[zone] -= colloid.kind->volume() / static_cast<double>(points.size());
    }
  }
  return volumes;
}

void Bath::hold() {
  if (reservoir_.grand_canonical) return;
  const std::vector<double> volumes = open_volumes();
  for (int zone = 0; zone < reservoir_.zones->count(); ++zone)
    hold(zone, std::max(volumes[zone], 0.0));
}

double Bath::net_valence(int zone) const {
  double sum = 0;
  for (const auto& [name, counts] : counts_)
    sum += exchange_.ions.at(name).parameters.valence * counts[zone];
  return sum;
}

double Bath::strength() const {
  double sum = 0;
  for (const auto& [name, density] : reservoir_.densities)
    sum += square(exchange_.ions.at(name).parameters.valence) * density;
  return sum;
}

double Bath::surface_volume() const {
  const auto first = reservoir_.volumes.begin();
  return std::accumulate(first, first + reservoir_.surface_zones, 0.0);
}

// A current leaves a space charge where it ends. This is Donnan's potential to first order in that.
Bath::Offset Bath::offset() const {
  if (reservoir_.grand_canonical) return {};
  Offset offset{0, context_.kT / (strength() * surface_volume())};
  for (int zone = 0; zone < reservoir_.surface_zones; ++zone)
    offset.potential += offset.per_valence * net_valence(zone);
  return offset;
}

// Neutral groups cannot change the zone's net charge. The species share it as they would in a weak
// potential. That rule is linear, so the charge's fluctuations bias no mean.
void Bath::hold(int zone, double volume) {
  const auto parameters = [&](const std::string& name) -> const IonParameters& {
    return exchange_.ions.at(name).parameters;
  };
  const double shift = strength() > 0 ? net_valence(zone) / strength() : 0;
  for (const NeutralGroup& group : reservoir_.groups) {
    const std::string& name = group[0];
    const double wanted =
        reservoir_.densities.at(name) * (volume + parameters(name).valence * shift);
    const auto each = static_cast<double>(std::count(group.begin(), group.end(), name));
    int64_t missing = draws_.rounded((wanted - counts_[name][zone]) / each);
    for (const std::string& member : group) {
      if (parameters(member).diameter > 0) missing = std::min(missing, kMaxNewCores);
    }
    missing = std::max<int64_t>(
        missing, -std::max(kFewRemovals, std::llround(counts_[name][zone] / each / 4)));
    while (missing < 0 && remove(group, zone)) ++missing;
    for (Places places; missing > 0 && !(places = find_room(group, zone)).empty(); --missing)
      insert(group, zone, places);
  }
}

int Bath::random_surface() {
  const std::vector<double>& volumes = reservoir_.volumes;
  double left = draws_.uniform() * surface_volume();
  int zone = 0;
  for (; zone + 1 < reservoir_.surface_zones && left > volumes[zone]; ++zone) left -= volumes[zone];
  return zone;
}

bool Bath::transfer(const std::string& species, Bath& other) {
  const int zone = other.random_surface();
  const Places places = other.find_room({species}, zone);
  if (places.empty() || !remove({species}, random_surface())) return false;
  other.insert({species}, zone, places);
  return true;
}

// The members lie close together, so that they disturb the field little.
Bath::Places Bath::find_room(const NeutralGroup& group, int zone) {
  const Box& box = context_.box;
  Places places;
  for (size_t tries = 0; places.size() < group.size(); ++tries) {
    if (tries == kMaxTries * group.size()) return {};
    const Fixed3 x = places.empty() ? reservoir_.zones->random_point(zone, draws_)
                                    : box.moved(places[0], draws_.in_ball(reservoir_.reach));
    if (reservoir_.zones->at(x) == zone &&
        !metropolis_rejects(context_, exchange_.solids.energy(box, x), draws_.bits()) &&
        !overlaps(group, places, x)) {
      places.push_back(x);
    }
  }
  return places;
}

// Whether the core of the group's next member, at x, would overlap any other.
bool Bath::overlaps(const NeutralGroup& group, const Places& placed, const Fixed3& x) {
  const double own = exchange_.ions.at(group[placed.size()]).parameters.diameter;
  if (own == 0) return false;
  bool found = false;
  const auto meet = [&](const Fixed3& other, double diameter) {
    found = found || (diameter > 0 &&
                      context_.box.distance_squared(x, other) < square((own + diameter) / 2));
  };
  for (size_t k = 0; k < placed.size(); ++k)
    meet(placed[k], exchange_.ions.at(group[k]).parameters.diameter);
  const Solutes& solutes = exchange_.solids.solutes;
  for (size_t k = 0; k < solutes.size(); ++k)
    meet(solutes.particle(k).x, exchange_.core_diameters[solutes[k].type]);
  for (const auto& [name, species] : exchange_.ions) {
    const double diameter = species.parameters.diameter;
    if (diameter == 0) continue;
    for (const Particles::Place& place : exchange_.changes.added(name)) meet(place.x, diameter);
    for_each_within(species.particles, context_.box, x, (own + diameter) / 2,
                    [&](size_t /*slot*/, double /*r2*/) { found = true; });
  }
  return context_.ranks.any(found);
}

void Bath::insert(const NeutralGroup& group, int zone, const Places& places) {
  for (size_t k = 0; k < group.size(); ++k) {
    exchange_.changes.add(group[k], {places[k], {}});
    counts_[group[k]][zone] += 1;
    added_[group[k]][zone] += 1;
  }
}

bool Bath::remove(const NeutralGroup& group, int zone) {
  for (const std::string& name : group) {
    const auto needed = static_cast<double>(std::count(group.begin(), group.end(), name));
    if (counts_[name][zone] - added_[name][zone] < needed) return false;
  }
  const Fixed3 x = reservoir_.zones->random_point(zone, draws_);
  for (const std::string& name : group) {
    exchange_.changes.remove(name, nearest(name, zone, x));
    counts_[name][zone] -= 1;
  }
  return true;
}

// The zone must have one that is not removed yet.
uint32_t Bath::nearest(const std::string& species, int zone, const Fixed3& x) const {
  struct Found {
    double r2 = std::numeric_limits<double>::infinity();
    uint64_t id = 0;
  };
  const Particles& ions = exchange_.ions.at(species).particles;
  for (int doublings = 0;; ++doublings) {
    std::vector<Found> best(1);
    const double radius = std::ldexp(reservoir_.reach, doublings);
    for_each_within(ions, context_.box, x, radius, [&](size_t slot, double r2) {
      const Particle& ion = ions[slot];
      if (r2 < best[0].r2 && reservoir_.zones->at(ion.x) == zone &&
          !exchange_.changes.removes(species, ion.id)) {
        best[0] = {r2, ion.id};
      }
    });
    context_.ranks.all_gather(best);
    const Found& least = *std::min_element(
        best.begin(), best.end(), [](const Found& a, const Found& b) { return a.r2 < b.r2; });
    if (std::isfinite(least.r2)) return static_cast<uint32_t>(least.id);
  }
}

}  // namespace condiff
