#include "engine/system.hpp"

#include <utility>

#include "base/errors.hpp"
#include "base/memory.hpp"
#include "physics/mesh_transfer.hpp"

namespace condiff {

System::System(const Box& box, uint64_t seed, int threads, const std::string& simd)
    : box_(box),
      seed_(seed),
      team_(std::make_unique<Team>(threads)),
      kernels_(select_kernels(simd)) {}

Context System::context() {
  return {box_,      *team_,        kernels_, Random{seed_, step_}, model_.time_step, model_.mass,
          model_.kT, model_.cutoff, time()};
}

Particles& System::particles(const std::optional<std::string>& name) {
  return name ? species(*name).particles : fluid_.particles();
}

bool System::has_ions() const {
  return std::any_of(ions_.begin(), ions_.end(),
                     [](const auto& entry) { return entry.second.particles.size() > 0; });
}

void System::set_threads(int threads) { team_ = std::make_unique<Team>(threads); }

void System::begin_edit() {
  fluid_.hold();
  up_to_date_ = false;
}

void System::set_model(const Model& model) {
  begin_edit();
  model_ = model;
  for (auto entry = ions_.begin(); entry != ions_.end();) {
    entry = model.species.count(entry->first) == 0 ? ions_.erase(entry) : std::next(entry);
  }
  for (const auto& [name, parameters] : model.species) {
    ions_[name].parameters = parameters;
    ions_[name].stream = instance_of(name);
  }
}

void System::set_clock(uint64_t step, double time) {
  if (!model_.electric_field.varying.empty() || !model_.body_force.varying.empty()) begin_edit();
  clock_ = {step, time};
}

void System::set_solutes(std::vector<Solute> solutes, std::vector<BondSet> bonds) {
  solutes_.set(std::move(solutes));
  bonds_.sets = std::move(bonds);
  up_to_date_ = false;
}

void System::set_ions(const std::string& name, const double* positions, size_t count) {
  begin_edit();
  Particles fresh;
  fresh.append(box_, positions, count);
  species(name).particles = std::move(fresh);
}

void System::require_room(double particles) {
  constexpr double kBytesEach = 170;
  const std::string remedy = "Use a smaller box, a lower density or fewer pseudo-ions.";
  require_memory(kBytesEach * particles, text(particles, " more particles"), remedy);
  if (particles > kMostParticles) {
    throw InputError(text("The limit is ", kMostParticles, " particles. ", remedy));
  }
}

void System::prepare_meshes(const CellGrid& grid) {
  const std::string remedy = "Use a larger mesh_spacing, a smaller gap or a smaller box.";
  const MeshShape shape = MeshShape::for_spacing(box_, model_.mesh_spacing, model_.order);
  const MeshShape fine = MeshShape::for_spacing(box_, model_.coupling_spacing, model_.order);
  if (!coupling_ || !(mesh_->shape() == fine) || !(charge_mesh().shape() == shape)) {
    electrostatics_.reset();
    coupling_.reset();
    mesh_.reset();
    charge_mesh_.reset();
    const size_t apart = shape == fine ? 0 : shape.size();
    require_memory((2.0 * sizeof(Float4) + sizeof(float)) * static_cast<double>(fine.size()) +
                       sizeof(Float4) * static_cast<double>(apart),
                   "The mesh", remedy);
    mesh_.emplace(fine);
    if (apart > 0) charge_mesh_.emplace(shape);
    coupling_.emplace(fine);
  }
  charge_mesh().clear(*team_);  // a failed run may have left infinities in its padding
  mesh_tiles_ = spreading_tiles(fine, grid);
  charge_tiles_ = spreading_tiles(shape, grid);
  const auto& settings = model_.electrostatics;
  if (electrostatics_ && !(settings == electrostatics_->settings())) electrostatics_.reset();
  if (!settings) return;
  if (!electrostatics_) {
    require_memory(Poisson::bytes_needed(shape, *settings, team_->size()), "The mesh", remedy);
    electrostatics_.emplace(shape, *settings);
  }
  electrostatics_->set_walls(box_, model_.walls.flat, model_.fixed_charges);
}

Particles::LayerTask System::pair_indexer(const Context& context) {
  if (!thermostat_) return {};
  return [this, &context](Range slots) { thermostat_->index(context, fluid_.particles(), slots); };
}

CellGrid System::cell_grid() {
  size_t count = fluid_.particles().size();
  if (model_.reactions.empty()) {
    for (const auto& [name, species] : ions_) count = std::max(count, species.particles.size());
  } else {  // a restart must find the same grid, whatever the numbers of ions are by then
    count = std::max<size_t>(count, 10'000);
  }
  return CellGrid::for_cutoff(box_, model_.cutoff, count);
}

double System::least_charged_core() const {
  double least = std::numeric_limits<double>::infinity();
  for (size_t index = 0; index < solutes_.size(); ++index) {
    const Solute& solute = solutes_[index];
    if (solute.charge == 0 || model_.colloids.count(solute.type) > 0) continue;
    least = std::min(least, model_.core_diameters[solute.type]);
  }
  return least;
}

void System::update() {
  if (up_to_date_) return;
  const Context now = context();
  const CellGrid grid = cell_grid();
  if (has_ions() || model_.electrostatics || !model_.reactions.empty()) {
    prepare_meshes(grid);
  } else {
    electrostatics_.reset();
  }
  short_range_.reset();
  if (electrostatics_ && model_.point_charges) {
    short_range_.emplace(electrostatics_->settings().coulomb, electrostatics_->settings().smearing,
                         least_charged_core());
  }
  thermostat_.reset();
  const PairPotential common =
      model_.gamma > 0 ? PairPotentials::common_hat(model_.pairs, model_.cutoff) : PairPotential{};
  if (model_.gamma > 0)
    thermostat_.emplace(now, model_.gamma, common.hat_force, grid, fluid_.particles().size());
  pairs_ = PairPotentials(model_.pairs, common);
  solutes_.prepare(fluid_);
  colloids_.prepare(model_.colloids, solutes_);
  exclusion_.prepare(now, solutes_, model_.core_diameters, colloids_);
  limits_ = {};
  for (const Wall& wall : model_.walls.flat) wall.confine(box_, limits_);

  team_->run([&] {
    fluid_.arrange(now, grid, pair_indexer(now));
    solutes_.locate(now, fluid_.particles());
    if (thermostat_ || pairs_.range() > 0) Thermostat::require_uncrowded(fluid_.particles());
    for (auto& [name, species] : ions_) species.arrange(now, grid);
    cores_.require_uncrowded(now, ions_);
    if (short_range_) short_range_->require_uncrowded(now, ions_, solutes_);
    compute_forces(now);
  });
  up_to_date_ = true;
}

void System::save(Snapshot& snapshot) const {
  snapshot.step = step_;
  fluid_.save(snapshot.fluid);
  snapshot.spins = colloids_.spins;
  snapshot.ions.clear();
  for (const auto& [name, species] : ions_) snapshot.ions[name] = species.particles.state();
}

// The forces need no copy: the same particles in the same order give the same bits again.
void System::restore(const Snapshot& snapshot) {
  step_ = snapshot.step;
  fluid_.restore(snapshot.fluid);
  colloids_.spins = snapshot.spins;
  for (auto& [name, species] : ions_) species.particles.restore(snapshot.ions.at(name));
  up_to_date_ = false;
}

void System::mark() {
  update();
  save(mark_);
}

void System::roll_back() {
  restore(mark_);
  update();
}

double System::electrostatic_energy() {
  update();
  double energy = 0;
  team_->run([&] {
    energy =
        electrostatics_.value().energy(context(), charge_tiles_, charge_mesh(), ions_, solutes_);
    if (short_range_) energy += short_range_->energy(context(), model_.walls, ions_, solutes_);
  });
  return energy;
}

void System::prepare_sampling() {
  if (!std::exchange(repulsion_known_, true)) cores_.find_repulsion(context(), ions_);
}

}  // namespace condiff
