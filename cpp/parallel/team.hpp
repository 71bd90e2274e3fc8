// A thread team that stays in one OpenMP region for a whole run, and shares its parallel loops.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "base/aligned.hpp"
#include "base/vec.hpp"

namespace condiff {

/// Pairs of tasks, of which the second waits for the first. A task's own waits come before the
/// pairs that wait for it.
using Waits = std::vector<std::array<uint32_t, 2>>;

struct TimedLoop {
  std::vector<double> seconds;         ///< of each task
  std::shared_ptr<const Waits> waits;  ///< or null
  double overhead = 0;                 ///< seconds that went into making this record
};

/// The calling thread runs the step as ordinary serial code, and the others join each `for_each`. A
/// thread starts on its own block of the items, which keeps its data in its cache, and then steals
/// work from the others. No loop waits for a thread that has not joined it, so a descheduled thread
/// does not stall the run.
class Team {
 public:
  using Observer = std::function<void(TimedLoop)>;

  explicit Team(int threads);
  /// One thread, which cuts loops as for a large node, and times each task.
  explicit Team(Observer observer) : cursors_(1), observer_(std::move(observer)) {}

  /// The number of threads that OpenMP would use.
  static int default_size();
  int size() const { return static_cast<int>(cursors_.size()); }
  /// The number of threads that a loop would get now.
  size_t at_hand() const { return running_ ? active_ : 1; }
  const Observer& observer() const { return observer_; }

  /// Runs `body` on the calling thread, with the others standing by, up to `most` in all.
  void run(const std::function<void()>& body, size_t most = SIZE_MAX);

  /// Calls `task(item, thread)` for each item in [0, count), in any order, and waits for all.
  /// Outside `run`, the calling thread does them all.
  template <class Task>
  void for_each(size_t count, const Task& task) {
    if ((!running_ && !observer_) || count < 2) {
      for (size_t item = 0; item < count; ++item) task(item, 0);
      return;
    }
    distribute(count, &task, [](const void* erased, size_t item, int thread) {
      (*static_cast<const Task*>(erased))(item, thread);
    });
  }

  /// How many parts of at least `grain` items are worth making, for the threads at hand.
  size_t parts(size_t count, size_t grain) const;

  /// Calls `task(range)` on parts of [0, count). The cuts depend on the threads, so the outcome
  /// must not depend on them.
  template <class Task>
  void for_each_range(size_t count, size_t grain, const Task& task) {
    const size_t cuts = parts(count, grain);
    for_each(cuts, [&](size_t part, int /*thread*/) { task(split_range(count, part, cuts)); });
  }

 private:
  using Call = void (*)(const void*, size_t, int);
  struct alignas(kCacheLine) Cursor {
    std::atomic<size_t> next{0};
    size_t end = 0;
  };

  void distribute(size_t count, const void* task, Call call);
  void time_each(size_t count, const void* task, Call call);
  void work(int thread);
  void stand_by(int thread);

  std::vector<Cursor> cursors_;
  Observer observer_;
  bool running_ = false;
  size_t active_ = 1;  // the threads of this run
  std::exception_ptr failure_;
  std::mutex failure_lock_;
  alignas(kCacheLine) std::atomic<uint64_t> epoch_{0};  // odd while a loop is open
  std::atomic<bool> dismissed_{false};
  const void* task_ = nullptr;
  Call call_ = nullptr;
  alignas(kCacheLine) std::atomic<int> helpers_{0};
};

}  // namespace condiff
