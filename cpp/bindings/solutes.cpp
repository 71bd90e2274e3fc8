// Solutes, their bonds, and the colloids' rotation.
#include "bindings/arrays.hpp"

namespace condiff {

void bind_solutes(py::module_& module, py::class_<System>& system) {
  using py::arg;
  py::enum_<BondKind>(module, "BondKind")
      .value("HARMONIC", BondKind::kHarmonic)
      .value("FENE", BondKind::kFene)
      .value("ANGLE_HARMONIC", BondKind::kAngleHarmonic)
      .value("ANGLE_COSINE", BondKind::kAngleCosine)
      .value("TABULATED", BondKind::kTabulated)
      .value("ANGLE_TABULATED", BondKind::kAngleTabulated);
  py::class_<BondSet>(module, "BondSet")
      .def(py::init<BondKind, double, double, double, std::vector<uint32_t>,
                    std::shared_ptr<ForceTable>>(),
           arg("kind"), arg("stiffness"), arg("rest"), arg("limit"), arg("ids"), arg("table"));

  PYBIND11_NUMPY_DTYPE_EX(Solute, id, "id", type, "type", charge, "q", mass, "mass", fixed, "fix",
                          external_force, "ext_force", external_torque, "ext_torque");
  module.attr("solute") = py::dtype::of<Solute>();
  system.def("set_solutes", [](System& self, const Array<Solute>& solutes,
                               std::vector<BondSet> bonds, std::vector<Exclusion> exclusions) {
    self.set_solutes({solutes.data(), solutes.data() + solutes.size()}, std::move(bonds),
                     std::move(exclusions));
  });
  system.def("set_removed_ids", [](System& self, std::vector<uint32_t> ids) {
    self.solutes().removed_ids = std::move(ids);
  });
  system.def("solutes", [](System& self) {
    const std::vector<Solute>& list = self.solutes().list();
    return Array<Solute>(static_cast<py::ssize_t>(list.size()), list.data());
  });
  system.def_property_readonly("solute_changes", &System::solute_changes);
  system.def("rotations", [](System& self) { return self.colloids().rotations; });
  system.def("rotation", [](System& self, uint32_t id) {
    const auto found = self.colloids().rotations.find(id);
    return found == self.colloids().rotations.end() ? kNoRotation : found->second;
  });
  system.def("set_rotation", &System::set_rotation);
}

}  // namespace condiff
