#include "parallel/task_graph.hpp"

#include <algorithm>

#include "base/stopwatch.hpp"
#include "parallel/spin.hpp"

namespace condiff {

/// The state of one run, which the threads share.
class TaskGraph::Progress {
 public:
  Progress(const TaskGraph& graph, const Task& task)
      : graph_(graph), task_(task), waits_(graph.predecessors_.size()) {
    for (size_t k = 0; k < waits_.size(); ++k)
      waits_[k].store(graph.predecessors_[k], std::memory_order_relaxed);
  }

  /// Takes tasks from `first` on, until every one has been taken by some thread.
  void work(size_t first) {
    std::vector<uint32_t> ready;
    try {
      wait_until([&] { return failed_ || sweep(first, ready); });
    } catch (...) {
      failed_ = true;  // the others would wait for this task for ever
      throw;
    }
  }

 private:
  static constexpr int kTaken = -1;

  /// Returns whether no task is left waiting.
  bool sweep(size_t first, std::vector<uint32_t>& ready) {
    bool complete = true;
    for (size_t k = first, end = first + waits_.size(); k < end; ++k) {
      const size_t index = k < waits_.size() ? k : k - waits_.size();
      const int waits = waits_[index].load(std::memory_order_relaxed);
      complete = complete && waits <= 0;
      if (waits != 0) continue;
      for (ready.push_back(static_cast<uint32_t>(index)); !ready.empty();) take_last(ready);
    }
    return complete;
  }

  void take_last(std::vector<uint32_t>& ready) {
    const uint32_t index = ready.back();
    ready.pop_back();
    int unclaimed = 0;
    if (!waits_[index].compare_exchange_strong(unclaimed, kTaken)) return;
    task_(index);
    for (const uint32_t next : graph_.successors_[index]) {
      if (--waits_[next] == 0) ready.push_back(next);
    }
  }

  const TaskGraph& graph_;
  const Task& task_;
  std::vector<std::atomic<int>> waits_;  // each task's unfinished predecessors, or kTaken
  std::atomic<bool> failed_{false};
};

TaskGraph::TaskGraph(std::vector<std::vector<uint32_t>> successors)
    : successors_(std::move(successors)),
      predecessors_(successors_.size()),
      waits_(std::make_shared<Waits>()) {
  for (const auto& waiting : successors_) {
    for (const uint32_t next : waiting) ++predecessors_[next];
  }
  const Task note = [this](size_t index) {
    order_.push_back(static_cast<uint32_t>(index));
    for (const uint32_t next : successors_[index]) waits_->push_back({order_.back(), next});
  };
  Progress(*this, note).work(0);
}

TimedLoop TaskGraph::time_each(const Task& task) const {
  Stopwatch watch;
  TimedLoop loop{std::vector<double>(order_.size()), waits_, watch.lap()};
  for (const uint32_t index : order_) {
    task(index);
    loop.seconds[index] = watch.lap();
  }
  return loop;
}

void TaskGraph::run(Team& team, const Task& task) const {
  if (team.observer()) return team.observer()(time_each(task));
  const size_t threads = std::min(team.at_hand(), order_.size());
  if (threads < 2) {
    for (const uint32_t index : order_) task(index);
    return;
  }
  Progress progress(*this, task);
  team.for_each(threads, [&](size_t part, int /*thread*/) {
    progress.work(split_range(order_.size(), part, threads).begin);
  });
}

}  // namespace condiff
