// The odds and the energy of one grand-canonical trial.
#pragma once

#include "domain/box.hpp"

namespace condiff {

CONDIFF_PORTABLE inline double ball_volume(double radius) {
  return 4 * kPi / 3 * std::pow(radius, 3);
}

/// A new partner is placed anywhere within reach, and one to remove is any of the n that are there.
/// So it adds the factor n / (activity times volume) to the odds. The state with the ions gives n,
/// which is `choices`, and the state without them the volume.
CONDIFF_PORTABLE inline double partner_log_odds(size_t choices, double activity, double volume) {
  return std::log(static_cast<double>(choices) / (activity * volume));
}

/// Whether a solid lies between a trial's anchor and one of its ions. Such a trial would carry
/// charge through that solid. `gap` gives the distance from the nearest one, up to a cutoff.
template <class Gap>
CONDIFF_PORTABLE bool passes_solid(const Box& box, double cutoff, const Fixed3& anchor,
                                   const Fixed3& x, const Gap& gap) {
  const Vec3 arm = box.separation(x, anchor);
  const double length = norm(arm), start = gap(anchor);
  // A site lies in its surface, so the way may be as near to a solid as it starts.
  const double least = std::min(cutoff / 2, start - 0.03 * cutoff);
  for (double way = 0, here = start; here >= least;) {
    way += std::max(here - least, 0.05 * cutoff);
    if (way >= length) return false;
    here = gap(box.moved(anchor, way / length * arm));
  }
  return true;
}

/// Whether the energy of walls and cores rises so much that the trial fails, whatever its electric
/// energy.
constexpr bool is_certain_to_fail(double contact_change, double kT) {
  return !(contact_change < 200 * kT);
}

/// The logarithm of a trial's acceptance ratio, without its electric energy. `log_odds` is that of
/// `Trial`.
constexpr double log_acceptance(bool inserts, double log_odds, double contact_change, double kT) {
  return (inserts ? -log_odds : log_odds) - contact_change / kT;
}

/// The electric energy is quadratic in the charges. So its change is the change of each charge,
/// times the potential there when half of the changes are made. This is the term of the charge at
/// `x`, which changes by twice `half`. `own` is the part of `potential` that it has from itself.
template <class Applied>
CONDIFF_PORTABLE double electric_change(const Box& box, const Fixed3& anchor, const Fixed3& x,
                                        double half, double potential, double own,
                                        const Applied& applied_field) {
  const Vec3 arm = box.separation(x, anchor);
  const double applied = -dot(arm, applied_field(box.moved(anchor, 0.5 * arm)));
  return 2 * half * (potential + applied - own);
}

}  // namespace condiff
