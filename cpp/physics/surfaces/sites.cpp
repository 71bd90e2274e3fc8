#include "physics/surfaces/sites.hpp"

#include <numeric>
#include <utility>

namespace condiff {
namespace {

void refit(std::vector<double>& charges, size_t count, double each) {
  const auto fits = [each](double charge) { return charge == 0 || charge == each; };
  if (charges.size() == count && std::all_of(charges.begin(), charges.end(), fits)) return;
  const double wanted = std::round(std::accumulate(charges.begin(), charges.end(), 0.0) / each);
  const auto charged = static_cast<size_t>(std::clamp(wanted, 0.0, static_cast<double>(count)));
  charges.assign(count, 0);
  for (size_t k = 0; k < charged; ++k) charges[k * count / charged] = each;
}

/// The charges for the colloids with these `ids`, from those of the `earlier` ones. Both ascend.
std::vector<double> carried_over(const std::vector<double>& charges,
                                 const std::vector<uint32_t>& earlier,
                                 const std::vector<uint32_t>& ids, const SiteKind& kind) {
  const auto each = static_cast<ptrdiff_t>(charges.size() / earlier.size());
  std::vector<double> all;
  for (const uint32_t id : ids) {
    const auto [first, last] = std::equal_range(earlier.begin(), earlier.end(), id);
    std::vector<double> own(charges.begin() + (first - earlier.begin()) * each,
                            charges.begin() + (last - earlier.begin()) * each);
    refit(own, kind.places.size(), kind.charge);
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

}  // namespace

void Sites::prepare(const Box& box, const std::map<std::string, SiteKind>& kinds,
                    const Colloids& colloids, const Solutes& solutes) {
  sets_.clear();
  SiteCharges earlier = std::exchange(charges, {});
  SiteCarriers earlier_ids = std::exchange(carriers, {});
  for (const auto& [name, kind] : kinds) {
    Set set{&kind, {box, kind.places, kind.colloid_type, colloids, solutes}};
    std::vector<uint32_t>& ids = carriers[name];
    for (const size_t k : set.points.carriers())
      ids.push_back(solutes[colloids.all()[k].solute].id);
    charges[name] = earlier_ids[name].empty()
                        ? std::move(earlier[name])
                        : carried_over(earlier[name], earlier_ids[name], ids, kind);
    refit(charges[name], set.points.size(), kind.charge);
    sets_.emplace(name, std::move(set));
  }
}

void Sites::follow(const Box& box, const Colloids& colloids, const Solutes& solutes) {
  for (auto& [name, set] : sets_) set.points.follow(box, colloids, solutes);
}

std::vector<PointCharge> Sites::charged() const {
  std::vector<PointCharge> points;
  for_each_charged(
      [&](const Set& set, size_t k, double charge) { points.push_back(set.at(k, charge)); });
  return points;
}

}  // namespace condiff
