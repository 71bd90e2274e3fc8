// The WCA repulsion between ions that have a diameter, as a Metropolis test on their moves.
#pragma once

#include "particles/cell_list.hpp"
#include "physics/ions/ion_species.hpp"

namespace condiff {

/// The outcome equals that of moving the ions one by one in a random order, so it samples the
/// Boltzmann distribution. An ion's acceptance depends only on those of its neighbours that come
/// earlier in the order. A thread or rank that needs an acceptance computes it recursively, and all
/// get the same result.
class IonCores {
 public:
  /// Accepts or rejects each move that `IonSpecies::propose` left. A rejected ion is only advected.
  void metropolis_test(const Context& context, Ions& ions);

  /// Writes each species' `repulsion`, for the present positions.
  void find_repulsion(const Context& context, Ions& ions);

  /// Throws InputError if the ions are so crowded that one step would seem to hang.
  void require_uncrowded(const Context& context, Ions& ions);

 private:
  enum Acceptance : uint8_t { kUndecided, kAccepted, kRejected };
  struct Ion {
    IonSpecies* species;  ///< null on other ranks
    size_t slot;
    Fixed3 x;
    uint64_t order;  ///< unique and random; the lower moves first
    float radius, uniform;
    std::array<Float3, 2> moves;  ///< the displacement if accepted, and if rejected
  };

  /// Lists the ions of all ranks. If they are `moving`, the cells allow for their moves.
  void gather(const Context& context, Ions& ions, bool moving);
  const Ion& ion_at(size_t slot) const { return ions_[cells_.source(slot)]; }
  Acceptance acceptance_of(size_t slot, const Runs* runs);

  std::vector<Ion> ions_;
  std::vector<Fixed3> positions_;
  CellList cells_;
  float reach_ = 0;
  bool zero_temperature_ = false;                     // any increase of the energy is then rejected
  std::vector<std::atomic<Acceptance>> acceptances_;  // by slot of the cell list
};

}  // namespace condiff
