#include "bindings/arrays.hpp"

namespace condiff {

void bind_reservoirs(py::module_& module) {
  using py::arg;
  py::class_<Zones, std::shared_ptr<Zones>>(module, "Zones")
      .def(py::init([](const Array<int32_t>& labels) {
        Int3 cells{};
        for (int a = 0; a < 3; ++a) cells[a] = static_cast<int>(labels.shape(a));
        return std::make_shared<Zones>(cells,
                                       std::vector(labels.data(), labels.data() + labels.size()));
      }));
  py::class_<Reservoir>(module, "Reservoir")
      .def(py::init<std::shared_ptr<Zones>, std::vector<double>, int, std::map<std::string, double>,
                    std::vector<NeutralGroup>, bool, double, uint64_t>(),
           arg("zones"), arg("volumes"), arg("surface_zones"), arg("densities"), arg("groups"),
           arg("grand_canonical"), arg("reach"), arg("stream"));
  py::class_<VoltageSource>(module, "VoltageSource")
      .def(py::init<std::string, double, ScalarField, Vec3, double, double, ScalarField, Vec3>(),
           arg("carrier"), arg("voltage"), arg("response"), arg("slope"), arg("of_walls"),
           arg("capacitance"), arg("charges"), arg("dipole"));
  py::class_<IonKind>(module, "IonKind")
      .def(py::init<std::string, int, double, double, double>(), arg("species"), arg("type"),
           arg("valence"), arg("weight"), arg("diameter"));
  py::class_<Titration>(module, "Titration")
      .def(py::init<std::string, int, int, double, double, double, double>(), arg("sites"),
           arg("bead_type"), arg("per_bead"), arg("charge"), arg("log_odds"), arg("most_trials"),
           arg("charging_pace"));
  py::class_<Move>(module, "Move")
      .def(py::init<std::vector<IonKind>, std::vector<double>, std::optional<Titration>,
                    std::shared_ptr<Zones>, double, double, uint64_t>(),
           arg("ions"), arg("activities"), arg("titration"), arg("zones"), arg("chance"),
           arg("reach"), arg("stream"));
  py::class_<MonteCarlo>(module, "MonteCarlo")
      .def(py::init<std::vector<Move>, double, double, std::optional<int>>(), arg("moves"),
           arg("apart"), arg("open_volume"), arg("partition_axis"));
  module.attr("exchanges_per_round") = MonteCarlo::kEvery;
  py::class_<Reservoirs>(module, "Reservoirs")
      .def(py::init<std::vector<Reservoir>, std::optional<VoltageSource>, uint64_t, MonteCarlo>());
  py::class_<Partition>(module, "Partition")
      .def(py::init<int, double, double>(), arg("axis"), arg("coulomb"), arg("dipole_of_walls"));
}

}  // namespace condiff
