// The WCA repulsion between ions that have a diameter, as a Metropolis test on their moves.
#pragma once

#include "parallel/deferred.hpp"
#include "particles/cell_list.hpp"
#include "physics/ions/ion_species.hpp"

namespace condiff {

/// The outcome equals that of moving the ions one by one in a random order, so it samples the
/// Boltzmann distribution. An ion's move depends only on those of its neighbours that come earlier
/// in the order. A thread or rank that needs a move computes it recursively, and all get the same
/// result.
class IonCores {
 public:
  /// The mean drift of all ions with cores in a uniform field, along the periodic axes. Like the
  /// flow, it brings no two of them closer, so it needs no test and collisions do not slow it.
  static Vec3 common_drift(const Box& box, const Ions& ions, const Vec3& field);

  /// Tests each move that the surfaces have left. The scratch array holds the velocity that needs
  /// no test, and in `w` a 1 if the ion is clear of all surfaces. If such an ion is rejected, it
  /// slides along its nearest partner, as in `Surroundings::slide`.
  void metropolis_test(const Context& context, Ions& ions);

  /// Writes each species' `repulsion`, for the present positions.
  void find_repulsion(const Context& context, Ions& ions);

  /// Throws InputError if the ions are so crowded that one step would seem to hang.
  void require_uncrowded(const Context& context, Ions& ions);

 private:
  struct Ion {
    IonSpecies* species;  ///< null on other ranks
    size_t slot;
    Fixed3 x;
    uint64_t order;  ///< unique and random; the lower moves first
    float radius, uniform;
    Float3 tried, carried;  ///< the displacement if accepted, and if rejected
    bool may_slide;
  };
  /// Several threads may write it at once, all with the same values.
  struct Outcome {
    std::atomic<bool> known;
    std::array<std::atomic<float>, 3> move;
  };

  /// Writes to `listed`, which is by slot.
  static void list_ions(const Context& context, IonSpecies& species, Range slots, bool moving,
                        Ion* listed);
  /// Lists the ions of all ranks. If they are `moving`, the cells allow for their moves.
  void gather(const Context& context, Ions& ions, bool moving);
  const Ion& ion_at(size_t slot) const { return ions_[cells_.source(slot)]; }
  /// Calls `visit(separation, contact)` for each partner, as it lies when the ion's turn comes.
  template <class Visit>
  void for_each_partner(size_t slot, const Runs& runs, const Visit& visit);
  Float3 decide(size_t slot, const Runs& runs);
  Float3 move_of(size_t slot, const Runs* runs);

  std::vector<Ion> ions_;
  std::vector<Fixed3> positions_;
  CellList cells_;
  Deferred<float> longest_moves_;
  float reach_ = 0;
  bool zero_temperature_ = false;  // any increase of the energy is then rejected
  std::vector<Outcome> outcomes_;  // by slot of the cell list
};

}  // namespace condiff
