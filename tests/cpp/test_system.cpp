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
    model.walls = {{a, 1, 0, 1, 1, friction, 2, -0.1, {}, near},
                   {a, -1, box.length[a], 1, 1, 0, 2, 0.1, {}, {}}};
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

bool same_bits(System& first, System& second) {
  const std::array<Group, 3> groups{std::nullopt, "plus", "minus"};
  return std::all_of(groups.begin(), groups.end(), [&](const Group& group) {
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
         distance_probe("plus", {}, {4, 0.2, 1.4}), current_probe({"plus", "none"})},
        2);
    whole->advance(12, 1e3, nullptr);
    cut->advance(5, 1e3, &sampler);
    CHECK(std::isfinite(cut->electrostatic_energy()));
    cut->advance(7, 1e3, &sampler);
    CHECK(same_bits(*whole, *cut));
    CHECK(sampler.block_count() == 6);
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
