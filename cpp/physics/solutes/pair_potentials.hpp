// Conservative forces between pairs of particles, by their types.
#pragma once

#include <map>
#include <memory>

#include "parallel/deferred.hpp"
#include "physics/fluid/dpd_friction.hpp"
#include "physics/force.hpp"
#include "physics/solutes/force_table.hpp"
#include "physics/solutes/solutes.hpp"
#include "physics/wca.hpp"

namespace condiff {

/// The sum of a hat (repulsive DPD), a WCA, a Lennard-Jones and a tabulated term.
struct PairPotential {
  double hat_force = 0, hat_cutoff = 0;
  Wca wca{0, 0};
  double lj_epsilon = 0, lj_sigma = 0, lj_cutoff = 0;
  double lj_shift = 0;  ///< added to the bare energy, in units of 4 epsilon
  std::shared_ptr<ForceTable> table{};
  double table_core = 0;  ///< what stands for sigma in a table that rises steeply

  double core() const { return std::max({wca.sigma, lj_sigma, table_core}); }
  double range_without_hat() const {
    return std::max({wca.range(), lj_cutoff, table ? table->max : 0});
  }
  double range() const { return std::max(hat_cutoff, range_without_hat()); }
  /// Positive if it repels.
  double force(double r) const {
    return hat_force_at(r, hat_force, hat_cutoff) + wca.force(r) +
           (r < lj_cutoff ? lennard_jones(lj_epsilon, lj_sigma, r) : 0) +
           (table && r < table->max ? table->force(r) : 0);
  }
  double energy(double r) const {
    const double sixth = r < lj_cutoff ? std::pow(lj_sigma / r, 6) : 0;
    return (r < hat_cutoff ? hat_force * hat_cutoff / 2 * square(1 - r / hat_cutoff) : 0) +
           wca.energy(r) + (r < lj_cutoff ? 4 * lj_epsilon * (sixth * (sixth - 1) + lj_shift) : 0) +
           (table && r < table->max ? table->energy(r) : 0);
  }
  /// The work of the force from `r` outwards. Unlike the energy, it has no step at a cutoff, so it
  /// is the one that the dynamics samples, and that Monte Carlo moves must use.
  double work(double r) const {
    const double sixth = r < lj_cutoff ? std::pow(lj_sigma / lj_cutoff, 6) : 0;
    return energy(r) - (r < lj_cutoff ? 4 * lj_epsilon * (sixth * (sixth - 1) + lj_shift) : 0) -
           (table && r < table->max ? table->energies.back() : 0);
  }
};

/// By pair of types, the lower first.
using PairTable = std::map<std::pair<int, int>, PairPotential>;

/// The DPD kernel gives all pairs one common hat force at no extra cost, if its cutoff is the DPD
/// cutoff. This class adds the difference from that common force, by a neighbour search around each
/// solute. It searches around all particles only if pairs of type 0 differ from the common force
/// too.
class PairPotentials final : public Force {
 public:
  PairPotentials() = default;
  /// `friction` and `cutoff` are those of the DPD pair force.
  PairPotentials(const PairTable& table, const DpdFriction& friction, double cutoff);

  /// The strength of the hat that the DPD kernel gives all pairs.
  double common_repulsion() const { return common_.hat_force; }
  const PairPotential& between(size_t first, size_t second) const {
    return matrix_[std::min(first, types_ - 1) * types_ + std::min(second, types_ - 1)];
  }
  bool searches_all() const { return fluid_differs_; }
  /// Whether any pair with this type differs from the common hat.
  bool differs_for(size_t type) const { return reach_[std::min(type, types_ - 1)] > 0; }
  /// The longest range of any pair.
  double range() const { return range_; }

  void compute(const Context& context, const ForceTerms& what, Fluid& fluid,
               Solutes& solutes) override;
  /// The energy includes the common hat, and the virial also the thermostat's friction.
  void add_energy(EnergyKind kind, const Fluid& fluid, const Solutes& solutes,
                  Tally& tally) const override;
  void add_virial(const Fluid& fluid, const Solutes& solutes, Tally& tally) const override;

 private:
  /// The DPD kernel knows of no exclusions.
  void cancel_excluded_hats(const Box& box, Fluid& fluid, Solutes& solutes) const;
  /// Calls `add(p, q, potential, distance, sums)` once for each pair that is closer than `reach`.
  template <class Add>
  void for_each_pair(const Fluid& fluid, const Solutes& solutes, double reach, Tally& tally,
                     const Add& add) const;

  DpdFriction friction_;
  size_t types_ = 1;  // the last entry serves all types beyond the table
  std::vector<PairPotential> matrix_{1};
  PairPotential common_;
  std::vector<double> reach_{0};  // by type: how far any of its pairs differs from the common hat
  bool fluid_differs_ = false;
  double range_ = 0;
  Deferred<SlotForce> contributions_;
};

}  // namespace condiff
