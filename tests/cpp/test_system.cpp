// Whole steps in odd geometries, which is where the sanitizers earn their keep.
#include <cstring>

#include "base/errors.hpp"
#include "engine/sampler.hpp"
#include "support.hpp"

using namespace condiff;

namespace {

std::unique_ptr<System> random_electrolyte(unsigned seed, int threads, const std::string& simd) {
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
    const auto near =
        std::make_shared<NearField>(NearField{{2, 1, 3}, 1, std::vector<Float4>(6, dice.quad())});
    model.walls.flat = {{a, 1, 0, {1, 1}, friction, 2, -0.1, {}, near},
                        {a, -1, box.length[a], {1, 1}, 0, 2, 0.1, {}, {}}};
  }
  model.time_step = 0.01;
  model.gamma = 5;
  model.order = 1 + static_cast<int>(seed % kMaxOrder);
  model.species = {{"plus", {1, 0.26, 0.5}}, {"minus", {-2, 0.1, 0.25}}, {"none", {}}};
  model.electrostatics = {1, 1, open == 3 ? Slab::kNone : Slab::kElc, dice.uniform(4, 6)};
  if (points) {
    model.point_charges = true;
    model.species["plus"] = {1, 0.26, 1, 1, true};
    model.species["minus"] = {-1, 0.1, 1, 0.8, false};
  }
  model.potentials = {{static_cast<int>(seed % 3), {0.5, -0.25, -0.25}}};
  auto system = std::make_unique<System>(box, seed, threads, simd);
  system->set_model(model);
  const size_t count = seed % 5 == 0 ? seed / 5 : dice.between(1, 600);
  const std::vector<double> x = dice.positions(box, count, 1);
  system->fluid().append(box, x.data(), dice.velocities(count).data(), count);
  for (const char* name : {"plus", "minus"}) {
    system->set_ions(name, dice.positions(box, 20, 1).data(), 20);
  }
  return system;
}

/// Adds a chain, a colloid, a curved wall and reactions.
std::unique_ptr<System> random_mixture(unsigned seed, int threads) {
  Dice dice(seed);
  const Box box{{dice.uniform(9, 10), 9, 10}, {true, true, seed % 2 == 0}};
  Model model = random_electrolyte(seed % 3 == 0 ? 3 : 7, 1, "")->model();
  model.time_step = 0.002;
  if (!box.periodic[2]) {
    model.walls.flat = {{2, 1, 0, {1, 1}, 1, 2, 0, {}, {}}, {2, -1, 10, {1, 1}, 0, 2, 0, {}, {}}};
    model.electrostatics = {1, 1, Slab::kElc, 5, std::array{0.0, 10.0}};
  }
  const auto field = [](Int3 nodes, std::vector<float> values) {
    return std::make_shared<Lattice<float>>(Lattice<float>{nodes, std::move(values)});
  };
  const ScalarField distance = field({1, 2, 2}, {1, 6, 6, 6});
  model.walls.curved = {{distance, {1, 1}, field({2, 1, 1}, {1, 3}), 2, {}, {}, 1}};
  model.fixed_charges = {field({1, 2, 2}, {1, 0, 0, -1})};
  model.pairs = {{{0, 0}, {5, seed % 4 < 2 ? 1 : 1.2}}, {{1, 1}, {0, 0, {1, 1}}}};
  model.core_diameters[1] = 1;
  model.colloids[2] = {1.5, 0.5, {1, 1}, 5, 2, true};
  model.reactions = {{{}, {"none"}, 0.5, 0, distance, 5, 1},
                     {{"none"}, {"plus", "minus"}, 0.1, 0, {}, 0, 2},
                     {{"plus", "minus"}, {}, 0.1, 1.5, {}, 0, 3}};
  model.electric_field.varying = {{{1, 0, 0}, {{}, {}, 0.1, 0}}, {{0, 1, 0}, {{0, 0.01}, {1, 2}}}};
  auto system = std::make_unique<System>(box, seed, threads, "");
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

bool same_bits(System& first, System& second) {
  const std::array<std::optional<std::string>, 3> groups{std::nullopt, "plus", "minus"};
  return std::all_of(groups.begin(), groups.end(), [&](const auto& group) {
    const Particles &a = first.particles(group), &b = second.particles(group);
    return a.size() == b.size() && a.state().images == b.state().images &&
           std::equal(a.data(), a.data() + a.size(), b.data(), [](const auto& p, const auto& q) {
             return p.x == q.x && p.v == q.v && p.id == q.id;
           });
  });
}

}  // namespace

