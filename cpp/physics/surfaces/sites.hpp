// Acid and base sites on walls and colloids. Those on beads are the solutes' own charges.
#pragma once

#include <optional>
#include <string>

#include "physics/point_charge.hpp"
#include "physics/surfaces/surface_points.hpp"

namespace condiff {

/// Identical sites on one wall, or on each colloid of one type. Among smeared ions they are
/// pseudo-sites, with the same weight as the pseudo-ions.
struct SiteKind {
  double charge = -1;  ///< of one that is charged
  std::vector<Vec3> places;
  int colloid_type = 0;
  /// The potential that a site of unit charge gets from the charge that it induces right there. The
  /// pKa already includes it, so the energy leaves it out.
  double own_image = 0;
  int surface = -1;              ///< the dielectric surface that they lie in, if any
  std::vector<uint32_t> panels;  ///< the nearest of its panels to each place
};

/// The charge of each site, by the name of its kind.
using SiteCharges = std::map<std::string, std::vector<double>>;
/// For the kinds on colloids: the id of the colloid that has each run of those charges.
using SiteCarriers = std::map<std::string, std::vector<uint32_t>>;

class Sites {
 public:
  struct Set {
    const SiteKind* kind;
    SurfacePoints points;

    PointCharge at(size_t k, double charge) const {
      if (kind->surface < 0) return {points[k], charge};
      return {points[k], charge, {kind->surface, points.copy(k), kind->panels[points.given(k)]}};
    }
  };

  SiteCharges charges;
  SiteCarriers carriers;

  /// Gives each carrier the id that `new_id` returns, or drops its charges if that is none.
  template <class NewId>
  void renumber(const NewId& new_id) {
    for (auto& [name, ids] : carriers) {
      std::vector<double>& own = charges[name];
      const auto each = static_cast<ptrdiff_t>(own.size() / std::max<size_t>(ids.size(), 1));
      for (auto k = static_cast<ptrdiff_t>(ids.size()) - 1; k >= 0; --k) {
        if (const std::optional<uint32_t> id = new_id(ids[k])) {
          ids[k] = *id;
          continue;
        }
        ids.erase(ids.begin() + k);
        own.erase(own.begin() + k * each, own.begin() + (k + 1) * each);
      }
    }
  }

  /// Call it after edits. New sites are neutral. If their number or their weight has changed, each
  /// solid's charge is kept as well as it can be. It keeps pointers into `kinds`.
  void prepare(const Box& box, const std::map<std::string, SiteKind>& kinds,
               const Colloids& colloids, const Solutes& solutes);
  /// Call it after the colloids have moved.
  void follow(const Box& box, const Colloids& colloids, const Solutes& solutes);

  const std::map<std::string, Set>& sets() const { return sets_; }

  /// Calls `visit(set, index, charge)` for each charged site.
  template <class Visit>
  void for_each_charged(const Visit& visit) const {
    for (const auto& [name, set] : sets_) {
      const std::vector<double>& own = charges.at(name);
      for (size_t k = 0; k < own.size(); ++k) {
        if (own[k] != 0) visit(set, k, own[k]);
      }
    }
  }
  std::vector<PointCharge> charged() const;

 private:
  std::map<std::string, Set> sets_;
};

}  // namespace condiff
