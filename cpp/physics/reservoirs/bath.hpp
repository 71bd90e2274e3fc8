// Holds a reservoir's numbers of pseudo-ions, by adding and removing what they are off by.
#pragma once

#include "physics/reservoirs/reservoir.hpp"

namespace condiff {

/// One reservoir during one exchange. All ranks make the same calls.
class Bath {
 public:
  /// Counts the pseudo-ions in each zone.
  Bath(const Reservoir& reservoir, Exchange& exchange);

  /// Brings each zone to the reservoir's densities, as far as its net charge allows. It leaves a
  /// grand-canonical one alone.
  void hold();
  /// How far the potential of a neutral liquid, in equilibrium with the ions at the surface, lies
  /// above that of the surface; and how much a unit valence there adds to that.
  struct Offset {
    double potential = 0, per_valence = 0;
  };
  Offset offset() const;
  /// Moves one pseudo-ion from this surface to the other's. Returns false if it could not.
  bool transfer(const std::string& species, Bath& other);

 private:
  using Places = std::vector<Fixed3>;

  std::vector<double> open_volumes() const;
  /// Both are sums over the species: of valence times number, and of its square times density.
  double net_valence(int zone) const;
  double strength() const;
  double surface_volume() const;
  void hold(int zone, double volume);
  int random_surface();
  /// Free places for a group, near each other; or none.
  Places find_room(const NeutralGroup& group, int zone);
  bool overlaps(const NeutralGroup& group, const Places& placed, const Fixed3& x);
  void insert(const NeutralGroup& group, int zone, const Places& places);
  /// Removes the members that are nearest to a random point, if the zone has them all.
  bool remove(const NeutralGroup& group, int zone);
  uint32_t nearest(const std::string& species, int zone, const Fixed3& x) const;

  const Reservoir& reservoir_;
  Exchange& exchange_;
  const Context& context_;
  Draws draws_;
  std::map<std::string, std::vector<double>> counts_;   // by species and zone
  std::map<std::string, std::map<int, double>> added_;  // of those, in this exchange
};

}  // namespace condiff
