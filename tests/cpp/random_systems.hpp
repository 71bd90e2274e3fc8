// Seeded systems in odd geometries.
#pragma once

#include "support.hpp"

namespace condiff {

/// Turns on the consistent coupling, for all that the model has by now.
inline void make_consistent(Model& model, uint32_t sub_steps) {
  bool sharp = true;
  for (const auto& [name, species] : model.species) sharp = sharp && species.diameter == 0;
  SurfaceLayer layer{0.9, 2, 1, sharp};
  for (int k = 0; k <= SurfaceLayer::kIntervals; ++k)
    layer.excess[k] = 0.4F * square(1 - static_cast<float>(k) / SurfaceLayer::kIntervals);
  const auto cover = [&](auto& wall, Int3 nodes) {
    wall.layer = layer;
    wall.grip = std::make_shared<Lattice<float>>(Lattice<float>{nodes, {1, 0.3F}});
  };
  for (FlatWall& wall : model.walls.flat)
    cover(wall, wall.axis == 0 ? Int3{1, 2, 1} : Int3{2, 1, 1});
  for (CurvedWall& wall : model.walls.curved) cover(wall, {1, 1, 2});
  for (auto& [type, kind] : model.colloids) kind.layer = layer;
  for (auto& [name, species] : model.species) {
    species.consistent = true;
    species.reflected = sharp;
    species.stirring = 0.1 * species.mobility * Vec3{1, 1, 2};
    species.entraining = species.weight * species.stirring;
  }
  model.sub_steps = sharp ? sub_steps : 1;
  model.coupling_order = std::max(model.coupling_order, 2);
}

inline std::unique_ptr<System> random_electrolyte(
    unsigned seed, int threads, const std::string& simd,
    const std::shared_ptr<Communicator>& ranks = std::make_shared<Communicator>()) {
  Dice dice(seed);
  Box box = dice.box();
  const int open = static_cast<int>(seed % 4);  // 3 is the bulk
  const bool points = seed % 3 == 0;
  Model model;
  for (int a = 0; a < 3; ++a) {
    box.periodic[a] = a != open;
    model.mesh_spacing[a] = dice.uniform(0.3, 2.5);
    model.coupling_spacing[a] = points ? dice.uniform(0.2, 1) : model.mesh_spacing[a];
    if (a != open) continue;
    const Pattern friction({2, 1}, {3, 0});
    const auto near = std::make_shared<RealSpaceTable>(
        RealSpaceTable{{2, 1, 3}, 1, std::vector<Float4>(6, dice.quad())});
    model.walls.flat = {{{{1, 1}, 2}, a, 1, 0, friction, -0.1, {}, near},
                        {{{1, 1}, 2}, a, -1, box.length[a], 0, 0.1, {}, {}}};
  }
  model.time_step = 0.01;
  model.gamma = 5;
  model.order = 1 + static_cast<int>(seed % kMaxOrder);
  model.coupling_order = points ? 3 : model.order;
  model.species = {{"plus", {1, 0.26, 0.5}}, {"minus", {-2, 0.1, 0.25}}, {"none", {}}};
  model.electrostatics = {1, 1, open == 3 ? Slab::kNone : Slab::kElc, dice.uniform(4, 6)};
  if (points) {
    model.point_charges = true;
    if (seed % 2 == 1) model.real_space_cutoff = 4;
    model.species["plus"] = {1, 0.26, 1, 1, true};
    model.species["minus"] = {-1, 0.1, 1, 0.8, false};
  }
  model.potentials = {{static_cast<int>(seed % 3), {0.5, -0.25, -0.25}}};
  if (seed % 8 < 3 || seed % 8 == 5) make_consistent(model, 1 + seed % 3);
  auto system = std::make_unique<System>(box, seed, threads, simd, ranks);
  system->set_model(model);
  const size_t count = seed % 5 == 0 ? seed / 5 : dice.between(1, 600);
  const std::vector<double> x = dice.positions(box, count, 1);
  system->fluid().append(box, x.data(), dice.velocities(count).data(), count);
  for (const char* name : {"plus", "minus"}) {
    system->set_ions(name, dice.positions(box, 20, 1).data(), 20);
  }
  return system;
}

/// Two reservoirs with a voltage, and in a periodic box a partition between them.
inline void add_reservoirs(Model& model, const Box& box, bool grand_canonical) {
  const auto layers = [](std::vector<int32_t> labels) {
    return std::make_shared<Zones>(Int3{1, 1, 5}, std::move(labels));
  };
  const std::map<std::string, double> densities{{"plus", 0.05}, {"minus", 0.05}, {"none", 0.1}};
  const std::vector<NeutralGroup> groups{{"plus", "minus", "minus"}, {"none"}};
  const auto response = std::make_shared<Lattice<float>>(Lattice<float>{{1, 1, 1}, {0}});
  const auto of_source =
      std::make_shared<Lattice<float>>(Lattice<float>{{1, 1, 5}, {0, -1, 0, 1, 0}});
  model.reservoirs = {
      {{layers({1, 0, -1, -1, -1}), {150, 150}, 1, densities, groups, false, 1.5, 1},
       {layers({-1, -1, -1, 0, 0}), {300}, 1, densities, groups, grand_canonical, 2, 2}},
      VoltageSource{"minus", 2, response, {0, 0, 0.01}, 0, 1, of_source, {0, 0, 3}},
      1};
  if (box.periodic[2]) model.partition = Partition{2, 1, 0.5};
}

/// A dielectric colloid of six panels with sites, sites on beads, and the bath's Monte Carlo moves.
inline void add_chemistry(Model& model, bool sequential) {
  const std::vector<Vec3> arms{{0.5, 0, 0},  {-0.5, 0, 0}, {0, 0.5, 0},
                               {0, -0.5, 0}, {0, 0, 0.5},  {0, 0, -0.5}};
  model.dielectrics = {
      {{0.8, 2, arms, arms, {1, 1, 1, 1, 1, 1}, {0, 0, 0, 0, 0, 0}, {0, 0, 0, 0, 0, 0}, 0.25}},
      {{1, 1, 1}},
      {0.1},
      1e-5};
  const auto kind = [&](const char* name) {
    const IonParameters& ions = model.species.at(name);
    return IonKind{name, 0, ions.valence, ions.weight, ions.diameter};
  };
  const IonKind plus = kind("plus"), minus = kind("minus");
  const auto everywhere = std::make_shared<Zones>(Int3{1, 1, 1}, std::vector<int32_t>{0});
  model.sites["acid"] = {-plus.charge(), arms, 2, 1, 0, {0, 1, 2, 3, 4, 5}};
  const Titration of_colloid{"acid", 0, 1, -plus.charge(), 2, 10};
  const Titration of_beads{"", 1, static_cast<int>(1 / plus.weight), -plus.charge(), 0, 10};
  model.reservoirs.monte_carlo = {{{{plus, minus}, {0.05, 0.05}, {}, everywhere, 0.25, 2, 3},
                                   {{plus}, {0.05}, of_colloid, everywhere, 0.25, 2.5, 4},
                                   {{plus}, {0.05}, of_beads, everywhere, 0.25, 2.5, 5}},
                                  sequential ? 4.0 : 0};
}

/// Adds a chain, a colloid, a curved wall, reactions, reservoirs and sites.
inline std::unique_ptr<System> random_mixture(
    unsigned seed, int threads,
    const std::shared_ptr<Communicator>& ranks = std::make_shared<Communicator>()) {
  Dice dice(seed);
  const Box box{{dice.uniform(9, 10), 9, 10}, {true, true, seed % 2 == 0}};
  Model model = random_electrolyte(seed % 3 == 0 ? 3 : 7, 1, "")->model();
  model.time_step = 0.002;
  model.species["none"] = {0, 0.26};
  if (!box.periodic[2]) {
    model.walls.flat = {{{{1, 1}, 2}, 2, 1, 0, 1, 0, {}, {}},
                        {{{1, 1}, 2}, 2, -1, 10, 0, 0, {}, {}}};
    model.electrostatics = {1, 1, Slab::kElc, 5, ImagePlanes{{0, 10}, {-1, -1}, true}};
    if (seed % 4 == 3) model.electrostatics->images = {{0, 10}, {0.9, -0.5}};
  }
  const auto field = [](Int3 nodes, std::vector<float> values) {
    return std::make_shared<Lattice<float>>(Lattice<float>{nodes, std::move(values)});
  };
  const ScalarField distance = field({1, 2, 2}, {1, 6, 6, 6});
  model.walls.curved = {{{{1, 1}, 2}, distance, field({2, 1, 1}, {1, 3}), {}, {}, 1}};
  model.fixed_charges = {field({1, 2, 2}, {1, 0, 0, -1})};
  model.pairs = {{{0, 0}, {5, seed % 4 < 2 ? 1 : 1.2}}, {{1, 1}, {0, 0, {1, 1}}}};
  model.core_diameters[1] = 1;
  model.colloids[2] = {{{1, 1}, 2}, 1.5, 0.5, 5, true};
  model.reactions = {{{}, {"none"}, 5, 0, distance, 5, 1},
                     {{"none"}, {"plus", "minus"}, 0.1, 0, {}, 0, 2},
                     {{"plus", "minus"}, {}, 0.1, 1.5, {}, 0, 3}};
  if (seed % 3 > 0) add_reservoirs(model, box, seed % 3 == 1);
  if (seed % 3 == 1) add_chemistry(model, seed % 2 == 0);
  model.electric_field.varying = {{{1, 0, 0}, {{}, {}, 0.1, 0}}, {{0, 1, 0}, {{0, 0.01}, {1, 2}}}};
  if (seed % 4 != 1) make_consistent(model, 2);
  if (seed % 6 == 4) {
    model.induction = model.electrostatics;
    model.induction_spacing = {0.9, 0.9, 0.9};
  }
  auto system = std::make_unique<System>(box, seed, threads, "", ranks);
  system->set_model(model);
  std::vector<double> x{4, 4, 5, 8, 1, 2, 8, 1, 3, 8, 2, 3};
  while (x.size() < 900) {
    const std::vector<double> place = dice.positions(box, 1, 1);
    if (std::hypot(place[0] - 4, place[1] - 4, place[2] - 5) < 1.5) continue;
    x.insert(x.end(), place.begin(), place.end());
  }
  system->fluid().append(box, x.data(), dice.velocities(300).data(), 300);
  system->set_solutes(
      {{0, 2, 2, 50}, {1, 1, -1, 1}, {2, 1, -1, 2}, {3, 1, 0, 1, {true}}},
      {{BondKind::kFene, 30, 0, 1.5, {1, 2, 2, 3}}, {BondKind::kAngleCosine, 2, 3, 0, {2, 1, 3}}});
  return system;
}

}  // namespace condiff
