// Solutes: the DPD particles that have a type, a charge, a bond or any other property of their own.
#pragma once

#include "parallel/deferred.hpp"
#include "physics/fluid/fluid.hpp"
#include "physics/force.hpp"
#include "physics/solutes/solute.hpp"

namespace condiff {

inline constexpr size_t kTypes = 256;

/// The ids of two solutes that have no pair or Coulomb force between them, the lower first.
using Exclusion = std::array<uint32_t, 2>;

/// Solutes are stored with the fluid, so the DPD pair force, the walls and the coupling treat them
/// like any other particle. This class lists their extra properties, by an index that only a
/// reservoir of explicit ions changes during a run.
///
/// The integrator assumes the fluid's mass. So `finish` scales each solute's force by the ratio of
/// the masses, and keeps the true force for reading.
///
/// One rank owns each solute, but every rank has all their positions, and can add a force to any of
/// them.
///
/// As a `Force`, it adds each solute's electric and external forces. It also collects what other
/// ranks have applied, so it must come after the forces that call `apply`.
class Solutes final : public Force {
 public:
  /// `list` has ascending ids. It must be `locate`d before any other use.
  void set(std::vector<Solute> list) { list_ = std::move(list); }

  const std::vector<Solute>& list() const { return list_; }
  /// Replaces or adds these solutes, and drops those of type 0.
  void change(const std::vector<Solute>& changed);
  /// Whether `change` has added or dropped any. They must then be prepared and located again.
  bool are_renumbered() const { return renumbered_; }

  size_t size() const { return list_.size(); }
  bool empty() const { return list_.empty(); }
  const Solute& operator[](size_t index) const { return list_[index]; }
  /// Returns `size()` if the particle is not a solute.
  size_t index_of(size_t id) const { return id < index_of_.size() ? index_of_[id] : size(); }
  uint8_t type_of(size_t id) const { return id < types_.size() ? types_[id] : 0; }
  /// The id that users see. Their ids keep gaps where particles were removed, and the core's do
  /// not.
  uint32_t user_id(uint32_t id) const {
    for (const uint32_t gap : removed_ids) {
      if (gap <= id) ++id;
    }
    return id;
  }
  bool is_colloid(size_t id) const { return colloid_types_[type_of(id)]; }
  bool are_excluded(uint32_t first, uint32_t second) const {
    const Exclusion pair{std::min(first, second), std::max(first, second)};
    return std::binary_search(exclusions.begin(), exclusions.end(), pair);
  }
  bool any_charged() const { return any_charged_; }
  /// `Solute::response`, for any particle.
  Float3 response(size_t id, double fluid_mass) const {
    const size_t index = index_of(id);
    return index == size() ? Float3{1, 1, 1} : list_[index].response(fluid_mass);
  }

  /// Call it after edits, before the fluid is arranged. It builds the tables, and stops fixed
  /// particles.
  void prepare(Fluid& fluid, const std::array<bool, kTypes>& colloid_types);
  /// Finds the solutes' slots. Call it after each sort of the fluid.
  void locate(const Context& context, const Particles& fluid);

  bool is_here(size_t index) const { return slots_[index] < kElsewhere; }
  /// For a solute on another rank, the result is valid only as an address for `apply`.
  size_t slot(size_t index) const { return slots_[index]; }
  /// Adds a force to any of this rank's particles, or to any solute.
  void apply(const SlotForce& part, Fluid& fluid);
  const Particle& particle(size_t index) const { return copies_[index]; }
  /// The indices of the solutes in one of this rank's rows of cells.
  const std::vector<uint32_t>& row(size_t y, size_t z) const {
    return rows_[(z - first_layer_) * rows_per_layer_ + y];
  }

  /// Calls `task(index)` for each solute that this rank owns, in parallel.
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

  void compute(const Context& context, const ForceTerms& what, Fluid& fluid,
               Solutes& solutes) override;
  /// Call it after all forces. It applies each solute's mass and fixed axes.
  void finish(const Context& context, Fluid& fluid);
  /// The true force on any of this rank's particles.
  const Float4& force_at(size_t slot, const Fluid& fluid) const;
  void set_force(size_t slot, const Float4& force, double fluid_mass, Fluid& fluid);

  AlignedVector<Float4> field;        ///< electric, by index
  std::vector<uint32_t> removed_ids;  ///< ascending, as users knew them
  std::vector<Exclusion> exclusions;  ///< ascending

 private:
  /// The slot of another rank's solute is this plus its index.
  static constexpr size_t kElsewhere = size_t{1} << 32;

  std::vector<Solute> list_;
  std::vector<uint32_t> index_of_;  // by id
  std::vector<uint8_t> types_;      // by id
  std::array<bool, kTypes> colloid_types_{};
  bool any_charged_ = false, renumbered_ = false;
  std::vector<size_t> slots_;
  Decomposition slabs_;
  ExchangeBuffers<SlotForce> buffers_;
  AlignedVector<Particle> copies_;
  AlignedVector<Float4> forces_;
  std::vector<std::vector<uint32_t>> rows_;
  size_t first_layer_ = 0, rows_per_layer_ = 0;
};

}  // namespace condiff
