#include "device/mesh/solver.hpp"

namespace condiff::device {

double Solver::bytes_needed(const MeshShape& shape, const PoissonSettings& settings) {
  const Int3 axes = PoissonProblem::axes_of(shape.periodic);
  constexpr double kPerNode = 76;  // with room for the FFT's own arrays
  return kPerNode * shape.stored(axes[0]) * shape.stored(axes[1]) *
         PoissonProblem::period_planes(shape, settings);
}

Solver::Solver(Executor& executor, const MeshShape& shape, const PoissonSettings& settings)
    : executor_(executor),
      shape_(shape),
      settings_(settings),
      problem_(shape, settings),
      tables_(executor) {
  const std::array<Modes, 3>& modes = problem_.modes();
  const Int3 axes = PoissonProblem::axes_of(shape.periodic);
  const int nx = modes[0].size(), ny = modes[1].size(), nz = modes[2].size();
  const size_t planes = shape.owned(axes[2]);
  grid_ = {node_grid(shape), axes, {nx, ny, static_cast<int>(planes)}, {nx / 2 + 1, ny, nz}};
  const size_t per_plane = grid_.plane_modes();
  nodes_ = {executor, size_t{grid_.mesh.size()} * grid_.mesh.slices};
  real_ = {executor, 3 * planes * grid_.plane_nodes()};
  for (Buffer<Amplitude>* each : {&charge_, &potential_, &normal_field_})
    *each = {executor, per_plane * nz};
  field_ = {executor, 3 * planes * per_plane};
  planes_forward_ = executor.plan_fft({FftShape::kPlanesForward, nx, ny, planes});
  columns_forward_ = executor.plan_fft({FftShape::kColumnsForward, nz, 1, per_plane});
  columns_backward_ = executor.plan_fft({FftShape::kColumnsBackward, nz, 1, per_plane});
  planes_backward_ = executor.plan_fft({FftShape::kPlanesBackward, nx, ny, 3 * planes});

  for (int a = 0; a < 3; ++a) {
    std::vector<float> k(modes[a].size());
    for (int slot = 0; slot < modes[a].size(); ++slot)
      k[modes[a].slots().mode(slot)] = modes[a].derivative()[slot];
    derivatives_[a] = tables_.copy(k).data;
  }
  tabulate_influence();
  std::vector<size_t> offsets(planes);
  for (size_t plane = 0; plane < planes; ++plane) offsets[plane] = 2 * plane * per_plane;
  slab_ = copy_terms(problem_.slab_correction(offsets));
  if (const auto images = problem_.point_images(offsets)) images_ = copy_terms(*images);
}

// The function is even along each axis.
void Solver::tabulate_influence() {
  const auto [nx, ny, nz] = grid_.modes;
  const auto slot = [&](int axis, int mode) {
    return problem_.modes()[axis].slots().slot_of_mode(mode);
  };
  std::vector<float> table(potential_.size());
  for (int z = 0; z < nz; ++z) {
    for (int y = 0; y < ny; ++y) {
      const size_t row = static_cast<size_t>(z) * ny + y;
      const size_t twin = static_cast<size_t>(std::min(z, nz - z)) * ny + std::min(y, ny - y);
      for (int x = 0; x < nx; ++x) {
        table[row * nx + x] = twin < row
                                  ? table[twin * nx + x]
                                  : problem_.influence_at(slot(0, x), slot(1, y), slot(2, z));
      }
    }
  }
  influence_ = {executor_, table};
}

template <class Term>
CorrectColumns<Term> Solver::copy_terms(const ColumnTerms<Term>& terms) {
  std::vector<Term> kept;
  for (int y = 0; y < grid_.modes[1]; ++y) {
    for (Term term : terms.rows[problem_.modes()[1].slots().slot_of_mode(y)]) {
      const int x = problem_.modes()[0].slots().mode(term.x);
      term.x = y * grid_.modes[0] + x;
      if (x < grid_.modes[0]) kept.push_back(term);
    }
  }
  const auto parts = [](const Buffer<Amplitude>& each) {
    return reinterpret_cast<Part*>(each.data());
  };
  return {tables_.copy(kept), terms.uniform,     tables_.copy(terms.planes),
          parts(charge_),     parts(potential_), parts(normal_field_)};
}

void Solver::set_fixed_charges(const Box& box, const FixedCharges& charges) {
  std::vector<float> fixed(real_.size() / 3);
  const auto add = [&](size_t x, size_t y, size_t plane, double charge) {
    fixed.at((plane * grid_.nodes[1] + y) * grid_.nodes[0] + x) += static_cast<float>(charge);
  };
  problem_.assign(box, charges, add);
  fixed_ = {executor_, fixed};
  of_source_ = {};
  if (!charges.of_source) return;
  std::fill(fixed.begin(), fixed.end(), 0.0F);
  problem_.assign_points(box, *charges.of_source, add);
  of_source_ = {executor_, fixed};
}

template <class Term>
void Solver::correct(const CorrectColumns<Term>& columns) const {
  executor_.for_each(2 * columns.terms.size + (columns.uniform.factor != 0 ? 1 : 0), columns);
}

void Solver::solve(bool for_potential, const double* source_charge) const {
  executor_.for_each(fixed_.size(), PackCharge{grid_, nodes_.data(), fixed_.data(),
                                               of_source_.data(), source_charge, real_.data()});
  planes_forward_(real_.data(), charge_.data());
  columns_forward_(charge_.data(), potential_.data());
  executor_.for_each(potential_.size(), ApplyInfluence{grid_, influence_.data(), derivatives_[2],
                                                       potential_.data(), normal_field_.data()});
  columns_backward_(potential_.data(), potential_.data());
  columns_backward_(normal_field_.data(), normal_field_.data());
  correct(slab_);
  correct(images_);
  executor_.for_each(field_.size() / 3, Differentiate{grid_,
                                                      {derivatives_[0], derivatives_[1]},
                                                      potential_.data(),
                                                      normal_field_.data(),
                                                      for_potential,
                                                      field_.data()});
  planes_backward_(field_.data(), real_.data());
  executor_.for_each(grid_.mesh.size(), UnpackField{grid_, real_.data(), nodes_.data()});
}

}  // namespace condiff::device
