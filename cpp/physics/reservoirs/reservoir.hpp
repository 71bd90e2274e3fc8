// A region that exchanges pseudo-ions with an infinite bath. docs/method.md describes the rules.
#pragma once

#include <optional>

#include "domain/lattice.hpp"
#include "physics/reservoirs/zones.hpp"
#include "physics/state/ion_changes.hpp"
#include "physics/surfaces/solids.hpp"

namespace condiff {

/// The species of each member of a neutral group.
using NeutralGroup = std::vector<std::string>;

struct Reservoir {
  /// Each zone is held at the densities separately, so that a flux through the surface does not
  /// drain the inside.
  std::shared_ptr<Zones> zones;
  std::vector<double> volumes;  ///< that the walls leave to ions, by zone
  int surface_zones = 1;        ///< the number of zones at the surface, which come first
  /// Pseudo-ions per volume, by species.
  std::map<std::string, double> densities;
  /// The groups are added or removed in this order, each until its first member has the right
  /// number.
  std::vector<NeutralGroup> groups;
  /// Whether its single zone is left to `MonteCarlo`, and not held at those densities.
  bool grand_canonical = false;
  double reach = 1;     ///< how far the members of a new group lie from the first
  uint64_t stream = 0;  ///< distinguishes its random numbers from other reservoirs'
};

/// A voltage clamp. It moves one species between the surfaces of the first two reservoirs, as a
/// pair of reversible electrodes does. Their mean potentials differ by `voltage`.
///
/// The field between them ends in a charge of the source's own. If the ions had to supply that
/// charge, a dilute salt would run out of one kind.
struct VoltageSource {
  std::string carrier;
  double voltage = 0;  ///< the second's potential, less the first's
  /// A unit charge at x adds `response(x) + slope . x` to that difference, and the walls add
  /// `of_walls`.
  ScalarField response;
  Vec3 slope{};
  double of_walls = 0;
  double capacitance = 1;  ///< without any dielectric walls
  /// A unit charge over the second's surface and its opposite over the first's, and their dipole.
  ScalarField charges;
  Vec3 dipole{};

  double of_unit_charge(const Box& box, const Fixed3& x) const;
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
