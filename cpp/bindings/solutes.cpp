// Solutes, their bonds, and the colloids' rotation.
#include "bindings/bindings.hpp"

namespace condiff {

void bind_solutes(py::module_& module, py::class_<System>& system) {
  using py::arg;
  py::enum_<BondKind>(module, "BondKind")
      .value("HARMONIC", BondKind::kHarmonic)
      .value("FENE", BondKind::kFene)
      .value("ANGLE_HARMONIC", BondKind::kAngleHarmonic)
      .value("ANGLE_COSINE", BondKind::kAngleCosine);
  py::class_<BondSet>(module, "BondSet")
      .def(py::init<BondKind, double, double, double, std::vector<uint32_t>>(), arg("kind"),
           arg("stiffness"), arg("rest"), arg("limit"), arg("ids"));

  // A row is: id, type, charge, mass, and three each for fixing, force and torque.
  using Table = py::array_t<double, py::array::c_style | py::array::forcecast>;
  system.def("set_solutes", [](System& self, const Table& table, std::vector<BondSet> bonds) {
    if (table.ndim() != 2 || table.shape(1) != 13) throw py::value_error("expected 13 columns");
    std::vector<Solute> solutes(table.shape(0));
    const double* row = table.data();
    for (Solute& solute : solutes) {
      solute = {static_cast<uint32_t>(row[0]),
                static_cast<uint8_t>(row[1]),
                row[2],
                row[3],
                {row[4] != 0, row[5] != 0, row[6] != 0},
                {row[7], row[8], row[9]},
                {row[10], row[11], row[12]}};
      row += 13;
    }
    self.set_solutes(std::move(solutes), std::move(bonds));
  });
  system.def("rotations", [](System& self) { return self.colloids().rotations; });
  system.def("set_rotation", [](System& self, uint32_t id, const Rotation& rotation) {
    self.begin_edit();
    self.colloids().rotations[id] = rotation;
  });
}

}  // namespace condiff
