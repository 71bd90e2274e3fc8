// A system as the elements see it: plain data, with pointers into the device's memory.
#pragma once

#include "device/elements/atomics.hpp"
#include "particles/neighbours.hpp"
#include "physics/fluid/dpd_friction.hpp"
#include "physics/ions/ion_move.hpp"
#include "physics/ions/partition.hpp"
#include "physics/solutes/solute.hpp"
#include "physics/surfaces/colloid_kind.hpp"

namespace condiff::device {

/// The two halves of a `Particle`. A neighbour search reads only the first.
struct alignas(16) Place {
  Fixed3 x;
  uint32_t id;  ///< pseudo-ions are numbered through all species, with room for more of each
};
struct alignas(16) Motion {
  Float3 v;
  uint32_t tag;  ///< the `pair_seed`, or the index of a species or a solute
};

/// Particles in the order of their bins, and within a bin in that of their ids. So the state alone
/// fixes the order of every sum. It has the methods that `for_each_within` needs.
struct Sorted {
  Place* places = nullptr;
  Motion* motions = nullptr;
  uint32_t* starts = nullptr;  ///< the first slot of each bin, and then the number of particles
  Image* images = nullptr;     ///< by id
  CellGrid cells;
  uint32_t count = 0;  ///< of slots; only pseudo-ions that come and go leave some vacant

  CONDIFF_PORTABLE const CellGrid& grid() const { return cells; }
  CONDIFF_PORTABLE uint32_t total() const { return starts[cells.size()]; }
  static constexpr bool owns_layer(size_t /*z*/) { return true; }
  CONDIFF_PORTABLE const uint32_t* bin_starts(int y, int z) const {
    return starts + static_cast<uint32_t>(z * cells.cells[1] + y) * cells.cells[0];
  }
  CONDIFF_PORTABLE Place operator[](size_t slot) const { return places[slot]; }
  CONDIFF_PORTABLE Particle particle(uint32_t slot) const {
    const Place place = places[slot];
    const Motion motion = motions[slot];
    return {place.x, place.id, motion.v, motion.tag};
  }
};

/// The pair search first tests coarse positions: one byte along each axis, which wraps around. The
/// cutoff is at most `kCutoff` of their units.
struct Coarsening {
  static constexpr int kCutoff = 96;

  std::array<uint32_t, 3> per_edge{};

  CONDIFF_PORTABLE uint32_t along(int axis, uint32_t x) const {
    return static_cast<uint32_t>(uint64_t{x} * per_edge[axis] >> 32);
  }
  static constexpr uint32_t pack(uint32_t x, uint32_t y, uint32_t z) {
    return (x & 0xff) | (y & 0xff) << 8 | (z & 0xff) << 16;
  }
  CONDIFF_PORTABLE uint32_t operator()(const Fixed3& x) const {
    return pack(along(0, x[0]), along(1, x[1]), along(2, x[2]));
  }
};

/// The coarse positions of four consecutive slots, which one instruction loads.
struct alignas(16) CoarseQuad {
  std::array<uint32_t, 4> slots;
};

struct Species {
  IonParameters parameters;
  uint64_t stream;
  uint32_t first;  ///< the number of its first pseudo-ion
};

/// All that changes from step to step, and that the host works out in advance.
struct Instant {
  StepParameters step, ion_step;
  RandomKey pair_seed_key;
  float kick, closing;  ///< the velocity per force that opens the step, and ends it
  Float4 body_force;
  Vec3 electric_field, force_density;
  double volume_each;    ///< the volume whose force density `body_force` includes
  uint32_t batch_index;  ///< the number of this step within its batch
  size_t tape;           ///< where the probes' totals of this step start
};

/// Causes are listed before their effects, since the first kind in a step is the one reported.
enum class Failure : uint8_t {
  kFluidUnstable,
  kIonsUnstable,
  kColloidInWall,
  kColloidInColloid,
  kParticleInColloid,
  kIonAmongTooMany,
  kNoRoomForIons
};

struct SoluteState {
  Solute given;
  const ColloidKind* colloid;  ///< or null
  Rotation rotation;
  Vec3 torque{};
  uint32_t slot = 0;
  Float4 field{}, force{};  ///< the latter is not scaled by its mass
  /// The force and the torque on a colloid from the particles and ions around it. They are 0
  /// between steps.
  std::array<ExactSum, 3> outer_force{}, outer_torque{};
};

struct Scene {
  const Instant* now = nullptr;
  /// The complement of (batch_index << 40 | kind << 32 | id) for the first failure, or 0.
  Word* failure = nullptr;
  WallSet<Borrowed> walls;
  DpdFriction friction;
  double repulsion = 0;  ///< between any two DPD particles, at no distance
  Sorted fluid, ions;
  Float4* forces = nullptr;              ///< on the fluid, by slot
  Float4* fields = nullptr;              ///< at the pseudo-ions, by slot
  Boundary* boundaries = nullptr;        ///< likewise
  uint32_t sub_step = 0, sub_steps = 1;  ///< the ions' present sub-step, and their number
  Span<const Species> species;
  bool has_partition = false;
  Partition partition{};
  double* source_charge = nullptr;  ///< as in `State`
  const Float3* held = nullptr;     ///< see `Fluid::held`

