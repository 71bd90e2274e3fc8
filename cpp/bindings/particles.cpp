// Reading and editing particles.
#include "bindings/arrays.hpp"

namespace condiff {
namespace {

using Rows = Array<double>;

size_t row_count(const Rows& rows) { return rows.size() / 3; }

/// Calls `set(slot, row)` for each of the fluid's particles that this rank has.
template <class Set>
void write_rows(System& system, const Ids& ids, const Rows& rows, const Set& set) {
  if (rows.size() != 3 * ids.size()) throw py::value_error("expected one row for each id");
  system.ranks().collective(call_with(system, "write", ids, rows), [&] {
    for (py::ssize_t k = 0; k < ids.size(); ++k) {
      const std::optional<size_t> slot = system.fluid().particles().slot_of(ids.data()[k]);
      if (slot) set(*slot, rows.data() + 3 * k);
    }
  });
}

}  // namespace

void bind_particles(py::class_<System>& system) {
  system.def("count",
             [](System& self, const Name& group) { return self.particles(group).total(); });
  system.def("positions", [](System& self, const Name& group, const Ids& ids, bool folded) {
    Particles& particles = self.particles(group);
    return read_rows<double>(self, particles, ids, [&](size_t slot) {
      const Particles::Place place = particles.place_of(slot);
      return self.box().unfold(place.x, folded ? Image{} : place.image);
    });
  });
  system.def("velocities", [](System& self, const Ids& ids) {
    Fluid& fluid = self.fluid();
    return read_rows<double>(self, fluid.particles(), ids,
                             [&](size_t slot) { return fluid.velocity(slot); });
  });
  system.def("forces", [](System& self, const Ids& ids) {
    return read_rows<double>(self, self.fluid().particles(), ids, [&](size_t slot) {
      return self.solutes().force_at(slot, self.fluid());
    });
  });
  system.def("fields", [](System& self, const std::string& name, const Ids& ids) {
    IonSpecies& species = self.species(name);
    return read_rows<double>(self, species.particles, ids,
                             [&](size_t slot) { return species.field.at(slot); });
  });

  system.def("add_particles", [](System& self, const Rows& positions, const Rows& velocities) {
    if (positions.size() != velocities.size()) throw py::value_error("expected equal shapes");
    self.ranks().collective(call_with(self, "add", positions, velocities), [&] {
      self.begin_edit();
      self.fluid().append(self.box(), positions.data(), velocities.data(), row_count(positions));
    });
  });
  system.def("clear_particles", &System::clear_particles);
  system.def("set_ions", [](System& self, const std::string& name, const Rows& positions) {
    self.ranks().collective(call_with(self, "set ions", positions),
                            [&] { self.set_ions(name, positions.data(), row_count(positions)); });
  });
  system.def("set_positions", [](System& self, const Ids& ids, const Rows& rows) {
    self.begin_edit();
    write_rows(self, ids, rows, [&](size_t slot, const double* x) {
      self.fluid().particles().place(self.box(), slot, x);
    });
  });
  system.def("set_velocities", [](System& self, const Ids& ids, const Rows& rows) {
    self.begin_edit();
    write_rows(self, ids, rows,
               [&](size_t slot, const double* v) { self.fluid().set_velocity(slot, v); });
  });
  system.def("set_forces", [](System& self, const Ids& ids, const Rows& rows) {
    self.fluid().hold();
    write_rows(self, ids, rows, [&](size_t slot, const double* f) {
      self.solutes().set_force(slot, to_float4({f[0], f[1], f[2]}), self.model().mass,
                               self.fluid());
    });
  });
}

}  // namespace condiff
