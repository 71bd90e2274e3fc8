#include <thread>

#include "support.hpp"

using namespace condiff;

TEST_SUITE_BEGIN("team");

TEST_CASE("every item is done exactly once, before the loop returns") {
  for (const int threads : {1, 2, 5}) {
    Team team(threads);
    team.run([&] {
      for (size_t count = 0; count < 300; ++count) {
        std::vector<int> visits(count);
        team.for_each(count, [&](size_t item, int /*thread*/) { ++visits[item]; });
        REQUIRE(visits == std::vector<int>(count, 1));
      }
    });
  }
}

TEST_CASE("ranges cover every item once, and none is below the grain unless it is the only one") {
  for (const int threads : {1, 3}) {
    Team team(threads);
    team.run([&] {
      for (size_t count = 0; count < 200; ++count) {
        std::vector<size_t> sizes(count);
        team.for_each_range(count, 8, [&](Range items) {
          for (size_t item = items.begin; item < items.end; ++item) sizes[item] += items.size();
        });
        for (size_t item = 0; item < count; item += sizes[item]) {
          REQUIRE(sizes[item] >= std::min<size_t>(8, count));
          REQUIRE(sizes.at(item + sizes[item] - 1) == sizes[item]);
        }
      }
    });
  }
}

TEST_CASE("a run uses no more threads than it asks for") {
  Team team(6);
  for (const size_t most : {3, 1, 9, 2}) {
    std::vector<int> threads(500, 99);
    const auto note = [&](size_t item, int thread) {
      std::this_thread::yield();
      threads[item] = thread;
    };
    team.run([&] { team.for_each(threads.size(), note); }, most);
    CHECK(*std::max_element(threads.begin(), threads.end()) < std::min<size_t>(most, 6));
  }
}

TEST_CASE("an exception on any thread reaches the caller, and the team lives on") {
  Team team(3);
  for (size_t bad = 0; bad < 12; ++bad) {
    const auto fail = [&] {
      team.for_each(12, [&](size_t item, int /*thread*/) {
        if (item == bad) throw std::length_error("bad item");
      });
    };
    CHECK_THROWS_AS(team.run(fail), std::length_error);
  }
}

TEST_CASE("an observer gets each task's own time, and the waits in their order") {
  TimedLoop timed;
  Team team([&](TimedLoop loop) { timed = std::move(loop); });
  const auto work = [](size_t item) {
    std::this_thread::sleep_for(std::chrono::milliseconds(item));
  };
  for (const bool chained : {false, true}) {
    Stopwatch whole;
    if (chained) {
      TaskGraph({{}, {0}, {1}}).run(team, work);
      CHECK(*timed.waits == Waits{{2, 1}, {1, 0}});
    } else {
      team.for_each(3, [&](size_t item, int /*thread*/) { work(item); });
    }
    CHECK(timed.seconds.at(1) >= 0.001);
    CHECK(timed.seconds.at(2) >= 0.002);
    CHECK(timed.seconds[0] + timed.seconds[1] + timed.seconds[2] <= whole.lap());
  }
}

TEST_CASE("tiles cover each row once, and those in reach run in the same order on any team") {
  for (unsigned seed = 0; seed < 80; ++seed) {
    CAPTURE(seed);
    Dice dice(seed);
    const CellGrid grid{{3, dice.between(3, 20), dice.between(3, 12)}, 1, dice.box().periodic};
    const int ny = grid.cells[1], nz = grid.cells[2];
    const Tiling::Extent rows{dice.between(1, 4), dice.between(1, 4)};
    const Tiling::Extent layers{dice.between(1, 2), dice.between(1, 3)};
    const Tiling tiling(grid, {0, static_cast<size_t>(nz)}, rows, layers, true);
    // Each row logs the rows that touch it. Work on a row touches those up to the reach after it.
    const auto logs = [&](int threads) {
      std::vector<std::vector<int>> touched(static_cast<size_t>(ny + 4) * (nz + 3));
      const auto touch = [&](int y, int z) {
        for (int k = z; k <= z + layers.reach; ++k) {
          for (int j = y; j <= y + rows.reach; ++j) {
            touched[(grid.periodic[2] ? k % nz : k) * (ny + 4) + (grid.periodic[1] ? j % ny : j)]
                .push_back(z * ny + y);
          }
        }
      };
      Team team(threads);
      team.run([&] {
        tiling.for_each(team, [&](const Tile& tile) {
          if (threads > 1) std::this_thread::yield();
          for (int z = tile.z_begin; z < tile.z_end; ++z) {
            for (int y = tile.y_begin; y < tile.y_end; ++y) touch(y, z);
          }
        });
      });
      return touched;
    };
    const auto serial = logs(1);
    std::vector<int> touches(static_cast<size_t>(ny) * nz);
    for (const auto& log : serial) {
      for (const int row : log) ++touches[row];
    }
    REQUIRE(touches == std::vector<int>(touches.size(), (rows.reach + 1) * (layers.reach + 1)));
    REQUIRE(logs(2 + static_cast<int>(seed % 4)) == serial);
  }
}

TEST_CASE("a ring of wide tiles takes no more turns than it has colours") {
  for (int rows = 4; rows < 40; ++rows) {
    CAPTURE(rows);
    TimedLoop timed;
    Team team([&](TimedLoop loop) { timed = std::move(loop); });
    const CellGrid grid{{3, rows, 3}, 1, {true, true, false}};
    Tiling(grid, {0, 1}, {2, 2}, {1, 1}, true).for_each(team, [](const Tile& /*tile*/) {});
    std::vector<int> turns(timed.seconds.size(), 1);
    for (const auto& [first, then] : *timed.waits)
      turns[then] = std::max(turns[then], turns[first] + 1);
    CHECK(*std::max_element(turns.begin(), turns.end()) == 2);
  }
}

TEST_CASE("no thread waits for a task that has failed") {
  const TaskGraph chain({{1}, {2}, {3}, {}});
  Team team(3);
  for (size_t bad = 0; bad < 4; ++bad) {
    const auto fail = [&] {
      chain.run(team, [&](size_t index) {
        std::this_thread::yield();
        if (index == bad) throw std::length_error("bad task");
      });
    };
    CHECK_THROWS_AS(team.run(fail), std::length_error);
  }
}

TEST_SUITE_END();
