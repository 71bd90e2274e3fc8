#include "mesh/poisson/poisson.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace condiff {
namespace {

/// For each point, its slot times `stride`.
std::vector<size_t> slot_offsets(const FftOrder& order, size_t stride) {
  std::vector<size_t> offsets(order.size());
  for (int slot = 0; slot < order.size(); ++slot) offsets[order.point(slot)] = slot * stride;
  return offsets;
}

/// Rounds a row up to an odd number of cache lines, so that a column does not fall into few cache
/// sets.
int padded(int size) { return ((size + 7) / 8 | 1) * 8; }

Complex times_i(Complex value) { return {-value.imag(), value.real()}; }

/// The field, -i k phi, of a potential.
Complex gradient(float k, Complex potential) { return times_i(potential) * -k; }

}  // namespace

double Poisson::bytes_needed(const MeshShape& shape, const PoissonSettings& settings, int threads) {
  const Int3 axes = PoissonProblem::axes_of(shape.periodic);
  const double nx = shape.per_edge[axes[0]] + 16, ny = shape.per_edge[axes[1]] + 16;
  const double nz = 1.1 * PoissonProblem::period_planes(shape, settings) + 16;
  const double per_node = 11 + (settings.mirrors() ? Mirrors::kBytesPerMode / 2 : 0);
  return per_node * nx * ny * nz + 200 * nz +
         4 * sizeof(Complex) * (threads + 1.0) * nx * std::max(ny, nz);
}

Poisson::Poisson(const Mesh& mesh, const PoissonSettings& settings)
    : shape_(mesh.shape()),
      ranks_(mesh.ranks()),
      axes_(PoissonProblem::axes_of(shape_.periodic)),
      problem_(shape_, settings),
      modes_(problem_.modes()),
      nx_(modes_[0].size()),
      ny_(modes_[1].size()),
      nz_(modes_[2].size()),
      planes_(shape_.owned(axes_[2])),
      pairs_((planes_ + 1) / 2),
      stride_x_(padded(nx_)),
      stride_y_(padded(ny_)),
      point_x_(slot_offsets(modes_[0].slots(), 1)),
      point_y_(slot_offsets(modes_[1].slots(), stride_x_)),
      point_z_(slot_offsets(modes_[2].slots(), stride_x_)),
      // Each lateral transform also transposes, so the two together restore the layout.
      forward_x_(modes_[0].slots(), ny_, {1, stride_x_}, {stride_y_, 1}, Direction::kForward),
      forward_y_(modes_[1].slots(), nx_, {1, stride_y_}, {stride_x_, 1}, Direction::kForward),
      forward_z_(modes_[2].slots(), nx_, {stride_x_, 1}, {stride_x_, 1}, Direction::kForward),
      backward_x_(modes_[0].slots(), ny_, {1, stride_x_}, {stride_y_, 1}, Direction::kBackward),
      backward_y_(modes_[1].slots(), nx_, {1, stride_y_}, {stride_x_, 1}, Direction::kBackward),
      backward_z_(modes_[2].slots(), nx_, {stride_x_, 1}, {stride_x_, 1}, Direction::kBackward),
      correction_(problem_.slab_correction({point_z_.begin(), point_z_.begin() + planes_})),
      point_images_(problem_.point_images({point_z_.begin(), point_z_.begin() + planes_})),
      fixed_charge_(pairs_),
      of_source_(pairs_),
      spectra_(ranks_,
               ranks_.distributed() ? mesh.parts().owned
                                    : std::vector{Range{0, static_cast<size_t>(planes_)}},
               modes_[1], stride_x_) {
  if (settings.mirrors()) {
    mirrors_.emplace(modes_, shape_.order, planes_, spectra_.own_modes(), forward_z_, stride_x_,
                     settings.images.value(), settings.smearing, settings.coulomb);
    return;
  }
  tabulate_influence();
}

void Poisson::tabulate_influence() {
  const Range modes = spectra_.own_modes();
  influence_.resize(modes.size() * nz_ * nx_);
  float* table = influence_.data();
  for (size_t mode_y = modes.begin; mode_y < modes.end; ++mode_y) {
    const int y = modes_[1].slots().slot_of_mode(static_cast<int>(mode_y));
    for (int z = 0; z < nz_; ++z, table += nx_) {
      for (int x = 0; x < nx_; ++x) {
        if (modes_[0].k(x) < 0) continue;
        table[x] = table[modes_[0].mirror()[x]] = problem_.influence_at(x, y, z);
      }
    }
  }
}

