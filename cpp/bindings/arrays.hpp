// Conversions between NumPy arrays and the core's spans.
#pragma once

#include "bindings/bindings.hpp"
#include "engine/particle_access.hpp"

namespace condiff {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using IdArray = Array<size_t>;

template <class T>
Span<const T> span_of(const Array<T>& array) {
  return {array.data(), static_cast<size_t>(array.size())};
}

/// Of an array with the shape (n, 3).
template <class T>
Span<const std::array<T, 3>> rows_of(const Array<T>& array) {
  return {reinterpret_cast<const std::array<T, 3>*>(array.data()),
          static_cast<size_t>(array.size()) / 3};
}

/// A new array with a 3-vector for each id, which `read(ids, out)` fills.
template <class Read>
Array<double> read_vectors(const IdArray& ids, const Read& read) {
  Array<double> rows({ids.size(), py::ssize_t{3}});
  read(span_of(ids), reinterpret_cast<Vec3*>(rows.mutable_data()));
  return rows;
}

}  // namespace condiff
