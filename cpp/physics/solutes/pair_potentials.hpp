// Conservative forces between pairs of particles, by their types.
#pragma once

#include <map>

#include "parallel/deferred.hpp"
#include "physics/force.hpp"
#include "physics/solutes/solutes.hpp"
#include "physics/wca.hpp"

namespace condiff {

/// The sum of a hat (repulsive DPD), a WCA and a Lennard-Jones term.
struct PairPotential {
  double hat_force = 0, hat_cutoff = 0;
  Wca wca{0, 0};
  double lj_epsilon = 0, lj_sigma = 0, lj_cutoff = 0;

  double range() const { return std::max({hat_cutoff, wca.range(), lj_cutoff}); }
  /// Positive if it repels.
  double force(double r) const {
    return (r < hat_cutoff ? hat_force * (1 - r / hat_cutoff) : 0) + wca.force(r) +
           (r < lj_cutoff ? lennard_jones(lj_epsilon, lj_sigma, r) : 0);
  }
};

/// By pair of types, the lower first.
using PairTable = std::map<std::pair<int, int>, PairPotential>;

/// The thermostat's kernel can give all pairs one hat of its own range at no cost. This adds what
/// differs from that, by a search around each solute. Only if the fluid's own pairs differ too
/// does it search around all particles.
class PairPotentials final : public Force {
 public:
  PairPotentials() = default;
  /// `common` is the hat that the kernel gives.
  PairPotentials(const PairTable& table, const PairPotential& common);

  /// The hat that the kernel can take over, or none.
  static PairPotential common_hat(const PairTable& table, double cutoff);

  const PairPotential& between(size_t first, size_t second) const {
    return matrix_[std::min(first, types_ - 1) * types_ + std::min(second, types_ - 1)];
  }
  bool searches_all() const { return fluid_differs_; }
  /// Of any pair.
  double range() const { return range_; }

  void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) override;

 private:
  size_t types_ = 1;  // the last stands for all that the table does not name
  std::vector<PairPotential> matrix_{1};
  PairPotential common_;
  std::vector<double> reach_{0};  // by type: how far any of its pairs differs from the common hat
  bool fluid_differs_ = false;
  double range_ = 0;
  Deferred<SlotForce> contributions_;
};

}  // namespace condiff
