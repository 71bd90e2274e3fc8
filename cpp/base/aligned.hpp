// Arrays that start on a cache line.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace condiff {

inline constexpr size_t kCacheLine = 64;

/// Kernels may read, but never write, this many elements past the end of an aligned array.
inline constexpr size_t kOverread = 32;

/// Asks Linux for huge pages, which avoids most TLB misses in a large array.
inline void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = size_t{1} << 21;
  const size_t skip = -reinterpret_cast<uintptr_t>(data) % kHugePage;
  if (bytes < skip + kHugePage) return;
  madvise(static_cast<char*>(data) + skip, (bytes - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}

  size_t max_size() const { return PTRDIFF_MAX / 2 / sizeof(T); }
  T* allocate(size_t count) {
    T* data = static_cast<T*>(
        ::operator new ((count + kOverread) * sizeof(T), std::align_val_t{kCacheLine}));
    prefer_huge_pages(data, count * sizeof(T));
    for (size_t i = 0; i < kOverread; ++i) new (data + count + i) T{};
    return data;
  }
  void deallocate(T* data, size_t /*count*/) {
    ::operator delete (data, std::align_val_t{kCacheLine});
  }
  bool operator==(const AlignedAllocator& /*other*/) const { return true; }
  bool operator!=(const AlignedAllocator& /*other*/) const { return false; }
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

/// In particle records. It is far enough ahead to hide the latency of main memory.
inline constexpr size_t kPrefetchDistance = 64;

/// Prefetches the record `ahead` places on, which need not exist. It is always inlined, since GCC
/// otherwise removes the call as having no effect.
template <class Record>
[[gnu::always_inline]] inline void prefetch(const Record* record, size_t ahead) {
  const uintptr_t address = reinterpret_cast<uintptr_t>(record) + ahead * sizeof(Record);
  __builtin_prefetch(reinterpret_cast<void*>(address));  // NOLINT(performance-no-int-to-ptr)
}

/// Empties a vector and gives its memory back.
template <class Vector>
void release(Vector& vector) {
  Vector().swap(vector);
}

}  // namespace condiff
