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

TEST_CASE("the slack of a loop is all but its longest task") {
  double slack = 0;
  Team team([&](double seconds) { slack = seconds; });
  std::array<double, 3> taken{};
  Stopwatch whole;
  team.for_each(taken.size(), [&](size_t item, int /*thread*/) {
    for (Stopwatch watch; taken[item] < 0.002 * static_cast<double>(item + 1);)
      taken[item] += watch.lap();
  });
  CHECK(slack >= 0.002 + 0.004);
  CHECK(slack <= whole.lap() - 0.006);
}

TEST_SUITE_END();
