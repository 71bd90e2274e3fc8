// One model and one state on a device, and the work of a step there.
#pragma once

#include "device/exchanger.hpp"
#include "device/mesh/coupler.hpp"
#include "device/particle_store.hpp"
#include "device/recorder.hpp"
#include "engine/back_end.hpp"

namespace condiff::device {

/// What one step's work depends on, besides its `Instant`.
struct StepKind {
  bool ions_move, ions_are_due, exchanges, tries_moves;
  bool carries, samples;  ///< what the recorder does

  int number() const {
    return int{ions_move} | ions_are_due << 1 | carries << 2 | samples << 3 | exchanges << 4 |
           tries_moves << 5;
  }
};

/// Its methods only queue work on the executor. They do not wait for it, unless they say so.
class Stepper {
 public:
  /// `solver` is null unless the model has electrostatics. `now` is on the device.
  Stepper(Executor& executor, const BackEnd::Setting& setting, const StepParameters& step,
          State& state, const Solver* solver, const Instant* now);

  const Scene& scene() const { return scene_; }
  /// In the order of the scene's species.
  const Ions& host_ions() const { return host_.ions; }

  /// Computes the forces of the state as it was loaded.
  void compute_forces(bool ions_are_due);
  /// Call it after a `Tick`. `recorder` may be null if the step's kind does not use it.
  void take_step(StepKind kind, const Recorder* recorder);
  void find_drifts() const;
  void sample(const Recorder& recorder, size_t offset) const;
  /// Fails if the forces are so large that the next step would be unstable.
  void check_forces() const;
  /// Waits, and throws if any step has failed. `first_step` is the first of the batch.
  void require_success(const BackEnd::Setting& setting, uint64_t first_step) const;
  /// As `Exchanger::count`.
  bool count_ions() const { return !exchanger_ || exchanger_->count(host_.ions); }

  /// These are as in `BackEnd`. Only `fetch` and `assign_forces` wait.
  void fetch() const;
  void assign_forces();
  void release();
  void mark();
  void roll_back();

 private:
  void load_fluid(const CellGrid& grid);
  void load_ions(CellGrid grid);
  void load_solutes();
  void fetch_fluid() const;
  void fetch_ions() const;
  void prepare_forces(const BackEnd::Setting& setting);

  bool has_ions() const { return coupler_.has_value(); }
  ForceTerms all_terms() const { return model_.long_steps ? kAllButWallRepulsion : ForceTerms{}; }
  void move_fluid();
  void locate_solutes(bool turns);
  void move_ions(StepKind kind, const Recorder* recorder);
  void add_forces(bool ions_are_due) const;
  void start_forces() const;
  void add_model_forces() const;
  void add_thermostats_of_long_step() const;
  void add_thermostats(const Scene& scene, const ForceTerms& what) const;

  Executor& executor_;
  const Model& model_;
  State& host_;
  StepParameters step_;  // without its step and its time
  Tables tables_;
  Scene scene_;
  std::optional<ParticleStore> fluid_, ions_, centres_;
  Buffer<Float4> forces_, ion_fields_;
  Buffer<SoluteState> solutes_, marked_solutes_;
  Buffer<double> source_charge_;  // and then its marked value
  Buffer<Float3> held_;
  std::vector<Species> species_;

  DriftArgs fluid_limits_, ion_limits_;
  std::optional<PairLaw> pair_law_;
  PairSearch pair_search_{};
  Span<const WallArgs> flat_walls_;
  Range clear_bins_;
  std::optional<Coupler> coupler_;
  std::optional<Fields> fields_;
  std::optional<Exchanger> exchanger_;
  ExactSum* velocities_;
};

}  // namespace condiff::device
