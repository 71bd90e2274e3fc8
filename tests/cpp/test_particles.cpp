#include <set>

#include "particles/neighbours.hpp"
#include "support.hpp"

using namespace condiff;

TEST_SUITE_BEGIN("particles");

TEST_CASE("sorting keeps every particle and puts it in its bin, however far it jumps") {
  for (unsigned seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Dice dice(seed);
    Box box = dice.box();
    box.periodic = {true, true, true};
    size_t count = dice.between(1, 700);
    if (seed % 5 == 0) {  // with several bands in a layer
      box.length = {dice.uniform(35, 50), dice.uniform(35, 50), 3};
      count += 7000;
    }
    const std::vector<double> start = dice.positions(box, count), v = dice.velocities(count);
    const Kernels kernels = select_kernels("");
    Team team(1 + static_cast<int>(seed % 3));
    Particles particles;
    particles.append(box, start.data(), count);
    for (size_t k = 0; k < v.size(); ++k)
      particles.velocity(k / 3)[k % 3] = static_cast<float>(v[k]);
    const CellGrid grid = CellGrid::for_cutoff(box, 1, count);
    const double dt = seed % 2 == 0 ? 0.05 : 0.7;
    DriftArgs args;
    args.max_speed = 2;
    for (int a = 0; a < 3; ++a) args.steps[a] = static_cast<float>(dt / box.unit(a));
    team.run([&] {
      particles.arrange(team, kernels, grid, {});
      for (int step = 0; step < 10; ++step) {
        REQUIRE(particles.drift(team, kernels, args, nullptr));
        particles.sort(team);
      }
    });
    for (size_t id = 0; id < count; ++id) {
      const size_t slot = particles.slot_of(id).value_or(0);
      const uint32_t key = grid.key(particles[slot].x);
      REQUIRE(particles[slot].id == id);
      REQUIRE(
          (particles.bin_starts(0, 0)[key] <= slot && slot < particles.bin_starts(0, 0)[key + 1]));
      for (int a = 0; a < 3; ++a) {
        const double expected = start[3 * id + a] + 10 * dt * v[3 * id + a];
        REQUIRE(std::abs(box.unfold(particles[slot].x, particles.place_of(slot).image)[a] -
                         expected) < 2e-5);
      }
    }
  }
}

TEST_CASE("searches find what a loop over all particles finds") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Dice dice(seed);
    const Box box = dice.box();
    const size_t count = dice.between(1, 200);
    Team team(1);
    Particles particles;
    particles.append(box, dice.positions(box, count).data(), count);
    const CellGrid grid = CellGrid::for_cutoff(box, 1, count);
    particles.arrange(team, reference_kernels(), seed % 2 == 0 ? grid : grid.thinned(count), {});
    const Fixed3 centre = dice.records(1)[0].x;
    const double radius = dice.uniform(0.1, 7);
    std::multiset<size_t> found, expected;
    for_each_within(particles, box, centre, radius,
                    [&](size_t slot, double) { found.insert(slot); });
    const double least = box.distance_squared(particles[nearest(particles, box, centre)].x, centre);
    for (size_t slot = 0; slot < count; ++slot) {
      const double r2 = box.distance_squared(particles[slot].x, centre);
      if (r2 < radius * radius) expected.insert(slot);
      REQUIRE(r2 >= least);
    }
    CHECK(found == expected);
  }
}

TEST_CASE("a cell list is the same on any team, and visits each slot once") {
  for (unsigned seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    Dice dice(seed);
    const Box box = dice.box();
    const double reach = dice.uniform(0.3, 4);
    std::vector<Fixed3> points;
    for (const Particle& p : dice.records(dice.between(0, 3000))) points.push_back(p.x);
    const auto listed = [&](int threads) {
      Team team(threads);
      CellList cells;
      std::vector<std::vector<size_t>> found(points.size());
      team.run([&] {
        cells.build(team, box, reach, points);
        cells.for_each_cell(team, [&](Range slots, const Runs& runs) {
          for (size_t slot = slots.begin; slot < slots.end; ++slot) {
            std::vector<size_t>& own = found[cells.source(slot)];
            own.push_back(slot);
            for (const Range& run : runs) own.insert(own.end(), {run.begin, run.end});
          }
        });
      });
      return found;
    };
    const auto serial = listed(1);
    for (const auto& own : serial) REQUIRE(own.size() % 2 == 1);
    REQUIRE(listed(2 + static_cast<int>(seed % 3)) == serial);
  }
}

TEST_SUITE_END();
