// A view of an array that someone else owns, like std::span in C++20.
#pragma once

#include <cstddef>
#include <vector>

namespace condiff {

template <class T>
struct Span {
  T* data = nullptr;
  size_t size = 0;

  constexpr T& operator[](size_t index) const { return data[index]; }
  constexpr T* begin() const { return data; }
  constexpr T* end() const { return data + size; }
};

template <class T>
Span<const T> view_of(const std::vector<T>& values) {
  return {values.data(), values.size()};
}

}  // namespace condiff