TEST_SUITE_BEGIN("system");

TEST_CASE("threads and the cuts of a run change no bit, in any geometry") {
  const std::vector<Kernels> tables = available_kernels();
  for (unsigned seed = 0; seed < 28; ++seed) {
    CAPTURE(seed);
    const char* simd = tables[seed / 4 % tables.size()].name;
    const auto whole = random_electrolyte(seed, 1, simd), cut = random_electrolyte(seed, 3, simd);
    Sampler sampler(
        {grid_probe({{{}, 1}}, {{2, {5, 1, 2}}, {0, {3, 1, 2}}}, true), moments_probe("plus"),
         distance_probe("plus", {}, {4, 0.2, 1.4}), totals_probe({{"plus", 1}, {"none", 1}}, {})},
        2);
    whole->advance(12, 1e3, nullptr);
    cut->advance(5, 1e3, &sampler);
    CHECK(std::isfinite(cut->electrostatic_energy()));
    cut->advance(7, 1e3, &sampler);
    CHECK(same_bits(*whole, *cut));
    CHECK(sampler.block_count() == 6);
  }
}

TEST_CASE("threads and a roll-back change no bit of solutes, curved walls and reactions") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    const auto whole = random_mixture(seed, 1), cut = random_mixture(seed, 3);
    Sampler sampler(
        {stress_probe(), kinetic_probe(), solute_probe(2), chain_probe(1, 1, 3),
         distance_probe(1, 0, {4, 0, 2}), shell_probe(kByCharge, 2, {1, 1, 1}, {3, 0, 4}, true)},
        5);
    whole->advance(40, 1e3, nullptr);
    cut->advance(15, 1e3, &sampler);
    cut->mark();
    cut->advance(10, 1e3, nullptr);
    cut->roll_back();
    cut->advance(25, 1e3, &sampler);
    CHECK(same_bits(*whole, *cut));
    CHECK(whole->colloids().spins == cut->colloids().spins);
    CHECK(whole->species("plus").particles.size() > 0);
  }
}

TEST_CASE("an unstable run can be rolled back to the same bits") {
  const auto failed = random_electrolyte(2, 2, ""), spared = random_electrolyte(2, 2, "");
  Model model = failed->model();
  const Model stable = model;
  model.time_step = 0.3;
  for (System* system : {failed.get(), spared.get()}) {
    system->advance(3, 1e3, nullptr);
    system->set_model(model);
    system->mark();
  }
  CHECK_THROWS_AS(failed->advance(1000, 1e3, nullptr), SimulationError);
  failed->roll_back();
  for (System* system : {failed.get(), spared.get()}) {
    system->set_model(stable);
    system->advance(10, 1e3, nullptr);
  }
  CHECK(same_bits(*failed, *spared));
}

TEST_CASE("the sampler's blocks hold every sample once") {
  const auto system = random_electrolyte(1, 1, "");
  Sampler sampler({moments_probe("plus")}, 1);
  for (int sample = 0; sample < 601; ++sample) sampler.sample(*system);
  REQUIRE(sampler.block_count() == 76);
  for (size_t block = 0; block < 76; ++block) {
    const double samples = block < 75 ? 8 : 1;
    CHECK(sampler.blocks()[block * sampler.width()] == samples);
    CHECK(sampler.blocks()[block * sampler.width() + 1] == 20 * samples);
  }
}

TEST_SUITE_END();