void Poisson::set_fixed_charges(const Box& box, const FixedCharges& fixed) {
  fixed_charge_ = of_source_ = Planes(pairs_);
  problem_.assign(box, fixed, [this](auto... node) { add_to(fixed_charge_, node...); });
  if (!fixed.of_source) return;
  problem_.assign_points(box, *fixed.of_source,
                         [this](auto... node) { add_to(of_source_, node...); });
}

void Poisson::add_to(Planes& planes, size_t x, size_t y, size_t plane, double charge) const {
  if (plane / 2 < spectra_.own_pairs().begin || plane / 2 >= spectra_.own_pairs().end) return;
  std::vector<Complex>& packed = planes.at(plane / 2);
  packed.resize(static_cast<size_t>(ny_) * stride_x_);
  const Complex part = plane % 2 == 0 ? Complex(1, 0) : Complex(0, 1);
  packed[point_x_[x] + point_y_[y]] += part * static_cast<float>(charge);
}

Float4* Poisson::nodes(Mesh& mesh, int plane, int y) const {
  const size_t first = mesh.own_planes().begin;
  return mesh.plane(first) + (plane - first) * shape_.stride(axes_[2]) +
         y * shape_.stride(axes_[1]);
}

void Poisson::transform_charge(Mesh& mesh, int pair, Scratch& scratch) {
  const int lower = 2 * pair, upper = lower + 1, nx = nx_;
  const float has_upper = upper < planes_ ? 1 : 0;
  const size_t* point_x = point_x_.data();
  const size_t step = shape_.stride(axes_[0]);
  for (int y = 0; y < ny_; ++y) {
    const Float4 *real = nodes(mesh, lower, y),
                 *imag = nodes(mesh, std::min(upper, planes_ - 1), y);
    Complex* packed = scratch[0] + point_y_[y];
    for (int x = 0; x < nx; ++x, real += step, imag += step) {
      prefetch(real, kNodesAhead);
      prefetch(imag, kNodesAhead);
      packed[point_x[x]] = Complex(real->w, has_upper * imag->w);
    }
  }
  const auto add = [&](const std::vector<Complex>& charges, float factor) {
    std::transform(charges.begin(), charges.end(), scratch[0], scratch[0],
                   [factor](Complex charge, Complex sum) { return sum + factor * charge; });
  };
  if (use_fixed_) {
    add(fixed_charge_[pair], 1);
    add(of_source_[pair], source_charge_);
  }
  forward_x_(scratch[0], scratch[1]);
  forward_y_(scratch[1], spectra_.in_plane(Spectra::kPotential, pair, 0));
}

void Poisson::transform_charges(Team& team, Mesh& mesh) {
  scratch_.resize(team.size());
  for (Scratch& scratch : scratch_) {
    for (auto& array : scratch.arrays) {
      array.resize(static_cast<size_t>(stride_x_) * (std::max(stride_y_, nz_) + 1));
    }
  }
  const Range pairs = spectra_.own_pairs();
  team.for_each(pairs.size(), [&](size_t k, int thread) {
    transform_charge(mesh, static_cast<int>(pairs.begin + k), scratch_[thread]);
  });
  spectra_.to_columns();
}

// Separates the two real planes of each pair. Their transforms are Hermitian, so the modes k and -k
// together determine both.
void Poisson::unpack(int y, Complex* columns) {
  const int* mirror = modes_[0].mirror().data();
  const int nx = nx_;
  for (int pair = 0; pair < pairs_; ++pair) {
    const Complex* here = spectra_.in_column(Spectra::kPotential, pair, y);
    const Complex* mirrored = spectra_.in_column(Spectra::kPotential, pair, modes_[1].mirror()[y]);
    Complex* lower = columns + point_z_[2 * pair];
    for (int x = 0; x < nx; ++x) lower[x] = 0.5F * (here[x] + std::conj(mirrored[mirror[x]]));
    if (2 * pair + 1 == planes_) continue;
    Complex* upper = columns + point_z_[2 * pair + 1];
    for (int x = 0; x < nx; ++x) upper[x] = times_i(lower[x] - here[x]);
  }
  for (int empty = planes_; empty < nz_; ++empty) {
    std::fill_n(columns + point_z_[empty], nx, Complex());
  }
}

