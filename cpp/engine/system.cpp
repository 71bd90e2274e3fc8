#include "engine/system.hpp"

#include <utility>

#include "base/errors.hpp"
#include "base/memory.hpp"
#include "sampling/probes.hpp"

namespace condiff {

System::System(const Box& box, uint64_t seed, int threads, const std::string& simd,
               std::shared_ptr<Communicator> ranks)
    : box_(box),
      ranks_(std::move(ranks)),
      seed_(seed),
      team_(std::make_unique<Team>(threads)),
      kernels_(select_kernels(simd)),
      state_(*ranks_) {}

Context System::context() {
  return {model_.parameters(box_, {seed_, step_}, time()), *ranks_, *team_, kernels_, timings_};
}

Particles& System::particles(const std::optional<std::string>& name) {
  return name ? species(*name).particles : fluid().particles();
}

size_t System::count(const std::optional<std::string>& name) const {
  return (name ? state_.ions.at(*name).particles : state_.fluid.particles()).total();
}

bool System::has_ions() const { return count_all(state_.ions) > 0; }

// A thread is worth having only if its work in a step takes longer than the step's twenty or so
// barriers.
size_t System::useful_threads() const {
  constexpr size_t kAlways = 4, kParticlesEach = 750, kNodesPerParticle = 4;
  const size_t nodes = meshes_ ? meshes_->nodes() : 0;
  const size_t work =
      state_.fluid.particles().size() + count_here(state_.ions) + nodes / kNodesPerParticle;
  return std::max(kAlways, work / kParticlesEach);
}

void System::run(std::string_view call, const std::function<void()>& work) {
  ranks_->collective(call, [&] { team_->run(work, useful_threads()); });
}

void System::set_threads(int threads) { team_ = std::make_unique<Team>(threads); }

void System::time_tasks() {
  team_ = std::make_unique<Team>([this](TimedLoop loop) { timings_.add_loop(std::move(loop)); });
}

void System::begin_edit() {
  undo_provisional();
  assigned_.reset();
  if (!state_.fluid.held() && state_.fluid.particles().total() > 0) update();  // as after `restore`
  fetch().fluid.hold();
  up_to_date_ = false;
}

void System::begin_provisional() {
  if (provisional_ || !state_.fluid.held()) return;
  save(mark_);
  mark_.fluid.held =
      std::make_shared<IdMap<Float3>>(*state_.fluid.held());  // an update changes them
  provisional_ = true;
}

void System::undo_provisional() {
  if (is_provisional()) restore(mark_);
  provisional_ = false;
}

void System::begin_assigning_forces() {
  if (!state_.fluid.held()) begin_edit();
  update_provisionally();
  if (!assigned_) assigned_.emplace();
}

void System::assign_force(size_t slot, const Float4& force) {
  state_.solutes.set_force(slot, force, model_.mass, fluid());
  assigned_.value().emplace_back(state_.fluid.particles()[slot].id, force);
}

void System::set_model(const Model& model) {
  begin_edit();
  model_ = model;
  if (!model.reservoirs.source) state_.source_charge = 0;
  for (auto entry = state_.ions.begin(); entry != state_.ions.end();) {
    entry = model.species.count(entry->first) == 0 ? state_.ions.erase(entry) : std::next(entry);
  }
  for (const auto& [name, parameters] : model.species) {
    if (state_.ions.count(name) == 0) state_.ions[name].particles = Particles(*ranks_);
    state_.ions[name].parameters = parameters;
    state_.ions[name].stream = instance_of(name);
  }
}

void System::set_clock(uint64_t step, double time) {
  if (model_.electric_field.varies() || model_.body_force.varies() || model_.force_density.varies())
    begin_edit();
  clock_ = {step, time};
}

void System::set_solutes(std::vector<Solute> solutes, std::vector<BondSet> bonds,
                         std::vector<Exclusion> exclusions) {
  fetch().solutes.set(std::move(solutes));
  state_.solutes.exclusions = std::move(exclusions);
  bonds_.sets = std::move(bonds);
  up_to_date_ = false;
}

void System::set_rotation(uint32_t id, const Rotation& rotation) {
  begin_edit();
  state_.colloids.rotations[id] = rotation;
}

void System::clear_particles() {
  undo_provisional();
  fetch().fluid = Fluid(*ranks_);
  begin_edit();
  set_solutes({}, {});
  state_.colloids.rotations.clear();
  state_.sites.renumber([](uint32_t /*id*/) { return std::nullopt; });
}

void System::remove_particles(const std::vector<uint32_t>& ids) {
  begin_edit();
  state_.fluid.remove(ids);
  const auto new_id = [&](uint32_t id) -> std::optional<uint32_t> {
    const auto next = std::lower_bound(ids.begin(), ids.end(), id);
    if (next != ids.end() && *next == id) return std::nullopt;
    return id - static_cast<uint32_t>(next - ids.begin());
  };
  state_.sites.renumber(new_id);
  Rotations kept;
  for (const auto& [id, rotation] : state_.colloids.rotations) {
    if (const auto now = new_id(id)) kept[*now] = rotation;
  }
  state_.colloids.rotations = std::move(kept);
}

void System::set_descending(bool descends) {
  if (descends) refuse_device("run steepest_descent");
  begin_edit();
  descends_ = descends;
}

void System::add_species(const std::string& name) {
  begin_edit();
  state_.ions[name].particles = Particles(*ranks_);
}

void System::set_ions(const std::string& name, const double* positions, size_t count,
                      bool provisional) {
  if (!provisional || !state_.fluid.held()) begin_edit();
  if (provisional) begin_provisional();
  up_to_date_ = false;
  Particles fresh(*ranks_);
  fresh.append(box_, positions, count);
  species(name).particles = std::move(fresh);
}

void System::require_room(double particles, size_t ranks) {
  constexpr double kBytesEach = 170;
  const std::string remedy = "Use a smaller box, a lower density or fewer pseudo-ions.";
  require_memory(kBytesEach * particles / static_cast<double>(ranks),
                 text(particles, " more particles"), remedy);
  if (particles > kMaxParticles) {
    throw InputError(text("The limit is ", kMaxParticles, " particles. ", remedy));
  }
}

SurfaceState System::surface_state() {
  fetch();
  return {state_.sites.charges, state_.sites.carriers, state_.induced_guess, state_.source_charge};
}

void System::save(Snapshot& snapshot) {
  fetch();
  snapshot.step = step_;
  state_.fluid.save(snapshot.fluid);
  snapshot.rotations = state_.colloids.rotations;
  snapshot.surfaces = surface_state();
  snapshot.ions.clear();
  for (const auto& [name, species] : state_.ions) snapshot.ions[name] = species.particles.state();
}

// A snapshot holds no forces, since the same particles in the same order reproduce them exactly.
void System::restore(const Snapshot& snapshot) {
  step_ = snapshot.step;
  state_.fluid.restore(snapshot.fluid);
  state_.colloids.rotations = snapshot.rotations;
  state_.sites.charges = snapshot.surfaces.sites;
  state_.sites.carriers = snapshot.surfaces.carriers;
  state_.induced_guess = snapshot.surfaces.induced;
  state_.source_charge = snapshot.surfaces.source_charge;
  for (auto& [name, species] : state_.ions) species.particles.restore(snapshot.ions.at(name));
  up_to_date_ = provisional_ = behind_device_ = false;
}

void System::mark() {
  update_provisionally();
  marked_on_device_.reset();
  if (device_ && !state_.fluid.held()) {
    device_->mark();
    marked_on_device_ = step_;
  } else if (!is_provisional()) {
    save(mark_);
  }
  marked_assigned_ = assigned_;
  marked_solutes_.reset();
  if (!model_.reservoirs.monte_carlo.changed_types().empty())
    marked_solutes_ = state_.solutes.list();
}

void System::roll_back() {
  if (marked_on_device_) fetch_mark();
  restore(mark_);
  assigned_ = marked_assigned_;
  if (marked_solutes_) {
    state_.solutes.set(*marked_solutes_);
    ++state_.solute_changes;
  }
  if (!state_.fluid.held()) update();  // the full-step velocities need the forces
}

void System::update_provisionally() {
  if (up_to_date_) return;
  begin_provisional();
  update();
  if (!has_assigned_forces()) return;
  for (const auto& [id, force] : assigned_.value()) {
    state_.solutes.set_force(fluid().particles().slot_of(id).value(), force, model_.mass,
                             state_.fluid);
  }
}

AppliedField System::applied_field() const {
  return {model_.electric_field.at(time()), {model_.potentials.data(), model_.potentials.size()}};
}

double System::electrostatic_energy() {
  refuse_device("find the electrostatic energy");
  update();
  double energy = 0;
  run("energy", [&] { energy = coulomb_.value().energy(context(), applied_field()); });
  return energy;
}

std::vector<double> System::potentials(const std::vector<Fixed3>& points) {
  update();
  if (device_) {
    if (points.empty()) return {};
    std::vector<Vec3> positions(points.size());
    for (size_t k = 0; k < points.size(); ++k) positions[k] = box_.unfold(points[k]);
    Probe probe = potential_probe(positions, {points.size()});
    const Sampler::Totals totals = device_totals(Sampler({probe}, 1), false);
    const double* found = totals(probe, Pass::kSample);
    return {found, found + points.size()};
  }
  std::vector<double> values;
  run("potential " + std::to_string(points.size()),
      [&] { values = coulomb_.value().smeared_potentials(context(), applied_field(), points); });
  return values;
}

Contacts System::contacts(const Context& now) const {
  return {now,    state_.ions,          state_.fluid.particles(), state_.solutes,
          pairs_, model_.core_diameters};
}

SampledState System::sampled_state(const Context& now) {
  Coulomb* coulomb = coulomb_ ? &*coulomb_ : nullptr;
  return {now,          state_.fluid, state_.solutes, state_.ions, model_.walls,   state_.colloids,
          state_.sites, forces_,      contacts(now),  coulomb,     applied_field()};
}

UpdateScope System::update_scope(const Context& now, uint64_t ion_step) {
  Coulomb* coulomb = coulomb_ ? &*coulomb_ : nullptr;
  return {now, ion_step, state_, solids(), contacts(now), coulomb, applied_field()};
}

void System::update_drifts() {
  update();
  if (device_) {
    find_device_drifts();
    return;
  }
  run("drifts", [&] { find_drifts(context()); });
}

void System::sample(Sampler& sampler) {
  update();
  if (device_) {
    sampler.sample(device_totals(sampler, false), time());
    return;
  }
  ranks_->collective(
      "sample", [&] { sampler.sample(Sampler::totals_of(complete_state(context())), time()); });
}

}  // namespace condiff
