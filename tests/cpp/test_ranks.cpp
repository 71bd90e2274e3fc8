// Several ranks, played by threads, so that the sanitizers see every exchange.
#include <condition_variable>
#include <cstring>
#include <thread>

#include "base/errors.hpp"
#include "device/device.hpp"
#include "physics/fluid/flow_control.hpp"
#include "random_systems.hpp"
#include "sampling/probes.hpp"

using namespace condiff;

namespace {

struct Board {
  explicit Board(size_t ranks) : headers(ranks), parts(ranks) {}

  void wait_for_all() {
    std::unique_lock<std::mutex> guard(lock);
    const size_t target = (arrived / headers.size() + 1) * headers.size();
    if (++arrived == target) everyone.notify_all();
    everyone.wait(guard, [&] { return arrived >= target; });
  }

  std::vector<const Communicator::Header*> headers;
  std::vector<const std::vector<Communicator::Bytes>*> parts;
  std::mutex lock;
  std::condition_variable everyone;
  size_t arrived = 0;
};

class ThreadRank final : public Communicator {
 public:
  ThreadRank(size_t rank, Board& board) : Communicator(rank, board.headers.size()), board_(board) {}

 private:
  void all_to_all(const Header* out, Header* in) override {
    board_.headers[rank()] = out;
    board_.wait_for_all();
    for (size_t from = 0; from < size(); ++from) in[from] = board_.headers[from][rank()];
    board_.wait_for_all();
  }
  void transfer(const std::vector<Bytes>& out, const std::vector<Bytes>& in) override {
    board_.parts[rank()] = &out;
    board_.wait_for_all();
    for (size_t from = 0; from < size(); ++from) {
      if (from == rank() || in[from].size == 0) continue;
      std::memcpy(in[from].data, (*board_.parts[from])[rank()].data, in[from].size);
    }
    board_.wait_for_all();
  }

  Board& board_;
};

template <class Work>
void on_ranks(size_t count, const Work& work) {
  Board board(count);
  std::vector<std::thread> threads;
  for (size_t rank = 0; rank < count; ++rank) {
    threads.emplace_back([&, rank] { work(std::make_shared<ThreadRank>(rank, board)); });
  }
  for (std::thread& thread : threads) thread.join();
}

/// Sums that any lost particle or wrong force would change, after a few steps.
std::vector<double> outcome(System& system) {
  Model model = system.model();
  if (!model.pairs.empty()) model.pairs[{0, 0}].hat_cutoff = 1;
  model.forces.push_back(std::make_shared<FlowControl>(0, 0.5, 3));
  system.set_model(model);
  Sampler sampler(
      {grid_probe({{{}, 1}, {"plus", 1}}, {{2, {4, 0, system.box().length[2]}}},
                  BinSums::kVelocity),
       stress_probe(), distance_probe("plus", {}, {2, 0, 1.4}),
       node_probe({{}, "plus"}, {{2, 5, 6}}, 0), crossing_probe({{{}, 1}, {"plus", 2}}, 2, 2),
       ring_probe({{"plus", 1}}, 2, {1, 1, 1}, {1, 0, 50}, {1, 0, 50}, BinSums::kMoves),
       potential_probe({{0, 0, 0}, {1, 2, 3}, {-1, 50, 50}, system.box().length}, {2}),
       lock_in_probe({{"plus", 1}}, 2, {{}, {}, 1, 0})},
      4);
  system.advance(4, 1e3, &sampler);
  std::vector<double> sums(sampler.blocks(), sampler.blocks() + sampler.width());
  sums.push_back(system.electrostatic_energy());
  return sums;
}

}  // namespace

TEST_SUITE_BEGIN("ranks");

TEST_CASE("two or three ranks find what one does, in any geometry") {
  for (unsigned seed = 0; seed < 36; ++seed) {
    if (seed < 28 && seed % 4 < 2) continue;  // a slit across x or y
    CAPTURE(seed);
    const auto make = [seed](const std::shared_ptr<Communicator>& ranks) {
      return seed < 28 ? random_electrolyte(seed, 1, "", ranks) : random_mixture(seed, 1, ranks);
    };
    const std::vector<double> alone = outcome(*make(std::make_shared<Communicator>()));
    std::vector<std::vector<double>> found(2 + seed / 4 % 2);
    on_ranks(found.size(),
             [&](const auto& ranks) { found[ranks->rank()] = outcome(*make(ranks)); });
    CHECK(found.front() == found.back());
    for (size_t k = 0; k < alone.size(); ++k) {
      CHECK(found[0][k] == doctest::Approx(alone[k]).epsilon(1e-3).scale(10));
    }
  }
}

TEST_CASE("a system on several ranks refuses a device") {
  on_ranks(2, [](const auto& ranks) {
    System system({{4, 4, 8}, {true, true, true}}, 1, 1, "", ranks);
    CHECK_THROWS_WITH_AS(system.set_device(device::open("emulated")),
                         doctest::Contains("several ranks"), DeviceError);
  });
}

TEST_CASE("an error on one rank is thrown on all, which can then go on") {
  std::vector<std::string> messages(3);
  std::vector<double> sums(3);
  on_ranks(3, [&](const auto& ranks) {
    try {
      ranks->collective("work", [&] {
        if (ranks->rank() == 1) throw InputError("no good");
        ranks->sum(1);
      });
    } catch (const InputError& error) {
      messages[ranks->rank()] = error.what();
    }
    ranks->collective("more", [&] { sums[ranks->rank()] = ranks->sum(2); });
  });
  CHECK(messages == std::vector<std::string>(3, "no good"));
  CHECK(sums == std::vector<double>(3, 6));
}

TEST_SUITE_END();
