// A simulation: its state, and the step that advances it.
#pragma once

#include <memory>

#include "engine/back_end.hpp"
#include "engine/meshes.hpp"
#include "engine/snapshot.hpp"
#include "physics/integrators/brownian.hpp"
#include "physics/integrators/integrator.hpp"
#include "sampling/sampler.hpp"

namespace condiff {

/// Edits only mark the forces as out of date, and `update` brings them up to date. One thread at
/// a time may use a system, but any may read `step`. All its ranks make the same calls.
///
/// An update after an edit also sorts the particles, stops fixed ones and so on. With
/// `update_provisionally`, the next edit first undoes all that, unless a step comes between. So a
/// reading that needs the forces changes no later bit.
///
/// If there is a device, it holds the state from each update on. Any method that gives access to
/// the particles first fetches them from it.
class System {
 public:
  System(const Box& box, uint64_t seed, int threads, const std::string& simd,
         std::shared_ptr<Communicator> ranks = std::make_shared<Communicator>());

  const Box& box() const { return box_; }
  const Model& model() const { return model_; }
  uint64_t step() const { return step_; }
  Communicator& ranks() { return *ranks_; }
  Timings& timings() { return timings_; }
  Fluid& fluid() { return fetch().fluid; }
  Solutes& solutes() { return fetch().solutes; }
  Colloids& colloids() { return fetch().colloids; }
  SurfaceState surface_state();
  /// It grows whenever a step or a roll-back has changed the list of solutes.
  uint64_t solute_changes() const { return state_.solute_changes; }
  double time() const { return time_at(step_); }
  /// A step and its time, from which `time` counts on.
  std::pair<uint64_t, double> clock() const { return clock_; }
  IonSpecies& species(const std::string& name) { return fetch().ions.at(name); }
  /// The pseudo-ions of the named species, or with no name the DPD particles.
  Particles& particles(const std::optional<std::string>& name);
  /// The number of those particles on all ranks. Any thread may read it.
  size_t count(const std::optional<std::string>& name) const;

  /// With null, the CPU takes the steps. It counts as an edit.
  void set_device(std::unique_ptr<BackEnd> device);
  BackEnd* device() { return device_.get(); }
  void set_threads(int threads);
  /// Until the next `set_threads`, one thread runs all tasks, and `timings` has their critical
  /// path.
  void time_tasks();
  /// Pseudo-ions of a species that the model no longer names are dropped.
  void set_model(const Model& model);
  /// Sets the time that belongs to `step`. Only waveforms depend on the time.
  void set_clock(uint64_t step, double time);
  /// Call `begin_edit` first, unless `restore` is to follow.
  void set_solutes(std::vector<Solute> solutes, std::vector<BondSet> bonds,
                   std::vector<Exclusion> exclusions = {});
  /// Call this before any other change to particles or pseudo-ions.
  void begin_edit();
  void set_rotation(uint32_t id, const Rotation& rotation);
  void clear_particles();
  /// Removes the particles with these ascending `ids`. Later ids move down, so set the solutes
  /// again before any update.
  void remove_particles(const std::vector<uint32_t>& ids);
  /// For steepest descent, which Python drives. While it is set, the forces are only the
  /// conservative ones that are not electric, and overlaps raise no error. Take no step then.
  void set_descending(bool descends);
  /// Adds a species with no pseudo-ions. A model that names it must follow before any update.
  void add_species(const std::string& name);
  /// Replaces all pseudo-ions of a species. The next edit undoes it if it is `provisional`.
  void set_ions(const std::string& name, const double* positions, size_t count,
                bool provisional = false);
  /// Call this before `assign_force`. It leaves the forces up to date.
  void begin_assigning_forces();
  /// Replaces the force on one of this rank's particles, until the next step or edit.
  void assign_force(size_t slot, const Float4& force);
  bool is_held() const { return state_.fluid.held() != nullptr; }
  bool has_assigned_forces() const { return assigned_ && state_.fluid.held(); }
  /// Returns to the state that the last edit left, unless a step has been taken since.
  void undo_provisional();

  /// Throws InputError if that many more fluid particles or pseudo-ions would not fit in memory.
  static void require_room(double particles, size_t ranks);
  /// The cell grid for a number of DPD particles, and of pseudo-ions in the largest species.
  CellGrid cell_grid(size_t particles, size_t most_ions) const;

  /// Recomputes forces and fields, if anything was edited since they were last computed.
  void update();
  /// An `update` that the next edit undoes. It keeps any assigned forces.
  void update_provisionally();
  /// An `update` that also finds the ions' fields and drifts between their steps. That changes no
  /// later bit.
  void update_drifts();

