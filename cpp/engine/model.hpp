// Every parameter of a system, as its actors give them.
#pragma once

#include <optional>

#include "domain/waveform.hpp"
#include "physics/electrostatics/polarisation.hpp"
#include "physics/fluid/dpd_pair_force.hpp"
#include "physics/ions/excluded_volume.hpp"
#include "physics/ions/external_potential.hpp"
#include "physics/ions/partition.hpp"
#include "physics/reservoirs/reservoirs.hpp"
#include "physics/solutes/pair_potentials.hpp"
#include "physics/updaters/reactions.hpp"

namespace condiff {

/// The Python layer has checked each value, and filled in the defaults.
struct Model {
  double time_step = 0;
  uint64_t interval = 1;    ///< the steps in one step of the ions and the mesh
  uint32_t sub_steps = 1;   ///< the ions' moves in one of their steps, each with a new field
  bool long_steps = false;  ///< chooses `LongStepIntegrator` over `VelocityVerlet`
  double mass = 1;
  double kT = 1;
  double cutoff = 1;
  double gamma = 0;  ///< the DPD friction; 0 turns the DPD pair force off
  bool flat_weight = false;
  DpdTerm transverse;
  Drive body_force;
  Drive force_density;      ///< minus the pressure gradient
  double clear_volume = 0;  ///< open to the fluid and the colloids; only for `force_density`
  Drive electric_field;
  std::vector<ExternalPotential> potentials;
  Walls walls;
  std::vector<ScalarField> fixed_charges;  ///< the surface charge of the curved walls
  PairTable pairs;
  CoreDiameters core_diameters{};
  std::map<int, ColloidKind> colloids;  ///< by type
  /// Forces that need nothing else from the model. The step adds them after the built-in ones, in
  /// this order.
  std::vector<std::shared_ptr<Force>> forces;
  std::vector<Reaction> reactions;
  Reservoirs reservoirs;
  std::optional<Partition> partition;
  std::map<std::string, IonParameters> species;
  Vec3 mesh_spacing{};
  Vec3 coupling_spacing{};  ///< of the mesh that couples the ions to the fluid
  int order = 3;            ///< of the charge assignment of P3M
  int coupling_order = 3;   ///< of the assignment to the coupling mesh
  std::optional<PoissonSettings> electrostatics;
  bool point_charges = false;
  double real_space_cutoff = kRealSpaceCutoff;  ///< in smearing lengths
  double elc_cutoff = 10;  ///< ELC corrects the modes up to this k times the gap
  /// The real-space part of the field of the curved walls' images in flat walls, or null.
  std::shared_ptr<Lattice<Float4>> wall_images;
  Dielectrics dielectrics;
  /// If this is set, the induced charge is solved for on a mesh of its own, with these settings.
  std::optional<PoissonSettings> induction;
  Vec3 induction_spacing{};
  std::map<std::string, SiteKind> sites;

  /// Whether the ions' forces act at this step, and the ions move in the next.
  bool ions_are_due(uint64_t step) const { return step % interval == 0; }
  /// Whether the step after this one has an exchange with the reservoirs.
  bool exchange_is_due(uint64_t step) const {
    return ions_are_due(step) && reservoirs.are_due(step / interval);
  }
  /// The number of exchanges before that one.
  uint64_t exchange_number(uint64_t step) const { return step / interval / reservoirs.every; }
  /// The axes along which a uniform field has a potential. Along the others it drives a current.
  Bool3 axes_with_potential(const Box& box) const {
    Bool3 axes{!box.periodic[0], !box.periodic[1], !box.periodic[2]};
    if (partition) axes[partition->axis] = true;
    return axes;
  }
  StepParameters parameters(const Box& box, Random random, double time) const {
    const auto impulse = static_cast<float>(ions_are_due(random.step) ? interval : 0);
    return {box, random, time_step, mass, kT, cutoff, time, impulse};
  }
  /// The same parameters, with the ions' time step.
  StepParameters of_ions(StepParameters step) const {
    step.time_step *= static_cast<double>(interval);
    return step;
  }
  MeshShape charge_mesh(const Box& box) const {
    return MeshShape::for_spacing(box, mesh_spacing, order);
  }
  MeshShape coupling_mesh(const Box& box) const {
    return MeshShape::for_spacing(box, coupling_spacing, coupling_order);
  }
  std::optional<PoissonSettings> poisson_settings() const {
    std::optional<PoissonSettings> settings = electrostatics;
    if (!settings) return {};
    settings->elc_cutoff = elc_cutoff;
    settings->point_charges = point_charges;
    return settings;
  }
  FixedCharges wall_charges() const {
    FixedCharges all{{}, fixed_charges};
    for (const FlatWall& wall : walls.flat)
      all.sheets.push_back({wall.charge_position(), wall.charge_density});
    if (reservoirs.source) {
      all.of_source = reservoirs.source->charges;
      all.source_dipole = reservoirs.source->dipole;
    }
    return all;
  }
  DpdFriction friction() const { return {{gamma, flat_weight}, transverse}; }
  /// Whether the numbers of pseudo-ions may change during a run.
  bool is_open() const { return !reactions.empty() || !reservoirs.all.empty(); }
  /// The number of pseudo-ions to lay out cells and tiles for. A restart must find the same layout,
  /// so a fixed number replaces one that may change.
  size_t ions_for_layout(size_t present) const { return is_open() ? 10'000 : present; }
};

}  // namespace condiff
