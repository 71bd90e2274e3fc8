// A system's exact state as arrays, for checkpoints.
#include <cstring>

#include "bindings/bindings.hpp"

namespace condiff {
namespace {

template <class T>
using Rows = py::array_t<T, py::array::c_style>;
/// Records as eight words each, by slot; and images, by id.
using Group = std::pair<Rows<uint32_t>, Rows<int32_t>>;

template <class T, class Vector>
Rows<T> to_rows(const Vector& records) {
  constexpr size_t kWidth = sizeof(records[0]) / sizeof(T);
  return Rows<T>({records.size(), kWidth}, reinterpret_cast<const T*>(records.data()));
}

template <class Vector, class T>
Vector from_rows(const Rows<T>& rows) {
  Vector records(rows.nbytes() / sizeof(typename Vector::value_type));
  if (!records.empty()) {
    std::memcpy(static_cast<void*>(records.data()), rows.data(),
                records.size() * sizeof(records[0]));
  }
  return records;
}

Group to_group(const Particles::State& state) {
  return {to_rows<uint32_t>(state.records), to_rows<int32_t>(state.images)};
}

Particles::State from_group(const Group& group) {
  return {from_rows<AlignedVector<Particle>>(group.first),
          from_rows<std::vector<Image>>(group.second)};
}

}  // namespace

void bind_snapshot(py::class_<System>& system) {
  system.def_property_readonly("up_to_date", &System::up_to_date);
  system.def("group_state", [](System& self, const std::optional<std::string>& name) {
    return to_group(self.particles(name).state());
  });
  system.def("held_velocities", [](System& self) -> std::optional<Rows<float>> {
    const Fluid::Velocities& held = self.fluid().held();
    return held ? std::optional(to_rows<float>(*held)) : std::nullopt;
  });
  system.def("restore", [](System& self, uint64_t step, const Group& fluid,
                           const std::optional<Rows<float>>& held,
                           const std::map<std::string, Group>& ions, const Spins& spins) {
    Snapshot snapshot{step, {from_group(fluid), nullptr}, {}, spins};
    if (held) {
      snapshot.fluid.held =
          std::make_shared<std::vector<Float3>>(from_rows<std::vector<Float3>>(*held));
    }
    for (const auto& [name, group] : ions) snapshot.ions[name] = from_group(group);
    self.restore(snapshot);
  });
}

}  // namespace condiff
