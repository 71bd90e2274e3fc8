#include "parallel/team.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <utility>

#include "base/stopwatch.hpp"
#include "parallel/spin.hpp"

namespace condiff {
namespace {

/// A forked child does not inherit OpenMP's threads and would deadlock on them, so they are ended
/// before each fork.
void end_threads_before_forks() {
  static std::once_flag once;
  std::call_once(once, [] {
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
  });
}

}  // namespace

Team::Team(int threads) : cursors_(threads) { end_threads_before_forks(); }

int Team::default_size() { return omp_get_max_threads(); }

void Team::run(const std::function<void()>& body, size_t most) {
  if (!running_) active_ = std::min(most, cursors_.size());
  if (running_ || active_ == 1) {
    body();
    return;
  }
  std::exception_ptr failure;
  running_ = true;
  dismissed_ = false;
#pragma omp parallel num_threads(static_cast <int>(active_)) default(shared)
  if (omp_get_thread_num() == 0) {
    try {
      body();
    } catch (...) {
      failure = std::current_exception();
    }
    dismissed_ = true;
  } else {
    stand_by(omp_get_thread_num());
  }
  running_ = false;
  if (failure) std::rethrow_exception(failure);
}

size_t Team::parts(size_t count, size_t grain) const {
  constexpr size_t kPerThread = 4, kLargeNode = 64;
  const size_t most = observer_ ? kPerThread * kLargeNode : running_ ? kPerThread * at_hand() : 1;
  return count == 0 ? 0 : std::clamp<size_t>(count / grain, 1, most);
}

void Team::time_each(size_t count, const void* task, Call call) {
  Stopwatch watch;
  TimedLoop loop{std::vector<double>(count), nullptr, watch.lap()};
  for (size_t item = 0; item < count; ++item) {
    call(task, item, 0);
    loop.seconds[item] = watch.lap();
  }
  observer_(std::move(loop));
}

void Team::distribute(size_t count, const void* task, Call call) {
  if (observer_) return time_each(count, task, call);
  task_ = task;
  call_ = call;
  for (size_t thread = 0; thread < active_; ++thread) {
    const Range items = split_range(count, thread, active_);
    cursors_[thread].next.store(items.begin, std::memory_order_relaxed);
    cursors_[thread].end = items.end;
  }
  ++epoch_;
  work(0);
  ++epoch_;
  wait_until([this] { return helpers_ == 0; });
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Team::work(int thread) {
  try {
    for (size_t turn = 0; turn < active_; ++turn) {
      Cursor& cursor = cursors_[(thread + turn) % active_];
      while (cursor.next.load(std::memory_order_relaxed) < cursor.end) {
        const size_t item = cursor.next.fetch_add(1, std::memory_order_relaxed);
        if (item < cursor.end) call_(task_, item, thread);
      }
    }
  } catch (...) {
    const std::lock_guard<std::mutex> guard(failure_lock_);
    failure_ = std::current_exception();
  }
}

void Team::stand_by(int thread) {
  for (uint64_t finished = 0;;) {
    uint64_t epoch = 0;
    wait_until([&] {
      epoch = epoch_;
      return dismissed_ || (epoch % 2 == 1 && epoch != finished);
    });
    if (dismissed_) return;
    // The thread registers before it checks the epoch again, since the loop may have closed in
    // between.
    ++helpers_;
    if (epoch_ == epoch) work(thread);
    --helpers_;
    finished = epoch;
  }
}

}  // namespace condiff