  Span<SoluteState> solutes;
  Span<const uint32_t> solute_index;  ///< by id; `solutes.size` for other particles
  Sorted centres;                     ///< copies of the solutes, whose ids are their indices
  double largest_radius = 0, colloid_reach = 0;  ///< both 0 without colloids
  Float4* contacts = nullptr;  ///< the colloids' force on the pseudo-ions, by slot; or null

  CONDIFF_PORTABLE StepParameters ion_move() const {
    return now->ion_step.part(sub_step, sub_steps);
  }

  /// Records a failure. The host learns of it some steps later, and until then the state must stay
  /// finite.
  CONDIFF_PORTABLE void fail(Failure kind, uint32_t id = 0) const {
    atomic_max(*failure, ~(Word{now->batch_index} << 40 | static_cast<Word>(kind) << 32 | id));
  }

  /// A DPD particle's full-step velocity.
  CONDIFF_PORTABLE Float3 velocity(uint32_t slot) const {
    if (held != nullptr) return held[fluid[slot].id];
    return full_step_velocity(fluid.motions[slot].v, now->closing, forces[slot]);
  }
  /// Null for a fluid particle.
  CONDIFF_PORTABLE SoluteState* solute_of(uint32_t id) const {
    if (id >= solute_index.size || solute_index[id] == solutes.size) return nullptr;
    return &solutes[solute_index[id]];
  }
  /// As `Solutes::response`.
  CONDIFF_PORTABLE Float3 response(uint32_t id) const {
    const SoluteState* solute = solute_of(id);
    return solute != nullptr ? solute->given.response(now->step.mass) : Float3{1, 1, 1};
  }
  /// Calls `visit(solute, centre, arm, distance_squared)` for the colloids whose centre is within
  /// reach. The arm leads from that to `x`.
  template <class Visit>
  CONDIFF_PORTABLE void for_each_colloid(const Fixed3& x, double reach, const Visit& visit) const {
    if (colloid_reach == 0) return;
    const Box& box = now->step.box;
    for_each_within(centres, box, x, reach, [&](size_t slot, double r2) {
      Particle centre = centres.particle(static_cast<uint32_t>(slot));
      SoluteState& solute = solutes[centre.id];
      centre.id = solute.given.id;
      if (solute.colloid != nullptr) visit(solute, centre, box.separation(x, centre.x), r2);
    });
  }

  CONDIFF_PORTABLE const Species& species_at(uint32_t slot) const {
    return species[ions.motions[slot].tag];
  }
  /// The pseudo-ion in a slot, with the id that it has in its species.
  CONDIFF_PORTABLE Particle ion(uint32_t slot) const {
    Particle p = ions.particle(slot);
    p.id -= species[p.pair_seed].first;
    return p;
  }
};

/// Starts a step, as a single element.
struct Tick {
  const Instant* schedule;
  uint32_t* next;
  Instant* now;

  CONDIFF_PORTABLE void operator()(uint32_t /*index*/) const { *now = schedule[(*next)++]; }
};

}  // namespace condiff::device