  /// Takes up to `steps` steps, but returns once `seconds` have passed. Returns the number taken.
  /// After an exception, only `roll_back` makes the system fit for use.
  uint64_t advance(uint64_t steps, double seconds, Sampler* sampler);

  /// Saves the state for `roll_back`. There may be steps between the two calls, but no edits.
  /// Rolling back also undoes what was provisional at the mark.
  void mark();
  void roll_back();
  void save(Snapshot& snapshot);

  /// Whether the forces belong to the present state.
  bool up_to_date() const { return up_to_date_; }
  /// Replaces the whole state, as `roll_back` does, but leaves the forces out of date.
  void restore(const Snapshot& snapshot);

  double electrostatic_energy();
  /// See `Coulomb::smeared_potentials`.
  std::vector<double> potentials(const std::vector<Fixed3>& points);

  /// Adds one sample of the present state.
  void sample(Sampler& sampler);

 private:
  using AssignedForces = std::optional<std::vector<std::pair<uint32_t, Float4>>>;  // with their ids

  // In system.cpp.
  bool ions_are_due() const { return model_.ions_are_due(step_); }
  bool has_ions() const;
  double time_at(uint64_t step) const {
    return clock_.second +
           (static_cast<double>(step) - static_cast<double>(clock_.first)) * model_.time_step;
  }
  Context context();
  AppliedField applied_field() const;
  Solids solids() const { return {model_.walls, state_.colloids, state_.solutes}; }
  Contacts contacts(const Context& context) const;
  /// Both refer to `context`.
  SampledState sampled_state(const Context& context);
  UpdateScope update_scope(const Context& context, uint64_t ion_step);
  /// Runs `work` as a collective call, with the thread team started.
  void run(std::string_view call, const std::function<void()>& work);
  size_t useful_threads() const;
  /// A step releases the held velocities, and thereby makes everything final.
  bool is_provisional() const { return provisional_ && is_held(); }
  void begin_provisional();

  // In update.cpp.
  void rebuild();
  void require_distributable(const CellGrid& grid) const;
  void prepare_solutes(const Context& context);
  void prepare_coulomb(Meshes& meshes);
  void list_forces();
  Particles::BandTask pair_indexer(const Context& context);

  // In step.cpp.
  void take_step(Sampler* sampler);
  void follow_colloids(const Context& context);
  void move_ions(const Context& context, Sampler* sampler);
  void compute_forces(const Context& context);
  void compute_descent_forces(Context context);
  void find_fields(const Context& context);
  /// Sets the ions' drifts from the fields, and from the flow that was last measured.
  void couple_ions(const Context& context);
  void start_forces(const Context& context);
  void find_drifts(const Context& context);
  /// Also finds what only a sample needs: the ions' drifts between steps, and their mean
  /// velocities.
  SampledState complete_state(const Context& context);

  // In offload.cpp.
  /// Brings the host's state up to that of any device.
  State& fetch();
  void load_device(const Context& context, const CellGrid& grid);
  uint64_t advance_device(uint64_t steps, double seconds, Sampler* sampler);
  void reload_device();
  /// Copies the device's marked state to `mark_`. It leaves the present state unfit for use.
  void fetch_mark();
  void send_assigned_forces();
  void find_device_drifts();
  Sampler::Totals device_totals(const Sampler& sampler, bool only_carrying);
  void refuse_device(const char* what) const;

  Box box_;
  std::shared_ptr<Communicator> ranks_;
  uint64_t seed_;
  std::unique_ptr<Team> team_;
  Kernels kernels_;
  Timings timings_;

  Model model_;
  Bonds bonds_;
  bool descends_ = false;
  std::atomic<uint64_t> step_{0};
  std::pair<uint64_t, double> clock_;
  State state_;

  Snapshot mark_;
  std::optional<std::vector<Solute>> marked_solutes_;  // only if steps change them
  AssignedForces assigned_, marked_assigned_;
  bool provisional_ = false;  // whether `mark_` is the state that the last edit left

  std::unique_ptr<BackEnd> device_;
  bool behind_device_ = false;
  std::optional<uint64_t> marked_on_device_;  // the step, if the device has the marked state

  // Derived from the above, by `update`.
  bool up_to_date_ = false, drifts_known_ = false, mean_velocities_known_ = false;
  std::optional<Meshes> meshes_;
  std::optional<Coulomb> coulomb_;
  std::optional<DpdPairForce> dpd_;
  PairPotentials pairs_;
  ExcludedVolume excluded_volume_{model_.walls, state_.colloids, state_.ions};
  ForceList forces_;
  std::unique_ptr<Integrator> integrator_;
  BrownianIntegrator ion_integrator_{model_.walls, model_.partition, excluded_volume_};
  std::vector<std::unique_ptr<Updater>> updaters_;
};

}  // namespace condiff
