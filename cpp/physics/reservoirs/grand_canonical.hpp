// Grand-canonical Monte Carlo (Adams, 1975) of neutral groups of smeared pseudo-ions.
#pragma once

#include "physics/reservoirs/reservoir.hpp"

namespace condiff {

/// What the electric energy of a group follows from.
struct GroupEnergy {
  PotentialAt potential_at;
  /// The field that `potential_at` leaves out, without any that only drives a current.
  std::function<Vec3(const Fixed3&)> applied_field;
  double coulomb = 0, smearing = 1;
};

/// Tries to insert and to remove groups, a few percent of them. Their members lie within the
/// reservoir's reach of the first, so that groups hardly feel each other, and one solve for the
/// potential serves them all.
void exchange_grand_canonically(const Reservoir& reservoir, const GroupEnergy& energy,
                                Exchange& exchange);

/// The share of the groups that one such call replaces in the bath.
inline constexpr double kReplacedShare = 0.02;

}  // namespace condiff
