// The part of Stepper that brings a model and a state to the device, and the state back.
#include "device/stepper.hpp"
#include "physics/reservoirs/bath_world.hpp"

namespace condiff::device {
namespace {

/// Appends particles, with their ids counted on from those that are there.
void append(const Particles& particles, ParticleStore::Contents& contents) {
  const auto first = static_cast<uint32_t>(contents.images.size());
  for (size_t slot = 0; slot < particles.size(); ++slot) {
    const Particle& p = particles[slot];
    contents.places.push_back({p.x, first + p.id});
    contents.motions.push_back({p.v, p.pair_seed});
    contents.images.push_back(particles.state().images.get(slot));
  }
}

Particles::State state_with_images(const Image* images, size_t count) {
  Particles::State state{{}, IdMap<Image>(), count};
  state.records.reserve(count);
  state.images.cover(count);
  for (size_t id = 0; id < count; ++id) state.images.set(id, images[id]);
  return state;
}

}  // namespace

Stepper::Stepper(Executor& executor, const BackEnd::Setting& setting, const StepParameters& step,
                 State& state, const Solver* solver, const Instant* now)
    : executor_(executor),
      model_(setting.model),
      host_(state),
      step_(step),
      tables_(executor),
      velocities_(tables_.allocate<ExactSum>(1)) {
  scene_.now = now;
  scene_.failure = tables_.allocate<Word>(1);
  scene_.walls = tables_.copy(model_.walls);
  scene_.friction = model_.friction();
  scene_.repulsion = setting.repulsion;
  source_charge_ = {executor_, std::vector<double>(2, state.source_charge)};
  scene_.source_charge = source_charge_.data();
  load_fluid(setting.grid);
  load_ions(setting.grid);
  load_solutes();
  prepare_forces(setting);
  fields_.emplace(executor, model_, state, scene_, solver);
  if (model_.is_open())
    exchanger_.emplace(executor, model_, step.box, state.ions, scene_, *fields_);
  if (scene_.ions.count == 0) return;
  const MeshShape shape = model_.coupling_mesh(step.box);
  executor.require_room(Coupler::kBytesPerNode * node_grid(shape).size(), "its coupling mesh");
  coupler_.emplace(executor, shape, scene_);
}

void Stepper::load_fluid(const CellGrid& grid) {
  const Fluid& fluid = host_.fluid;
  const size_t count = fluid.particles().size();
  executor_.require_room(ParticleStore::kBytesEach * static_cast<double>(count), "its fluid");
  ParticleStore::Contents contents;
  append(fluid.particles(), contents);
  Coarsening coarsening;
  for (int a = 0; a < 3; ++a) {
    const double units = step_.box.length[a] / step_.cutoff * Coarsening::kCutoff;
    coarsening.per_edge[a] = static_cast<uint32_t>(std::min(units, 0x1p31));
  }
  scene_.fluid = fluid_.emplace(executor_, grid, contents, coarsening).queue().sorted;
  forces_ = {executor_, count};
  scene_.forces = forces_.data();
  if (!fluid.held()) return;
  std::vector<Float3> held(count);
  for (size_t id = 0; id < count; ++id) held[id] = fluid.held()->get(id);
  held_ = {executor_, held};
  scene_.held = held_.data();
}

void Stepper::load_ions(CellGrid grid) {
  ParticleStore::Contents contents;
  for (const auto& [name, species] : host_.ions) {
    const size_t first = contents.images.size(), filled = contents.places.size();
    const size_t end = first + room_for(model_.reservoirs, name, species.particles.size());
    executor_.require_room(ParticleStore::kBytesEach * static_cast<double>(end), "its pseudo-ions");
    append(species.particles, contents);
    contents.images.resize(end);
    for (size_t slot = filled; slot < contents.motions.size(); ++slot)
      contents.motions[slot].tag = static_cast<uint32_t>(species_.size());
    species_.push_back({species.parameters, species.stream, static_cast<uint32_t>(first)});
  }
  // Spreading passes over each row, so sparse ions get wider ones. A restart must find the same.
  const bool sparse = !model_.is_open() && contents.places.size() * 5 < grid.size() / grid.reach;
  grid.cells[0] = std::max(grid.cells[0] / grid.reach, 1);
  if (sparse) {
    for (int a = 1; a < 3; ++a) grid.cells[a] /= 2;
  }
  scene_.ions = ions_.emplace(executor_, grid, contents).queue().sorted;
  scene_.species = tables_.copy(species_);
  ion_fields_ = {executor_, scene_.ions.count};
  scene_.fields = ion_fields_.data();
  scene_.boundaries = tables_.allocate<Boundary>(scene_.ions.count);
  scene_.sub_steps = model_.sub_steps;
  scene_.has_partition = model_.partition.has_value();
  scene_.partition = model_.partition.value_or(Partition{});
}

void Stepper::load_solutes() {
  const Solutes& solutes = host_.solutes;
  if (solutes.empty()) return;
  std::vector<SoluteState> states;
  std::vector<uint32_t> indices(solutes.list().back().id + size_t{1}, solutes.size());
  ParticleStore::Contents centres;  // empty until they are located
  for (const Solute& solute : solutes.list()) {
    indices[solute.id] = static_cast<uint32_t>(states.size());
    states.push_back({solute, nullptr, kNoRotation});
  }
  centres.images.resize(solutes.size());
  std::map<const ColloidKind*, const ColloidKind*> copies;
  for (const Colloids::Colloid& colloid : host_.colloids.all()) {
    const ColloidKind*& copy = copies[colloid.kind];
    if (copy == nullptr) copy = tables_.copy(Span<const ColloidKind>{colloid.kind, 1}).data;
    states[colloid.solute].colloid = copy;
    states[colloid.solute].rotation = *colloid.rotation;
    scene_.largest_radius = std::max(scene_.largest_radius, colloid.kind->radius);
    scene_.colloid_reach =
        std::max({scene_.colloid_reach, colloid.kind->reach(), colloid.kind->ion_reach()});
  }
  CellGrid grid = scene_.ions.cells;
  if (!copies.empty()) {
    for (int a = 0; a < 3; ++a) {
      const double cells = step_.box.length[a] / (2 * scene_.colloid_reach);
      grid.cells[a] = static_cast<int>(std::clamp<double>(cells, 1, grid.cells[a]));
    }
  }
  scene_.centres = centres_.emplace(executor_, grid, centres).queue().sorted;
  solutes_ = {executor_, states};
  marked_solutes_ = {executor_, states.size()};
  scene_.solutes = {solutes_.data(), states.size()};
  scene_.solute_index = tables_.copy(indices);
  if (!copies.empty()) scene_.contacts = tables_.allocate<Float4>(scene_.ions.count);
}

void Stepper::prepare_forces(const BackEnd::Setting& setting) {
  DriftArgs limits = model_.walls.limits(step_.box);
  limits.grid = setting.grid;
  fluid_limits_ = drifting(step_, limits, max_speed(step_));
  ion_limits_ = ions_drifting(model_.of_ions(step_).part(0, model_.sub_steps), limits);
  if (model_.friction().acts()) {
    const auto width = [&](int a) {
      return static_cast<float>(step_.box.length[a] / setting.grid.cells[a] / step_.cutoff);
    };
    const Queue& queue = fluid_.value().queue();
    pair_search_ = {queue.coarse, queue.coarsening, width(1), width(2), 1 / width(0)};
    pair_law_ = model_.friction().law(step_, setting.repulsion);
  }
  std::vector<WallArgs> walls;
  walls.reserve(model_.walls.flat.size());
  for (const FlatWall& wall : model_.walls.flat)
    walls.push_back(wall.kernel_args(step_, all_terms()));
  flat_walls_ = tables_.copy(walls);
  const Range clear = model_.walls.clear_layers(step_.box, setting.grid,
                                                [](const FlatWall& wall) { return wall.range(); });
  clear_bins_ = {clear.begin * setting.grid.layer_size(), clear.end * setting.grid.layer_size()};
}

void Stepper::fetch() const {
  fetch_fluid();
  fetch_ions();
  executor_.download(&host_.source_charge, source_charge_.data(), sizeof(double));
  const std::vector<SoluteState> states = solutes_.download(executor_, solutes_.size());
  for (const SoluteState& state : states) {
    host_.solutes.set_force(state.slot, state.force, step_.mass, host_.fluid);
    if (state.colloid != nullptr) host_.colloids.rotations.at(state.given.id) = state.rotation;
  }
}

void Stepper::fetch_fluid() const {
  const ParticleStore::Contents fluid = fluid_.value().download();
  Particles::State found = state_with_images(fluid.images.data(), fluid.places.size());
  for (size_t slot = 0; slot < fluid.places.size(); ++slot) {
    const auto& [x, id] = fluid.places[slot];
    found.records.push_back({x, id, fluid.motions[slot].v, fluid.motions[slot].tag});
  }
  host_.fluid.particles().restore(std::move(found));
  executor_.download(host_.fluid.forces(), forces_.data(), forces_.bytes());
}

void Stepper::fetch_ions() const {
  const ParticleStore::Contents ions = ions_.value().download();
  const std::vector<Float4> fields = ion_fields_.download(executor_, ions.places.size());
  std::vector<std::vector<uint32_t>> slots(species_.size());
  for (uint32_t slot = 0; slot < ions.places.size(); ++slot)
    slots[ions.motions[slot].tag].push_back(slot);
  for (auto& [name, species] : host_.ions) {
    const int k = number_of(host_.ions, name);
    const uint32_t first = species_[k].first;
    Particles::State found = state_with_images(ions.images.data() + first, slots[k].size());
    species.field.clear();
    for (const uint32_t slot : slots[k]) {
      found.records.push_back(
          {ions.places[slot].x, ions.places[slot].id - first, ions.motions[slot].v});
      species.field.push_back(fields[slot]);
    }
    species.particles.restore(std::move(found));
  }
}

void Stepper::assign_forces() {
  std::vector<SoluteState> states = solutes_.download(executor_, solutes_.size());
  for (SoluteState& state : states) state.force = host_.solutes.force_at(state.slot, host_.fluid);
  executor_.upload(solutes_.data(), states.data(), solutes_.bytes());
  executor_.upload(forces_.data(), host_.fluid.forces(), forces_.bytes());
}

void Stepper::release() {
  executor_.for_each(held_.size(), TakeHeldVelocities{scene_});
  scene_.held = nullptr;
  held_ = {};
}

void Stepper::mark() {
  fluid_.value().mark();
  ions_.value().mark();
  executor_.copy(source_charge_.data() + 1, source_charge_.data(), sizeof(double));
  executor_.copy(marked_solutes_.data(), solutes_.data(), solutes_.bytes());
}

void Stepper::roll_back() {
  fluid_.value().roll_back();
  ions_.value().roll_back();
  executor_.copy(source_charge_.data(), source_charge_.data() + 1, sizeof(double));
  executor_.copy(solutes_.data(), marked_solutes_.data(), solutes_.bytes());
}

}  // namespace condiff::device
