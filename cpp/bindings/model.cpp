#include "bindings/bindings.hpp"

namespace condiff {

void bind_model(py::module_& module) {
  using py::arg;
  using Table = py::array_t<float, py::array::c_style | py::array::forcecast>;
  py::class_<Pattern>(module, "Pattern").def(py::init([](const Table& table) {
    return Pattern({static_cast<int>(table.shape(0)), static_cast<int>(table.shape(1))},
                   {table.data(), table.data() + table.size()});
  }));
  py::class_<Wall>(module, "Wall")
      .def(py::init<int, int, double, double, double, Pattern, double, Pattern, Vec3>(),
           arg("axis"), arg("side"), arg("position"), arg("sigma"), arg("epsilon"), arg("friction"),
           arg("friction_range"), arg("charge_density"), arg("velocity"));
  py::class_<IonParameters>(module, "IonParameters")
      .def(py::init<double, double, double>(), arg("valence"), arg("mobility"), arg("weight"));
  py::enum_<Slab>(module, "Slab")
      .value("NONE", Slab::kNone)
      .value("YEH_BERKOWITZ", Slab::kYehBerkowitz)
      .value("ELC", Slab::kElc);
  py::class_<PoissonSettings>(module, "PoissonSettings")
      .def(py::init<double, double, Slab, double>(), arg("coulomb"), arg("smearing"), arg("slab"),
           arg("gap"));
  py::class_<Model>(module, "Model")
      .def(py::init<>())
      .def_readwrite("time_step", &Model::time_step)
      .def_readwrite("mass", &Model::mass)
      .def_readwrite("kT", &Model::kT)
      .def_readwrite("cutoff", &Model::cutoff)
      .def_readwrite("gamma", &Model::gamma)
      .def_readwrite("body_force", &Model::body_force)
      .def_readwrite("electric_field", &Model::electric_field)
      .def_readwrite("walls", &Model::walls)
      .def_readwrite("species", &Model::species)
      .def_readwrite("mesh_spacing", &Model::mesh_spacing)
      .def_readwrite("order", &Model::order)
      .def_readwrite("electrostatics", &Model::electrostatics);
}

}  // namespace condiff
