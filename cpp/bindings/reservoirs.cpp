#include "bindings/arrays.hpp"

namespace condiff {

void bind_reservoirs(py::module_& module) {
  using py::arg;
  py::class_<Zones, std::shared_ptr<Zones>>(module, "Zones")
      .def(py::init([](const Array<int32_t>& labels) {
        Int3 cells{};
        for (int a = 0; a < 3; ++a) cells[a] = static_cast<int>(labels.shape(a));
        return Zones(cells, {labels.data(), labels.data() + labels.size()});
      }));
  py::class_<Reservoir>(module, "Reservoir")
      .def(py::init<std::shared_ptr<Zones>, std::vector<double>, int, std::map<std::string, double>,
                    std::vector<NeutralGroup>, bool, double, uint64_t>(),
           arg("zones"), arg("volumes"), arg("surface_zones"), arg("densities"), arg("groups"),
           arg("grand_canonical"), arg("reach"), arg("stream"));
  py::class_<VoltageSource>(module, "VoltageSource")
      .def(py::init<std::string, double, ScalarField, Vec3, double, double>(), arg("carrier"),
           arg("voltage"), arg("response"), arg("slope"), arg("of_walls"), arg("capacitance"));
  py::class_<Reservoirs>(module, "Reservoirs")
      .def(py::init<std::vector<Reservoir>, std::optional<VoltageSource>, uint64_t>());
  module.attr("replaced_per_exchange") = kReplacedShare / Reservoirs::kPerMonteCarlo;
  py::class_<Partition>(module, "Partition")
      .def(py::init<int, double, double>(), arg("axis"), arg("coulomb"), arg("dipole_of_walls"));
}

}  // namespace condiff
