// The k-space part of P3M: the electric field of the charges on a mesh, by FFT (Hockney and
// Eastwood, 1988; Medina et al., Appendix B 2).
#pragma once

#include <optional>

#include "mesh/poisson/mirrors.hpp"
#include "mesh/poisson/poisson_problem.hpp"
#include "mesh/poisson/spectra.hpp"

namespace condiff {

/// It has the axes of `PoissonProblem`. Its arrays are in the order of `FftOrder`. Two real planes
/// are packed into one complex plane, since FFTW's complex transforms are faster than its real
/// ones.
class Poisson {
 public:
  /// On several ranks, only z may be open.
  Poisson(const Mesh& mesh, const PoissonSettings& settings);
  Poisson(const Poisson&) = delete;  // `modes_` refers to `problem_`
  Poisson& operator=(const Poisson&) = delete;

  /// The bytes that a solver would take.
  static double bytes_needed(const MeshShape& shape, const PoissonSettings& settings, int threads);

  void set_fixed_charges(const Box& box, const FixedCharges& fixed);
  /// Whether the fixed charges count from now on, as they do at first, and the source's factor.
  void use_fixed_charges(bool use, double source_charge) {
    use_fixed_ = use;
    source_charge_ = static_cast<float>(source_charge);
  }

  /// Reads charges from `w` of the mesh's owned nodes, and writes the field to their x, y and z.
  void solve(Team& team, Mesh& mesh);

  /// Likewise, but writes the potential to x.
  void solve_potential(Team& team, Mesh& mesh);

  /// The energy, self-energy included, of the charges that `solve` would read.
  double energy(Team& team, Mesh& mesh);

  /// Likewise, but with the factor k^2 on each mode. The box must be periodic.
  double energy_times_k2(Team& team, Mesh& mesh);

  /// What the mesh gives a charge of its own field, and a unit charge of its own potential, with
  /// those of its images. Both need settings with `mirrors()`.
  Float4 own_field(const Fixed3& x, double charge) const;
  double own_potential(const Fixed3& x) const;

 private:
  using Planes = std::vector<std::vector<Complex>>;  ///< for each pair of planes; mostly empty
  struct Scratch {
    std::array<AlignedVector<Complex>, 4> arrays;
    Complex* operator[](size_t k) { return arrays[k].data(); }
  };

  Vec3 place_of(const Fixed3& x) const;
  Float4* nodes(Mesh& mesh, int plane, int y) const;
  void add_to(Planes& planes, size_t x, size_t y, size_t plane, double charge) const;
  void tabulate_influence();
  void transform_charge(Mesh& mesh, int pair, Scratch& scratch);
  void transform_charges(Team& team, Mesh& mesh);
  void unpack(int y, Complex* columns);
  void pack(int y, const Complex* columns, Spectra::Which spectrum);
  void apply_influence(size_t mode_y, Complex* spectrum, Complex* fields) const;
  int solve_columns(size_t mode_y, Scratch& scratch);
  void solve_spectra(Team& team, Mesh& mesh);
  void write_potential(Mesh& mesh, int pair, Scratch& scratch);
  void write_field(Mesh& mesh, int pair, Scratch& scratch);

  MeshShape shape_;
  Communicator& ranks_;
  Int3 axes_;
  PoissonProblem problem_;
  const std::array<Modes, 3>& modes_;
  int nx_, ny_, nz_, planes_, pairs_;
  int stride_x_, stride_y_;                          // padded lengths of rows along each axis
  std::vector<size_t> point_x_, point_y_, point_z_;  // where a node goes in the scratch arrays
  Fft forward_x_, forward_y_, forward_z_, backward_x_, backward_y_, backward_z_;
  SlabCorrection correction_;
  std::optional<PointImages> point_images_;
  std::optional<Mirrors> mirrors_;  // replaces the influence function and both corrections
  std::vector<float> influence_;    // [own mode of y][z][x]
  Planes fixed_charge_, of_source_;
  bool use_fixed_ = true;
  float source_charge_ = 0;
  Spectra spectra_;               // kPotential holds the charge until it is solved for
  std::vector<Scratch> scratch_;  // for each thread
};

}  // namespace condiff
