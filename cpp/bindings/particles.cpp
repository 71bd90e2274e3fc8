// Reading and editing particles.
#include "bindings/arrays.hpp"

namespace condiff {

void bind_particles(py::class_<System>& system) {
  using Rows = Array<double>;
  system.def("count", &System::count);
  system.def(
      "positions", [](System& self, const GroupName& group, const IdArray& ids, bool folded) {
        return read_vectors(
            ids, [&](IdSpan own, Vec3* out) { read_positions(self, group, own, folded, out); });
      });
  system.def("velocities", [](System& self, const IdArray& ids) {
    return read_vectors(ids, [&](IdSpan own, Vec3* out) { read_velocities(self, own, out); });
  });
  system.def("forces", [](System& self, const IdArray& ids) {
    return read_vectors(ids, [&](IdSpan own, Vec3* out) { read_forces(self, own, out); });
  });
  system.def("fields", [](System& self, const std::string& name, const IdArray& ids) {
    return read_vectors(ids, [&](IdSpan own, Vec3* out) { read_fields(self, name, own, out); });
  });
  system.def("potentials", [](System& self, const Rows& positions) {
    const std::vector<double> values = self.potentials(self.box().fold_all(rows_of(positions)));
    return Rows(static_cast<py::ssize_t>(values.size()), values.data());
  });

  system.def("add_particles", [](System& self, const Rows& positions, const Rows& velocities) {
    add_particles(self, rows_of(positions), rows_of(velocities));
  });
  system.def("clear_particles", &System::clear_particles);
  system.def("remove_particles", &System::remove_particles);
  system.def("set_descending", &System::set_descending);
  system.def("set_ions", [](System& self, const std::string& name, const Rows& positions) {
    replace_ions(self, name, rows_of(positions));
  });
  system.def("place_ions", [](System& self, const std::string& name, const Rows& positions) {
    replace_ions(self, name, rows_of(positions), true);
  });
  system.def("add_species", &System::add_species);
  system.def("set_positions", [](System& self, const IdArray& ids, const Rows& rows) {
    write_positions(self, span_of(ids), rows_of(rows));
  });
  system.def("set_velocities", [](System& self, const IdArray& ids, const Rows& rows) {
    write_velocities(self, span_of(ids), rows_of(rows));
  });
  system.def("set_forces", [](System& self, const IdArray& ids, const Rows& rows) {
    write_forces(self, span_of(ids), rows_of(rows));
  });
}

}  // namespace condiff
