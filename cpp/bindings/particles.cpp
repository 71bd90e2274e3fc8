// Particles as NumPy arrays, with one row for each id asked for.
#include "bindings/bindings.hpp"

namespace condiff {
namespace {

/// Of a species, or nothing for the fluid.
using Name = std::optional<std::string>;
using Rows = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Ids = py::array_t<size_t, py::array::c_style | py::array::forcecast>;

size_t row_count(const Rows& rows) { return rows.size() / 3; }

template <class Get>
Rows read_rows(const Ids& ids, const Get& get) {
  Rows rows({ids.size(), py::ssize_t{3}});
  double* out = rows.mutable_data();
  for (py::ssize_t k = 0; k < ids.size(); ++k) {
    const auto value = get(ids.data()[k]);
    for (int a = 0; a < 3; ++a) *out++ = value[a];
  }
  return rows;
}

template <class Set>
void write_rows(const Ids& ids, const Rows& rows, const Set& set) {
  if (rows.size() != 3 * ids.size()) throw py::value_error("expected one row for each id");
  for (py::ssize_t k = 0; k < ids.size(); ++k) set(ids.data()[k], rows.data() + 3 * k);
}

}  // namespace

void bind_particles(py::class_<System>& system) {
  system.def("count", [](System& self, const Name& group) { return self.particles(group).size(); });
  system.def("positions", [](System& self, const Name& group, const Ids& ids, bool folded) {
    Particles& particles = self.particles(group);
    return read_rows(ids, [&](size_t id) { return particles.position(self.box(), id, folded); });
  });
  system.def("velocities", [](System& self, const Ids& ids) {
    Fluid& fluid = self.fluid();
    return read_rows(ids, [&](size_t id) { return fluid.velocity(fluid.particles().slot_of(id)); });
  });
  system.def("forces", [](System& self, const Ids& ids) {
    Fluid& fluid = self.fluid();
    return read_rows(ids, [&](size_t id) {
      const size_t index = self.solutes().index_of(id);
      return index < self.solutes().size() ? self.solutes().force(index)
                                           : fluid.forces()[fluid.particles().slot_of(id)];
    });
  });
  system.def("fields", [](System& self, const std::string& name, const Ids& ids) {
    IonSpecies& species = self.species(name);
    return read_rows(ids,
                     [&](size_t id) { return species.field.at(species.particles.slot_of(id)); });
  });

  system.def("add_particles", [](System& self, const Rows& positions, const Rows& velocities) {
    if (positions.size() != velocities.size()) throw py::value_error("expected equal shapes");
    self.begin_edit();
    self.fluid().append(self.box(), positions.data(), velocities.data(), row_count(positions));
  });
  system.def("clear_particles", [](System& self) {
    self.begin_edit();
    self.fluid() = {};
    self.set_solutes({}, {});
    self.colloids().spins.clear();
  });
  system.def("set_ions", [](System& self, const std::string& name, const Rows& positions) {
    self.set_ions(name, positions.data(), row_count(positions));
  });
  system.def("set_positions", [](System& self, const Ids& ids, const Rows& rows) {
    self.begin_edit();
    write_rows(ids, rows, [&](size_t id, const double* x) {
      self.fluid().particles().place(self.box(), id, x);
    });
  });
  system.def("set_velocities", [](System& self, const Ids& ids, const Rows& rows) {
    self.begin_edit();
    write_rows(ids, rows, [&](size_t id, const double* v) { self.fluid().set_velocity(id, v); });
  });
  system.def("set_forces", [](System& self, const Ids& ids, const Rows& rows) {
    write_rows(ids, rows, [&](size_t id, const double* f) {
      self.fluid().set_force(id, f);
      const size_t index = self.solutes().index_of(id);
      if (index == self.solutes().size()) return;
      self.solutes().set_force(index, to_float4({f[0], f[1], f[2]}), self.model().mass,
                               self.fluid());
    });
  });
}

}  // namespace condiff
