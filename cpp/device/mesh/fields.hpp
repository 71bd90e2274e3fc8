// The electric field and potential of all charges, on a device.
#pragma once

#include "device/mesh/solver.hpp"
#include "engine/back_end.hpp"

namespace condiff::device {

/// Adds up `value` times the charge over the pseudo-ions and solutes.
template <class Value>
void sum_charges(Executor& executor, const Scene& scene, const Value& value, ExactSum* total) {
  executor.clear(total, sizeof(ExactSum));
  executor.for_each(std::min(std::max(scene.ions.count, scene.centres.count), kSumStride),
                    SumCharges<Value>{scene, value, total});
}

class Fields {
 public:
  /// Some sorted charges, on their way to the solver.
  struct Charges {
    Sorted sorted;
    const float* by_tag;
    std::optional<Spreader> spreader;
  };

  /// `solver` is null unless the model has electrostatics.
  Fields(Executor& executor, const Model& model, const State& host, const Scene& scene,
         const Solver* solver);

  Charges charges(const Sorted& sorted, const std::vector<float>& by_tag);

  /// Writes the field at each pseudo-ion and charged solute.
  void update(const Scene& scene) const;
  /// Solves for the potential, perhaps with `more` charges. The result lasts until the next solve.
  FieldSources potential(const Scene& scene, const Charges* more = nullptr) const {
    return solve(scene, true, more);
  }

 private:
  FieldSources solve(const Scene& scene, bool for_potential, const Charges* more) const;

  Executor& executor_;
  const Solver* solver_;
  Tables tables_;
  std::optional<Partition> partition_;
  Vec3 source_dipole_;
  ExactSum* dipole_;
  Span<const FieldProfile> potentials_;
  std::optional<Charges> ions_, solutes_;
};

}  // namespace condiff::device
