// The step of engine/step.cpp, as work for a device.
#include "device/stepper.hpp"

#include "physics/fluid/langevin.hpp"

namespace condiff::device {

// The fluid and the ions do not meet until they are coupled, so they move side by side.
void Stepper::take_step(StepKind kind, const Recorder* recorder) {
  const bool couples = has_ions() && kind.ions_are_due;
  executor_.side_by_side(
      [&] {
        move_fluid();
        if (couples) coupler_->measure_flow(scene_);
        start_forces();
      },
      [&] {
        if (kind.ions_move) move_ions(kind.carries ? recorder : nullptr);
        if (couples) find_fields();
      });
  add_forces(kind.ions_are_due);
  if (!kind.samples) return;
  if (!kind.ions_are_due) find_drifts();
  sample(*recorder,
         kind.carries ? recorder->length(Pass::kStep) + recorder->length(Pass::kMove) : 0);
}

void Stepper::compute_forces(bool ions_are_due) const {
  if (has_ions() && ions_are_due) {
    coupler_->measure_flow(scene_);
    find_fields();
  }
  start_forces();
  add_forces(ions_are_due);
}

void Stepper::move_fluid() {
  const Queue& queue = fluid_.value().queue();
  if (step_.long_steps) {
    executor_.for_each(scene_.fluid.count, MoveFluid<true>{scene_, queue, fluid_limits_,
                                                           sub_steps(step_, model_.walls)});
  } else {
    executor_.for_each(scene_.fluid.count, MoveFluid<false>{scene_, queue, fluid_limits_, 0});
  }
  fluid_->sort();
}

void Stepper::move_ions(const Recorder* recorder) {
  const size_t count = scene_.ions.count;
  if (recorder != nullptr) recorder->sum(Pass::kStep, 0, scene_, {});
  executor_.for_each(count, ProposeMoves{scene_, model_.partition.has_value(),
                                         model_.partition.value_or(Partition{})});
  if (recorder != nullptr) recorder->sum(Pass::kMove, recorder->length(Pass::kStep), scene_, {});
  executor_.for_each(count, MoveIons{scene_, ions_.value().queue(), ion_limits_});
  ions_->sort();
}

Solution Stepper::solve(bool for_potential) const {
  if (solver_ == nullptr) return {};
  to_solver_.value().spread(scene_.ions, OfIons{nullptr, scene_.species.data},
                            solver_->mesh().nodes);
  solver_->solve(for_potential);
  if (!model_.partition) return {solver_->mesh(), {}};
  executor_.clear(dipole_, sizeof(ExactSum));
  executor_.for_each(std::min(scene_.ions.count, kSumStride),
                     SumDipole{scene_, *model_.partition, dipole_});
  return {solver_->mesh(), *model_.partition, dipole_};
}

void Stepper::find_fields() const {
  const FieldSources sources{solve(false), potentials_};
  with_order(sources.solution.mesh.order, [&](auto order) {
    executor_.for_each(scene_.ions.count, GatherFields<order()>{scene_, sources});
  });
}

void Stepper::find_drifts() const {
  if (!has_ions()) return;
  executor_.side_by_side([&] { coupler_->measure_flow(scene_); }, [&] { find_fields(); });
  coupler_->couple(scene_);
}

// At long steps, the thermostats must wait for all other forces.
void Stepper::start_forces() const {
  if (step_.long_steps || !pair_law_) executor_.clear(forces_.data(), forces_.bytes());
  if (!step_.long_steps) add_thermostats(scene_, 1, 1);
}

void Stepper::add_forces(bool ions_are_due) const {
  const uint32_t count = scene_.fluid.count;
  if (has_ions() && ions_are_due) {
    coupler_->couple(scene_);
    coupler_->add_forces(scene_);
  } else {
    executor_.for_each(count, AddMeshForces<kUsualOrder>{scene_, {}});
  }
  for (const std::shared_ptr<Force>& force : model_.forces) {
    if (const auto* control = dynamic_cast<const FlowControl*>(force.get())) {
      executor_.clear(velocities_, sizeof(ExactSum));
      executor_.for_each(std::min(count, kSumStride),
                         SumVelocities{scene_.fluid, control->rule().axis, velocities_});
      executor_.for_each(count, ControlFlow{scene_, control->rule(), velocities_});
    } else {
      executor_.for_each(count, AddLangevinForce{scene_, dynamic_cast<Langevin&>(*force).gamma()});
    }
  }
  if (!step_.long_steps) return;
  Scene trial = scene_;  // as in `TrialVelocities`; the queue is free until the next move
  trial.fluid.motions = fluid_.value().queue().motions;
  executor_.for_each(count, KickTrialVelocities{scene_, trial.fluid.motions});
  add_thermostats(trial, 1, 0);
  executor_.for_each(count, KickTrialVelocities{trial, trial.fluid.motions});
  add_thermostats(trial, 0, 1);
}

void Stepper::add_thermostats(const Scene& scene, float noise, float drag) const {
  const uint32_t count = scene.fluid.count;
  if (pair_law_) {
    PairLaw law = *pair_law_;
    law.scale(noise, drag);
    const auto add = [&](auto transverse) {
      executor_.for_each(count, AddPairForces<transverse()>{scene.fluid, pair_search_, law,
                                                            scene.forces, !step_.long_steps});
    };
    law.across.friction > 0 ? add(std::true_type()) : add(std::false_type());
  }
  if (flat_walls_.size > 0)
    executor_.for_each(count, AddFlatWallForces{scene, flat_walls_, noise, drag});
  if (scene.walls.curved.size > 0)
    executor_.for_each(count, AddCurvedWallForces{scene, noise, drag});
}

void Stepper::sample(const Recorder& recorder, size_t offset) const {
  Recorder::SolvePotential potential;
  if (solver_ != nullptr)
    potential = [this] { return std::pair(solve(true), solver_->potential_axis()); };
  recorder.sum(Pass::kSample, offset, scene_, potential);
}

void Stepper::check_forces() const {
  executor_.for_each(scene_.fluid.count, CheckForces{scene_, max_force(step_)});
}

void Stepper::require_success(const BackEnd::Setting& setting) const {
  Word failure = 0;
  executor_.download(&failure, scene_.failure, sizeof(failure));
  if (failure == 0) return;
  const StepParameters step = setting.parameters_at(~failure >> 8);
  if (static_cast<Failure>(~failure & 0xff) == Failure::kIonsUnstable)
    IonSpecies::report_instability(model_.of_ions(step));
  Fluid::report_instability(step);
}

}  // namespace condiff::device
