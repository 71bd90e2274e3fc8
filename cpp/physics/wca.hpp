// The potential of Weeks, Chandler and Andersen (1971), for walls, colloids and pairs of particles:
// Medina et al., Eq. (A2).
#pragma once

#include <limits>

#include "kernels/kernels.hpp"

namespace condiff {

/// The Lennard-Jones force at a distance, without any cutoff.
CONDIFF_PORTABLE inline double lennard_jones(double epsilon, double sigma, double distance) {
  const double sixth = square(sigma / distance) * square(square(sigma / distance));
  return 24 * epsilon / distance * sixth * (2 * sixth - 1);
}

struct Wca {
  double sigma = 1;
  double epsilon = 1;

  CONDIFF_PORTABLE double range() const { return kWcaCutoff * sigma; }

  CONDIFF_PORTABLE double energy(double distance) const {
    if (distance >= range()) return 0;
    if (distance <= 0) return std::numeric_limits<double>::infinity();
    const double sixth = square(sigma / distance) * square(square(sigma / distance));
    return epsilon * (4 * sixth * (sixth - 1) + 1);
  }
  CONDIFF_PORTABLE double force(double distance) const {
    return distance >= range() ? 0 : lennard_jones(epsilon, sigma, distance);
  }
};

}  // namespace condiff