void Poisson::pack(int y, const Complex* columns, Spectra::Which spectrum) {
  const int* mirror = modes_[0].mirror().data();
  const int nx = nx_;
  for (int pair = 0; pair < pairs_; ++pair) {
    const Complex* lower = columns + point_z_[2 * pair];
    const Complex* upper = columns + point_z_[std::min(2 * pair + 1, planes_ - 1)];
    Complex *here = spectra_.in_column(spectrum, pair, y),
            *mirrored = spectra_.in_column(spectrum, pair, modes_[1].mirror()[y]);
    for (int x = 0; x < nx; ++x) here[x] = lower[x] + times_i(upper[x]);
    if (here == mirrored) continue;
    for (int x = 0; x < nx; ++x) mirrored[mirror[x]] = std::conj(lower[x] - times_i(upper[x]));
  }
}

void Poisson::apply_influence(size_t mode_y, Complex* spectrum, Complex* fields) const {
  const int nx = nx_;
  for (size_t z = 0; z < static_cast<size_t>(nz_); ++z) {
    const float* green = influence_.data() + ((mode_y - spectra_.own_modes().begin) * nz_ + z) * nx;
    const float kz = modes_[2].derivative()[z];
    Complex *potential = spectrum + z * stride_x_, *field = fields + z * stride_x_;
    for (int x = 0; x < nx; ++x) {
      potential[x] *= green[x];
      field[x] = gradient(kz, potential[x]);
    }
  }
}

// Solves one row of lateral modes along z, and returns the row's slot along y. It leaves the
// charge, the potential and the normal field in scratch arrays 0, 1 and 2.
int Poisson::solve_columns(size_t mode_y, Scratch& scratch) {
  const int y = modes_[1].slots().slot_of_mode(static_cast<int>(mode_y));
  unpack(y, scratch[0]);
  forward_z_(scratch[0], scratch[2]);
  if (mirrors_) {
    mirrors_->solve(mode_y, scratch[2], scratch[3]);
  } else {
    apply_influence(mode_y, scratch[2], scratch[3]);
  }
  backward_z_(scratch[2], scratch[1]);
  backward_z_(scratch[3], scratch[2]);
  correction_.apply(y, scratch[0], scratch[1], scratch[2]);
  if (point_images_) point_images_->apply(y, scratch[0], scratch[1], scratch[2]);
  return y;
}

void Poisson::write_field(Mesh& mesh, int pair, Scratch& scratch) {
  const float* kx = modes_[0].derivative().data();
  const int nx = nx_;
  for (int y = 0; y < ny_; ++y) {
    const float ky = modes_[1].derivative()[y];
    const Complex* potential = spectra_.in_plane(Spectra::kPotential, pair, y);
    Complex* along_x = scratch[0] + static_cast<size_t>(y) * stride_x_;
    Complex* along_y = scratch[1] + static_cast<size_t>(y) * stride_x_;
    for (int x = 0; x < nx; ++x) {
      along_x[x] = gradient(kx[x], potential[x]);
      along_y[x] = gradient(ky, potential[x]);
    }
  }
  std::array<const Complex*, 3> field{};  // along the box's axes
  for (int k = 0; k < 3; ++k) {
    backward_x_(k < 2 ? scratch[k] : spectra_.in_plane(Spectra::kNormalField, pair, 0), scratch[3]);
    backward_y_(scratch[3], scratch[k]);
    field[axes_[k]] = scratch[k];
  }
  const size_t* point_x = point_x_.data();
  const size_t step = shape_.stride(axes_[0]);
  for (int y = 0; y < ny_; ++y) {
    const size_t offset = point_y_[y];
    const Complex *ex = field[0] + offset, *ey = field[1] + offset, *ez = field[2] + offset;
    // If the number of planes is odd, the last pair has `real == imag`. So `*real` is written last.
    Float4 *real = nodes(mesh, 2 * pair, y),
           *imag = nodes(mesh, std::min(2 * pair + 1, planes_ - 1), y);
    for (int x = 0; x < nx; ++x, real += step, imag += step) {
      prefetch(real, kNodesAhead);
      prefetch(imag, kNodesAhead);
      const size_t slot = point_x[x];
      const Float4 lower{ex[slot].real(), ey[slot].real(), ez[slot].real()};
      *imag = {ex[slot].imag(), ey[slot].imag(), ez[slot].imag()};
      *real = lower;
    }
  }
}

