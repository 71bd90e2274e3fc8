// Atomic operations of elements, and sums that do not depend on the order of their terms.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/vec.hpp"

namespace condiff::device {

/// The type that CUDA's 64-bit atomics take.
using Word = unsigned long long;

// Each returns the old value. The CPU runs elements one by one, so it needs no real atomics.

template <class T>
CONDIFF_PORTABLE T atomic_add(T& target, T value) {
#ifdef __CUDA_ARCH__
  return atomicAdd(&target, value);
#else
  const T old = target;
  target += value;
  return old;
#endif
}

template <class T>
CONDIFF_PORTABLE T atomic_exchange(T& target, T value) {
#ifdef __CUDA_ARCH__
  return atomicExch(&target, value);
#else
  const T old = target;
  target = value;
  return old;
#endif
}

template <class T>
CONDIFF_PORTABLE T atomic_max(T& target, T value) {
#ifdef __CUDA_ARCH__
  return atomicMax(&target, value);
#else
  return atomic_exchange(target, std::max(target, value));
#endif
}

/// A sum in fixed point, with steps of 2^-48 and a range of 2^47. It takes up to 2^32 terms.
struct alignas(16) ExactSum {
  Word high = 0, low = 0;  // in two's complement

  /// Only a step that fails gives a term out of range, and that counts as 0.
  CONDIFF_PORTABLE static ExactSum of(double term) {
    const double scaled = std::abs(term) < 0x1p46 ? term * 0x1p16 : 0, whole = std::rint(scaled);
    return {static_cast<Word>(static_cast<int64_t>(whole)),
            static_cast<Word>(std::llrint((scaled - whole) * 0x1p32))};
  }
  CONDIFF_PORTABLE double value() const {
    return static_cast<double>(static_cast<int64_t>(high)) * 0x1p-16 +
           static_cast<double>(static_cast<int64_t>(low)) * 0x1p-48;
  }
  CONDIFF_PORTABLE void operator+=(const ExactSum& other) {
    high += other.high;
    low += other.low;
  }
  CONDIFF_PORTABLE void add_atomically(double term) {
    const ExactSum parts = of(term);
    if (parts.high != 0) atomic_add(high, parts.high);
    if (parts.low != 0) atomic_add(low, parts.low);
  }
};

/// In a sum over all particles, each element adds up those this far apart before its atomics. The
/// number fixes the rounding, so it does not follow the device.
inline constexpr uint32_t kSumStride = 32768;

}  // namespace condiff::device
