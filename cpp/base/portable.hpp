// What lets the CPU's loops and a GPU's kernels share the physics of one element.
#pragma once

#include <memory>
#include <vector>

#include "base/span.hpp"

/// Marks a function that a GPU may run too. It must not throw or allocate, and may call only other
/// portable functions, constexpr ones, and those of <cmath>.
#ifdef __CUDACC__
#define CONDIFF_PORTABLE __host__ __device__
#else
#define CONDIFF_PORTABLE
#endif

/// Hints for the loop that follows, on a GPU.
#ifdef __CUDA_ARCH__
#define CONDIFF_UNROLL _Pragma("unroll")
#define CONDIFF_NO_UNROLL _Pragma("unroll 1")
#else
#define CONDIFF_UNROLL
#define CONDIFF_NO_UNROLL
#endif

namespace condiff {

/// The model owns its tables. A device has copies of them, which its kernels only point to.
struct Owned {
  template <class T>
  using Array = std::vector<T>;
  template <class T>
  using Pointer = std::shared_ptr<T>;
};
struct Borrowed {
  template <class T>
  using Array = Span<const T>;
  template <class T>
  using Pointer = const T*;
};

}  // namespace condiff
