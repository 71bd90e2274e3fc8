// The parts of the Poisson solver between its transforms.
#pragma once

#include "device/elements/mesh.hpp"
#include "mesh/poisson/point_images.hpp"
#include "mesh/poisson/slab_correction.hpp"

namespace condiff::device {

/// A complex amplitude.
struct alignas(8) Amplitude {
  float real, imag;

  /// The field, -i k phi, of a potential.
  CONDIFF_PORTABLE Amplitude field(float k) const { return {k * imag, -k * real}; }
};

/// The solver's real arrays have the axes of `PoissonProblem`, with x fastest. Its spectra have
/// the modes in their natural order, and only those with k_x >= 0.
struct SolverGrid {
  NodeGrid mesh;
  Int3 axes;
  Int3 nodes;  ///< the last are the planes that can hold charge
  Int3 modes;

  CONDIFF_PORTABLE uint32_t plane_nodes() const { return nodes[0] * nodes[1]; }
  CONDIFF_PORTABLE uint32_t plane_modes() const { return modes[0] * modes[1]; }
};

/// For each of the solver's nodes.
struct PackCharge {
  SolverGrid grid;
  const Float4* spread;
  const float* fixed;
  const float* of_source;  ///< or null
  const double* source_charge;
  float* charge;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    const Int3 at = NodeGrid::unravel(index, grid.nodes);
    Int3 node{};
    for (int a = 0; a < 3; ++a) node[a] = at[grid.axes[0] == a ? 0 : grid.axes[1] == a ? 1 : 2];
    charge[index] = grid.mesh.folded(spread, node).w + fixed[index];
    if (of_source != nullptr)
      charge[index] += static_cast<float>(*source_charge) * of_source[index];
  }
};

/// For each mode. It turns the charge in `potential` into the potential.
struct ApplyInfluence {
  SolverGrid grid;
  const float *influence, *derivative;
  Amplitude *potential, *normal_field;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    const Amplitude charge = potential[index];
    const Amplitude found{charge.real * influence[index], charge.imag * influence[index]};
    potential[index] = found;
    normal_field[index] = found.field(derivative[index / grid.plane_modes()]);
  }
};

/// The real or the imaginary part of an amplitude. Only one element adds to it, but an atomic
/// addition does not make that wait for the memory.
struct Part {
  float value;

  CONDIFF_PORTABLE explicit Part(double wide) : value(static_cast<float>(wide)) {}
  CONDIFF_PORTABLE explicit operator double() const { return value; }
  CONDIFF_PORTABLE float real() const { return value; }
  CONDIFF_PORTABLE void operator+=(Part other) { atomic_add(value, other.value); }
};

/// For both parts of each term's mode, and then for the uniform term. Offsets count parts, and a
/// term's `x` is its mode's index in a plane.
template <class Term>
struct CorrectColumns {
  Span<const Term> terms;
  DipoleTerm uniform;
  Span<const size_t> planes;
  const Part* charge;
  Part *potential, *normal_field;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    const auto column = [&](uint32_t at) {
      return Column<Part, double>{charge + at, potential + at, normal_field + at, planes};
    };
    if (index / 2 == terms.size) {
      uniform.apply(column(0));
    } else {
      const Term term = terms[index / 2];
      term.apply(column(2 * term.x + index % 2));
    }
  }
};

/// For each lateral mode of each plane: the three components of the field, plane by plane. With
/// `keeps_potential`, the first is the potential instead.
struct Differentiate {
  SolverGrid grid;
  std::array<const float*, 2> derivatives;
  const Amplitude *potential, *normal_field;
  bool keeps_potential;
  Amplitude* field;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    const Int3 at = NodeGrid::unravel(index, grid.modes);
    const size_t plane = grid.plane_modes();
    const Amplitude value = potential[index], normal = normal_field[index];
    Amplitude* out = field + index + 2 * plane * at[2];
    out[0] = keeps_potential ? value : value.field(derivatives[0][at[0]]);
    out[plane] = value.field(derivatives[1][at[1]]);
    out[2 * plane] = normal;
  }
};

/// For each stored node of the mesh.
struct UnpackField {
  SolverGrid grid;
  const float* field;
  Float4* nodes;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    const Int3 node = grid.mesh.owner(index);
    const auto along = [&](int k) {
      return grid.axes[k] == 0 ? node[0] : grid.axes[k] == 1 ? node[1] : node[2];
    };
    const size_t plane = grid.plane_nodes();
    const float* at = field + 3 * plane * along(2) + along(1) * grid.nodes[0] + along(0);
    Float4 value;
    for (int a = 0; a < 3; ++a)
      value[a] = at[(grid.axes[0] == a ? 0 : grid.axes[1] == a ? 1 : 2) * plane];
    nodes[index] = value;
  }
};

}  // namespace condiff::device
