// A system's exact state as arrays, for checkpoints.
#include "bindings/arrays.hpp"

namespace condiff {

void bind_snapshot(py::module_& module, py::class_<System>& system) {
  PYBIND11_NUMPY_DTYPE(StoredParticle, id, position, image, midstep_velocity);
  module.attr("stored_particle") = py::dtype::of<StoredParticle>();
  py::class_<StoredGroup>(module, "StoredGroup")
      .def(py::init([](const Array<StoredParticle>& particles, size_t total) {
             return StoredGroup{span_of(particles), total};
           }),
           py::arg("particles").noconvert(), py::arg("total"), py::keep_alive<1, 2>());

  system.def_property_readonly("up_to_date", &System::up_to_date);
  system.def_property_readonly("held", &System::is_held);
  system.def_property_readonly("has_assigned_forces", &System::has_assigned_forces);
  system.def("update_provisionally", &System::update_provisionally, WithoutGil());
  system.def("undo_provisional", &System::undo_provisional);
  system.def("stored", [](System& self, const GroupName& group, const IdArray& ids) {
    Array<StoredParticle> particles(ids.size());
    read_stored(self, group, span_of(ids), particles.mutable_data());
    return particles;
  });
  system.def("storage_order", [](System& self, const GroupName& group, size_t begin, size_t end) {
    const std::vector<uint32_t> ids = storage_order(self, group, begin, end);
    return Array<uint32_t>(static_cast<py::ssize_t>(ids.size()), ids.data());
  });
  system.def("own_heights", &own_heights);
  system.def("restore", [](System& self, uint64_t step, const StoredGroup& fluid,
                           const std::optional<Array<float>>& held,
                           const std::map<std::string, StoredGroup>& ions,
                           const Rotations& rotations, const SurfaceState& surfaces) {
    const auto velocities = held ? std::optional(rows_of(*held)) : std::nullopt;
    Snapshot snapshot = make_snapshot(self.ranks(), step, fluid, velocities, ions, rotations);
    snapshot.surfaces = surfaces;
    self.restore(snapshot);
  });
}

}  // namespace condiff
