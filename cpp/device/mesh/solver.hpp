// The Poisson solver on a device. It solves the same `PoissonProblem` as the CPU's.
#pragma once

#include <optional>

#include "device/executors/tables.hpp"
#include "device/mesh/spreader.hpp"
#include "mesh/poisson/poisson_problem.hpp"

namespace condiff::device {

class Solver {
 public:
  Solver(Executor& executor, const MeshShape& shape, const PoissonSettings& settings);

  static double bytes_needed(const MeshShape& shape, const PoissonSettings& settings);
  bool solves(const MeshShape& shape, const PoissonSettings& settings) const {
    return shape == shape_ && settings == settings_;
  }
  const MeshShape& shape() const { return shape_; }

  void set_fixed_charges(const Box& box, const FixedCharges& charges);

  /// Spread the charges to `w` of its nodes. A solve replaces them by the field.
  MeshView mesh() const { return mesh_view(shape_, nodes_.data()); }
  /// With `for_potential`, the component `potential_axis` gets the potential instead.
  void solve(bool for_potential, const double* source_charge) const;
  int potential_axis() const { return grid_.axes[0]; }

 private:
  void tabulate_influence();
  template <class Term>
  CorrectColumns<Term> copy_terms(const ColumnTerms<Term>& terms);
  template <class Term>
  void correct(const CorrectColumns<Term>& columns) const;

  Executor& executor_;
  MeshShape shape_;
  PoissonSettings settings_;
  PoissonProblem problem_;
  SolverGrid grid_;
  Tables tables_;
  Buffer<Float4> nodes_;
  Buffer<float> fixed_, of_source_, real_, influence_;
  /// The first is 0 on the planes that hold no charge.
  Buffer<Amplitude> charge_, potential_, normal_field_, field_;
  std::array<const float*, 3> derivatives_{};
  CorrectColumns<LayerTerm> slab_{};
  CorrectColumns<ImageTerm> images_{};
  Executor::Transform planes_forward_, columns_forward_, columns_backward_, planes_backward_;
};

}  // namespace condiff::device
