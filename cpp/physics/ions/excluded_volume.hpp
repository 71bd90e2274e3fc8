// Excluded volume between pseudo-ions and obstacles. Colloids exclude all pseudo-ions, and solutes
// with a core exclude those that have a diameter.
#pragma once

#include "physics/force.hpp"
#include "physics/ions/ion_species.hpp"
#include "physics/solutes/colloids.hpp"

namespace condiff {

/// The diameter of a solute's core, by type; 0 for none.
using CoreDiameters = std::array<double, kTypes>;

/// The WCA potential is too steep for an ion's Euler steps, so it enters them as a Metropolis test.
/// The obstacle feels it as a force. The opposite force goes to the fluid along with the ion's
/// electric force, which conserves momentum.
class ExcludedVolume final : public Force {
 public:
  /// Call it after edits.
  void prepare(const Context& context, const Solutes& solutes, const CoreDiameters& diameters,
               const Colloids& colloids);
  bool acts_on(const IonSpecies& species) const { return count_for(species) > 0; }

  /// Accepts or rejects each move that `IonSpecies::propose` left. A rejected ion is only advected.
  void metropolis_test(const Context& context, const Solutes& solutes, IonSpecies& species);

  /// Writes each species' `contact`, and keeps the opposite forces on the obstacles for
  /// `add_forces`.
  void find_forces(const Context& context, const Solutes& solutes, Ions& ions);
  void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) override;

 private:
  struct Obstacle {
    size_t solute;
    double core;  // of a colloid
    Wca wca;      // a solute's sigma is its own diameter
    Vec3 force{};
  };
  struct EnergyChange {
    size_t slot;
    double energy;
  };

  size_t count_for(const IonSpecies& species) const {
    return species.parameters.diameter > 0 ? obstacles_.size() : colloids_;
  }
  Wca wca_between(size_t obstacle, const IonSpecies& species) const;

  std::vector<Obstacle> obstacles_;  // the colloids come first
  size_t colloids_ = 0;
  std::vector<double> changes_;  // by slot
  Deferred<EnergyChange> found_changes_;
  Deferred<SlotForce> contributions_;
};

}  // namespace condiff
