// Waiting for another thread, for about as long as a task takes.
#pragma once

#include <thread>

namespace condiff {

/// Spins for a few microseconds, and then lets other threads have the core.
template <class Condition>
void wait_until(const Condition& condition) {
  for (int rotations = 0; !condition();) {
    if (rotations >= 200) {
      std::this_thread::yield();
      continue;
    }
    ++rotations;
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
  }
}

}  // namespace condiff
