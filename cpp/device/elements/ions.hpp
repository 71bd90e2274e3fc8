// The pseudo-ions' move, their field, and their coupling to the fluid. All are for each slot.
#pragma once

#include "device/elements/sorting.hpp"
#include "particles/neighbours.hpp"
#include "physics/ions/external_potential.hpp"
#include "physics/ions/ion_coupling.hpp"
#include "physics/ions/partition.hpp"
#include "physics/ions/surroundings.hpp"

namespace condiff::device {

/// Replaces each drift by the ion's move over the time step.
struct ProposeMoves {
  Scene scene;
  bool has_partition;
  Partition partition;

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    const StepParameters& step = scene.now->ion_step;
    const Species& species = scene.species_at(slot);
    const IonStep common(step, species.parameters, species.stream);
    const bool curved = scene.walls.curved.size > 0;
    Particle ion = scene.ion(slot);
    Float4 scratch = normals_of(common.move_key, ion.id);
    if (!common.propose(step, species.parameters, scene.walls, curved, ion, scene.fields[slot],
                        scratch, ion.v)) {
      scene.fail(Failure::kIonsUnstable);
      ion.v = {};
    } else if (curved) {
      const RandomKey key = step.random.key(Stream::kIonObstacle, species.stream);
      Surroundings<Borrowed>(step, scene.walls, {}, ion.x, step.time_step * to_vec3(scratch),
                             unit_uniform(key.bits(ion.id)))
          .test(species.parameters, ion.v);
    }
    if (has_partition && partition.blocks(step, ion)) ion.v = {};
    scene.ions.motions[slot].v = ion.v;
  }
};

struct MoveIons {
  Scene scene;
  Queue queue;
  DriftArgs args;

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    Particle ion = scene.ions.particle(slot);
    if (!queue.drift(args, {}, ion)) scene.fail(Failure::kIonsUnstable);
    queue.put(slot, ion);
  }
};

/// For each of the first `kSumStride` slots.
struct SumDipole {
  Scene scene;
  Partition partition;
  ExactSum* total;

  CONDIFF_PORTABLE void operator()(uint32_t first) const {
    double sum = 0;
    for (uint32_t slot = first; slot < scene.ions.count; slot += kSumStride) {
      sum += scene.species_at(slot).parameters.charge() *
             partition.height(scene.now->step.box, scene.ions[slot].x);
    }
    total->add_atomically(sum);
  }
};

/// What the Poisson solver has left.
struct Solution {
  MeshView mesh;  ///< without nodes if there is no solver
  Partition partition;
  const ExactSum* dipole = nullptr;  ///< of the free charges; null without a partition

  CONDIFF_PORTABLE double partition_field(const Box& box) const {
    if (dipole == nullptr) return 0;
    return partition.field(box, partition.dipole_of_walls + dipole->value());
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

template <int kOrder>
struct GatherFields {
  Scene scene;
  FieldSources sources;

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    scene.fields[slot] = sources.at<kOrder>(*scene.now, scene.ions[slot].x);
  }
};

/// The isolated ions that have the same nearest particle form a list. Both numbers are slots plus
/// 1, or 0 for none.
struct Isolation {
  uint32_t partner, next;
  Float3 force;
};

/// Sets each drift. If the ions act at this step, it also writes their force on the fluid.
template <int kOrder>
struct CoupleIons {
  Scene scene;
  MeshView flow;
  Float4* to_spread;
  Isolation* isolations;
  uint32_t* heads;  ///< of those lists, by the fluid's slot; 0 between steps

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    const StepParameters& step = scene.now->step;
    const IonParameters& parameters = scene.species_at(slot).parameters;
    const Fixed3 x = scene.ions[slot].x;
    CoupledIon ion = IonCoupling(step, parameters)
                         .couple(parameters, step.box, scene.walls, x, interpolate<kOrder>(flow, x),
                                 scene.fields[slot], nullptr);
    isolations[slot].partner = 0;
    if (ion.isolated && scene.fluid.count > 0) {
      const auto partner = static_cast<uint32_t>(nearest(scene.fluid, step.box, x));
      for (int a = 0; a < 3; ++a)
        ion.velocity[a] += ion.mobility_factor[a] * scene.fluid.motions[partner].v[a];
      if (step.impulse != 0) {
        isolations[slot] = {partner + 1, atomic_exchange(heads[partner], slot + 1),
                            to_float3(ion.force)};
      }
    }
    to_spread[slot] = ion.isolated ? Float4{} : ion.force;
    scene.ions.motions[slot].v = ion.velocity;
  }
};

/// The first ion of each list gives the whole list's force to its partner.
struct PushPartners {
  Scene scene;
  const Isolation* isolations;
  uint32_t* heads;

  CONDIFF_PORTABLE void operator()(uint32_t slot) const {
    const uint32_t partner = isolations[slot].partner;
    if (partner == 0 || heads[partner - 1] != slot + 1) return;
    heads[partner - 1] = 0;
    std::array<ExactSum, 3> sum{};
    for (uint32_t ion = slot + 1; ion != 0; ion = isolations[ion - 1].next) {
      for (int a = 0; a < 3; ++a) sum[a] += ExactSum::of(isolations[ion - 1].force[a]);
    }
    scene.forces[partner - 1] += to_float4({sum[0].value(), sum[1].value(), sum[2].value()});
  }
};

}  // namespace condiff::device
