// Tasks of which some must wait for others.
#pragma once

#include <functional>
#include <vector>

#include "parallel/team.hpp"

namespace condiff {

/// Threads take whichever task is ready, so there is no barrier until the end. A thread starts on
/// its own block of the tasks. After each, it goes on with those that waited for it, whose data is
/// then in its cache.
class TaskGraph {
 public:
  using Task = std::function<void(size_t)>;

  TaskGraph() = default;
  /// For each task, the tasks that wait for it. There must be no cycle.
  explicit TaskGraph(std::vector<std::vector<uint32_t>> successors);

  /// Calls `task(index)` for each, and waits for all.
  void run(Team& team, const Task& task) const;

 private:
  class Progress;

  TimedLoop time_each(const Task& task) const;

  std::vector<std::vector<uint32_t>> successors_;
  std::vector<int> predecessors_;  // how many each has
  std::vector<uint32_t> order_;    // in which a single thread takes them
  std::shared_ptr<Waits> waits_;
};

}  // namespace condiff