void Poisson::write_potential(Mesh& mesh, int pair, Scratch& scratch) {
  backward_x_(spectra_.in_plane(Spectra::kPotential, pair, 0), scratch[3]);
  backward_y_(scratch[3], scratch[0]);
  const size_t step = shape_.stride(axes_[0]);
  for (int y = 0; y < ny_; ++y) {
    Float4 *real = nodes(mesh, 2 * pair, y),
           *imag = nodes(mesh, std::min(2 * pair + 1, planes_ - 1), y);
    for (int x = 0; x < nx_; ++x, real += step, imag += step) {
      const Complex potential = scratch[0][point_y_[y] + point_x_[x]];
      *imag = {potential.imag()};
      *real = {potential.real()};
    }
  }
}

void Poisson::solve_spectra(Team& team, Mesh& mesh) {
  transform_charges(team, mesh);
  const Range modes = spectra_.own_modes();
  team.for_each(modes.size(), [&](size_t k, int thread) {
    const int y = solve_columns(modes.begin + k, scratch_[thread]);
    pack(y, scratch_[thread][1], Spectra::kPotential);
    pack(y, scratch_[thread][2], Spectra::kNormalField);
  });
  spectra_.to_planes();
}

void Poisson::solve_potential(Team& team, Mesh& mesh) {
  solve_spectra(team, mesh);
  const Range pairs = spectra_.own_pairs();
  team.for_each(pairs.size(), [&](size_t k, int thread) {
    write_potential(mesh, static_cast<int>(pairs.begin + k), scratch_[thread]);
  });
}

void Poisson::solve(Team& team, Mesh& mesh) {
  solve_spectra(team, mesh);
  const Range pairs = spectra_.own_pairs();
  team.for_each(pairs.size(), [&](size_t k, int thread) {
    write_field(mesh, static_cast<int>(pairs.begin + k), scratch_[thread]);
  });
}

double Poisson::energy(Team& team, Mesh& mesh) {
  transform_charges(team, mesh);
  std::vector<double> rows(spectra_.own_modes().size());
  team.for_each(rows.size(), [&](size_t k, int thread) {
    const int y = solve_columns(spectra_.own_modes().begin + k, scratch_[thread]);
    const double weight = y == modes_[1].mirror()[y] ? 0.5 : 1;  // a row also counts for -k_y
    for (int index = 0; index < planes_; ++index) {
      const Complex* charge = scratch_[thread][0] + point_z_[index];
      const Complex* potential = scratch_[thread][1] + point_z_[index];
      for (int x = 0; x < nx_; ++x) {
        rows[k] += weight * (std::conj(charge[x]) * potential[x]).real();
      }
    }
  });
  return ranks_.sum(std::accumulate(rows.begin(), rows.end(), 0.0));
}

double Poisson::energy_times_k2(Team& team, Mesh& mesh) {
  transform_charges(team, mesh);
  std::vector<double> rows(spectra_.own_modes().size());
  team.for_each(rows.size(), [&](size_t k, int thread) {
    Scratch& scratch = scratch_[thread];
    const int y = modes_[1].slots().slot_of_mode(static_cast<int>(spectra_.own_modes().begin + k));
    unpack(y, scratch[0]);
    forward_z_(scratch[0], scratch[1]);
    for (size_t z = 0; z < static_cast<size_t>(nz_); ++z) {
      for (int x = 0; x < nx_; ++x) {
        const double k2 = square(modes_[0].k(x)) + square(modes_[1].k(y)) +
                          square(modes_[2].k(static_cast<int>(z)));
        rows[k] +=
            k2 * influence_[(k * nz_ + z) * nx_ + x] * std::norm(scratch[1][z * stride_x_ + x]);
      }
    }
    if (y == modes_[1].mirror()[y]) rows[k] /= 2;
  });
  return ranks_.sum(std::accumulate(rows.begin(), rows.end(), 0.0));
}

Vec3 Poisson::place_of(const Fixed3& x) const {
  Vec3 place{};
  for (int a = 0; a < 3; ++a) place[a] = x[axes_[a]] / kFixedRange * shape_.per_edge[axes_[a]];
  return place;
}

Float4 Poisson::own_field(const Fixed3& x, double charge) const {
  Float4 field;
  field[axes_[2]] = static_cast<float>(charge * mirrors_.value().own_field(place_of(x)));
  return field;
}

double Poisson::own_potential(const Fixed3& x) const {
  return mirrors_.value().own_potential(place_of(x));
}

}  // namespace condiff
