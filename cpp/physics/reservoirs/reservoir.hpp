// A region that exchanges pseudo-ions with an endless bath. docs/method.md describes the rules.
#pragma once

#include <optional>

#include "domain/lattice.hpp"
#include "physics/ions/ion_changes.hpp"

namespace condiff {

/// Successive random numbers of one key. All ranks draw the same ones.
class Draws {
 public:
  explicit Draws(RandomKey key) : key_(key) {}

  uint32_t bits() { return key_.bits(count_++); }
  /// In (0, 1).
  double uniform() { return (bits() + 0.5) / kFixedRange; }
  size_t below(size_t count) { return bits() * count >> 32; }
  /// Rounds up or down so that the mean is kept.
  int64_t rounded(double value) { return static_cast<int64_t>(std::floor(value + uniform())); }
  Vec3 in_ball(double radius) {
    for (;;) {
      const Vec3 point{2 * uniform() - 1, 2 * uniform() - 1, 2 * uniform() - 1};
      if (dot(point, point) < 1) return radius * point;
    }
  }

 private:
  RandomKey key_;
  uint32_t count_ = 0;
};

/// Parts of the box, made of the equal cells of a grid.
class Zones {
 public:
  /// `labels` has the zone of each cell, with z fastest, or -1 for none.
  Zones(Int3 cells, std::vector<int32_t> labels) : cells_(cells), labels_(std::move(labels)) {
    members_.resize(*std::max_element(labels_.begin(), labels_.end()) + 1);
    for (uint32_t cell = 0; cell < labels_.size(); ++cell) {
      if (labels_[cell] >= 0) members_[labels_[cell]].push_back(cell);
    }
  }

  int count() const { return static_cast<int>(members_.size()); }
  int at(const Fixed3& x) const {
    size_t cell = 0;
    for (int a = 0; a < 3; ++a) cell = cell * cells_[a] + (uint64_t{x[a]} * cells_[a] >> 32);
    return labels_[cell];
  }
  /// With any solid in it.
  double whole_volume(const Box& box, int zone) const {
    return box.volume() * static_cast<double>(members_[zone].size()) /
           static_cast<double>(labels_.size());
  }
  Fixed3 random_point(int zone, Draws& draws) const {
    uint64_t cell = members_[zone][draws.below(members_[zone].size())];
    Fixed3 x{};
    for (int a = 2; a >= 0; cell /= cells_[a--])
      x[a] = static_cast<uint32_t>(((cell % cells_[a]) << 32 | draws.bits()) / cells_[a]);
    return x;
  }

 private:
  Int3 cells_;
  std::vector<int32_t> labels_;
  std::vector<std::vector<uint32_t>> members_;
};

/// The species of each member of a neutral group.
using NeutralGroup = std::vector<std::string>;

struct Reservoir {
  /// Each is held by itself, so that a flux through the surface does not drain the inside.
  std::shared_ptr<Zones> zones;
  std::vector<double> volumes;  ///< that the walls leave to ions, by zone
  int surface_zones = 1;        ///< these come first
  /// Pseudo-ions per volume, by species.
  std::map<std::string, double> densities;
  /// In this order, each sets the number of its first member.
  std::vector<NeutralGroup> groups;
  /// Whether its single zone is left to `MonteCarlo`, and not held at those densities.
  bool grand_canonical = false;
  double reach = 1;     ///< how far the members of a new group lie from the first
  uint64_t stream = 0;  ///< distinguishes its random numbers from other reservoirs'
};

/// Moves one species between the surfaces of the first two reservoirs, as a pair of reversible
/// electrodes does, so that their mean potentials differ by `voltage`.
struct VoltageSource {
  std::string carrier;
  double voltage = 0;  ///< the second's potential, less the first's
  /// A unit charge at x adds `response(x) + slope . x` to that difference, and the walls add
  /// `of_walls`.
  ScalarField response;
  Vec3 slope{};
  double of_walls = 0;
  double capacitance = 1;  ///< without any dielectric walls

  double of_unit_charge(const Box& box, const Fixed3& x) const {
    return response->at(box, x) + dot(slope, box.unfold(x));
  }
};

/// What an exchange works on.
struct Exchange {
  const Context& context;
  const Ions& ions;
  Solids solids;
  const std::array<double, kTypes>& core_diameters;  ///< of the solutes, by type
  IonChanges changes;
};

}  // namespace condiff
