// The particles that are more than plain fluid.
#pragma once

#include "parallel/deferred.hpp"
#include "physics/fluid/fluid.hpp"

namespace condiff {

inline constexpr size_t kTypes = 256;

struct Solute {
  uint32_t id = 0;
  uint8_t type = 0;
  double charge = 0;
  double mass = 1;
  Bool3 fixed{};
  Vec3 external_force{}, external_torque{};
};

/// Solutes live among the fluid's particles, so the thermostat, the walls and the coupling treat
/// them as any other. This lists what sets them apart, by an index that stays the same in a run.
///
/// The fluid's integrator knows one mass. So `finish` replaces each force by the one that would
/// give a fluid particle the same acceleration, and keeps the true one.
///
/// One rank has a solute, but every rank knows where all are, and can push any.
class Solutes {
 public:
  /// `list` has ascending ids. It must be `locate`d before any other use.
  void set(std::vector<Solute> list) { list_ = std::move(list); }

  size_t size() const { return list_.size(); }
  bool empty() const { return list_.empty(); }
  const Solute& operator[](size_t index) const { return list_[index]; }
  /// `size()` if the particle is no solute.
  size_t index_of(size_t id) const { return id < index_of_.size() ? index_of_[id] : size(); }
  uint8_t type_of(size_t id) const { return id < types_.size() ? types_[id] : 0; }
  bool any_charged() const { return any_charged_; }

  /// After edits, before the fluid is arranged: builds the tables, and stops what is fixed.
  void prepare(Fluid& fluid);
  /// After each sort of the fluid.
  void locate(const Context& context, const Particles& fluid);

  bool is_here(size_t index) const { return slots_[index] < kElsewhere; }
  /// If it is not here, this serves only to address a `SlotForce` for `apply`.
  size_t slot(size_t index) const { return slots_[index]; }
  /// Adds a force to any of this rank's particles, or to any solute.
  void apply(const SlotForce& part, Fluid& fluid);
  const Particle& particle(size_t index) const { return copies_[index]; }
  const CellGrid& grid() const { return grid_; }
  /// The indices of those in an own layer of the fluid's grid.
  const std::vector<uint32_t>& layer(size_t z) const { return layers_[z]; }

  /// Calls `task(index)` for each that is here, in parallel.
  template <class Task>
  void for_each(Team& team, const Task& task) const {
    const size_t parts = size() / 64 + 1;
    team.for_each(parts, [&](size_t part, int /*thread*/) {
      const Range items = split_range(size(), part, parts);
      for (size_t index = items.begin; index < items.end; ++index) {
        if (is_here(index)) task(index);
      }
    });
  }

  /// Adds the electric and external forces, and then takes mass and fixing into account.
  void finish(const Context& context, Fluid& fluid);
  /// The true force on any of this rank's particles.
  const Float4& force_at(size_t slot, const Fluid& fluid) const;
  void set_force(size_t slot, const Float4& force, double fluid_mass, Fluid& fluid);

  AlignedVector<Float4> field;  ///< electric, by index

 private:
  static constexpr size_t kElsewhere = size_t{1} << 32;  // plus the index

  std::vector<Solute> list_;
  std::vector<uint32_t> index_of_;  // by id
  std::vector<uint8_t> types_;      // by id
  bool any_charged_ = false;
  std::vector<size_t> slots_;
  Decomposition slabs_;
  ExchangeBuffers<SlotForce> buffers_;
  AlignedVector<Particle> copies_;
  AlignedVector<Float4> forces_;
  CellGrid grid_;
  std::vector<std::vector<uint32_t>> layers_;
};

}  // namespace condiff
