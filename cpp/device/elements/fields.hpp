// The electric field and potential, once the Poisson solver has run.
#pragma once

#include "device/elements/scene.hpp"
#include "kernels/elements.hpp"
#include "physics/ions/external_potential.hpp"
#include "physics/ions/partition.hpp"

namespace condiff::device {

/// For each of the first `kSumStride` slots of the pseudo-ions or solutes: as `sum_over_charges`.
template <class Value>
struct SumCharges {
  Scene scene;
  Value value;
  ExactSum* total;

  CONDIFF_PORTABLE void operator()(uint32_t first) const {
    const Box& box = scene.now->step.box;
    double sum = 0;
    for (uint32_t slot = first, end = scene.ions.total(); slot < end; slot += kSumStride)
      sum += scene.species_at(slot).parameters.charge() * value(box, scene.ions[slot].x);
    for (uint32_t slot = first; slot < scene.centres.count; slot += kSumStride)
      sum += scene.solutes[scene.centres[slot].id].given.charge * value(box, scene.centres[slot].x);
    total->add_atomically(sum);
  }
};

struct HeightOverMiddle {
  Partition partition;

  CONDIFF_PORTABLE double operator()(const Box& box, const Fixed3& x) const {
    return partition.height(box, x);
  }
};

/// What the Poisson solver has left.
struct Solution {
  MeshView mesh;           ///< without nodes if there is no solver
  int potential_axis = 0;  ///< the component that has the potential, if that was solved for
  Partition partition{};
  ExactSum* dipole = nullptr;  ///< of the free charges; null without a partition
  const double* source_charge = nullptr;
  double source_dipole = 0;

  CONDIFF_PORTABLE double partition_field(const Box& box) const {
    if (dipole == nullptr) return 0;
    const double fixed = partition.dipole_of_walls + *source_charge * source_dipole;
    return partition.field(box, fixed + dipole->value());
  }
  CONDIFF_PORTABLE double potential_at(const Box& box, const Fixed3& x) const {
    if (mesh.nodes == nullptr) return 0;
    return interpolate(mesh, x)[potential_axis] - partition_field(box) * partition.height(box, x);
  }
};

/// For each slot of some further charges: adds its dipole moment to the solution's.
struct AddDipoles {
  const Instant* now;
  Sorted sorted;
  const float* by_tag;
  Solution solution;

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    if (slot >= sorted.total()) return;
    solution.dipole->add_atomically(by_tag[sorted.motions[slot].tag] *
                                    solution.partition.height(now->step.box, sorted[slot].x));
  }
};

/// The whole electric field.
struct FieldSources {
  Solution solution;
  Span<const FieldProfile> potentials;

  template <int kOrder>
  CONDIFF_PORTABLE Float4 at(const Instant& now, const Fixed3& x) const {
    Vec3 uniform = now.electric_field;
    uniform[solution.partition.axis] += solution.partition_field(now.step.box);
    Float4 field = to_float4(uniform);
    if (solution.mesh.nodes != nullptr) field += interpolate<kOrder>(solution.mesh, x);
    for (const auto& potential : potentials) field[potential.axis] += potential.at(x);
    return field;
  }
};

/// For each slot of the pseudo-ions.
template <int kOrder>
struct GatherFields {
  Scene scene;
  FieldSources sources;

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    if (slot >= scene.ions.total()) return;
    scene.fields[slot] = sources.at<kOrder>(*scene.now, scene.ions[slot].x);
  }
};

/// For each solute.
struct GatherSoluteFields {
  Scene scene;
  FieldSources sources;

  CONDIFF_PORTABLE void operator()(uint32_t index) const {
    SoluteState& solute = scene.solutes[index];
    if (solute.given.charge != 0)
      solute.field = sources.at<0>(*scene.now, scene.fluid[solute.slot].x);
  }
};

}  // namespace condiff::device
