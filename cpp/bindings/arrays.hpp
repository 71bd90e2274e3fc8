// NumPy arrays with a row for each particle that is asked for, wherever that is.
#pragma once

#include <cstring>

#include "bindings/bindings.hpp"

namespace condiff {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Ids = Array<size_t>;
/// Of a species, or nothing for the fluid.
using Name = std::optional<std::string>;

/// Names a call and its arrays, which must be the same on all ranks.
template <class... Arrays>
std::string call_with(System& system, const char* name, const Arrays&... arrays) {
  std::string call = name;
  const auto digest = [](const auto& array) {
    const std::string_view bytes(reinterpret_cast<const char*>(array.data()), array.nbytes());
    return std::to_string(std::hash<std::string_view>()(bytes));
  };
  if (system.ranks().distributed()) (call += ... += digest(arrays));
  return call;
}

/// `get(slot)` gives the row of a particle of this rank. All ranks get all rows.
template <class T, size_t Width = 3, class Get>
Array<T> read_rows(System& system, Particles& particles, const Ids& ids, const Get& get) {
  struct Row {
    size_t index;
    std::array<T, Width> values;
  };
  Array<T> rows({static_cast<size_t>(ids.size()), Width});
  T* out = rows.mutable_data();
  system.ranks().collective(call_with(system, "read", ids), [&] {
    std::vector<Row> found;
    for (size_t k = 0; k < static_cast<size_t>(ids.size()); ++k) {
      const std::optional<size_t> slot = particles.slot_of(ids.data()[k]);
      if (!slot) continue;
      const auto values = get(*slot);
      for (size_t a = 0; a < Width; ++a) out[k * Width + a] = values[static_cast<int>(a)];
      if (!system.ranks().distributed()) continue;
      std::copy_n(out + k * Width, Width, found.emplace_back(Row{k, {}}).values.begin());
    }
    system.ranks().all_gather(found);
    for (const Row& row : found) std::copy_n(row.values.begin(), Width, out + row.index * Width);
  });
  return rows;
}

}  // namespace condiff
