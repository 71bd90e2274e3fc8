// The DPD pair force between all particles: the dissipative and random forces of Medina et al., Eq.
// (A3), and the conservative force of Groot and Warren (1997) if the fluid has one.
#pragma once

#include "physics/fluid/ghost_layer.hpp"
#include "physics/force.hpp"

namespace condiff {

/// A friction coefficient gamma w^2. The weight w is that of Eq. (A4), or 1 if it is `flat`.
struct DpdTerm {
  double gamma = 0;
  bool flat = false;

  /// `r` is in cutoffs.
  double at(double r) const { return r < 1 ? gamma * (flat ? 1 : square(1 - r)) : 0; }
};

/// Along a pair's axis, and across it (Junghans, Praprotnik and Kremer, 2008).
struct DpdFriction {
  DpdTerm along, across;

  bool acts() const { return along.gamma > 0 || across.gamma > 0; }
  /// `repulsion` is the conservative force at zero distance.
  PairLaw law(const StepParameters& step, double repulsion) const;
};

class DpdPairForce final : public Force {
 public:
  /// `repulsion` is the conservative force at zero distance.
  DpdPairForce(const Context& context, const DpdFriction& friction, double repulsion,
               const CellGrid& grid, size_t particles);
  DpdPairForce(const DpdPairForce&) = delete;  // `args_` points into `coarse_`
  DpdPairForce& operator=(const DpdPairForce&) = delete;

  /// Computes the coarse positions of freshly sorted slots, for the neighbour search. On several
  /// ranks `add_forces` does this itself, since the number of particles changes.
  void index(const Context& context, const Particles& particles, Range slots) const;

  /// Throws InputError if the sorted particles are so crowded that one step would seem to hang.
  static void require_uncrowded(const Particles& particles);

  void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) override;

 private:
  void make_room(size_t particles);

  std::array<AlignedVector<int16_t>, 3> coarse_;
  PairArgs args_;
  Tiling tiling_;
  /// From the noise's pass to the friction's, by the first row of each tile.
  std::vector<std::vector<uint32_t>> notes_;
  GhostLayer ghost_layer_;
};

}  // namespace condiff
