// The DPD forces between all particles: friction, noise and any common repulsion.
#pragma once

#include "physics/fluid/ghost_layer.hpp"
#include "physics/force.hpp"

namespace condiff {

/// The friction coefficient of a pair at the distance `r`: gamma w^2, with w from Eq. (A4).
inline double dpd_friction(double gamma, double cutoff, double r) {
  return gamma * square(std::max(1 - r / cutoff, 0.0));
}

class DpdPairForce final : public Force {
 public:
  /// Sets up for a grid and a number of particles.
  DpdPairForce(const Context& context, double gamma, double repulsion, const CellGrid& grid,
               size_t particles);
  DpdPairForce(const DpdPairForce&) = delete;  // the arguments point into the arrays
  DpdPairForce& operator=(const DpdPairForce&) = delete;

  /// Prepares a freshly sorted layer for the search for pairs. On several ranks, where the number
  /// of particles changes, `add_forces` does that itself.
  void index(const Context& context, const Particles& particles, Range slots) const;

  /// Throws InputError if the sorted particles are so crowded that one step would seem to hang.
  static void require_uncrowded(const Particles& particles);

  void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) override;

 private:
  void make_room(size_t particles);

  std::array<AlignedVector<int16_t>, 3> coarse_;
  PairArgs args_;
  Tiling tiling_;
  GhostLayer ghost_layer_;
};

}  // namespace condiff
