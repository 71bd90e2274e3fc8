#include <cstring>

#include "bindings/bindings.hpp"

namespace condiff {

void bind_model(py::module_& module) {
  using py::arg;
  using Table = py::array_t<float, py::array::c_style | py::array::forcecast>;
  py::class_<Pattern>(module, "Pattern").def(py::init([](const Table& table) {
    return Pattern({static_cast<int>(table.shape(0)), static_cast<int>(table.shape(1))},
                   {table.data(), table.data() + table.size()});
  }));
  py::class_<NearField, std::shared_ptr<NearField>>(module, "NearField")
      .def(py::init([](const Table& table, double spacing) {
        if (table.ndim() != 4 || table.shape(3) != 4) throw py::value_error("expected quads");
        NearField field{{}, spacing, std::vector<Float4>(table.size() / 4)};
        std::copy_n(table.shape(), 3, field.counts.begin());
        std::memcpy(static_cast<void*>(field.nodes.data()), table.data(), table.nbytes());
        return field;
      }));
  py::class_<Wall>(module, "Wall")
      .def(py::init<int, int, double, double, double, Pattern, double, Pattern, Vec3,
                    std::shared_ptr<NearField>>(),
           arg("axis"), arg("side"), arg("position"), arg("sigma"), arg("epsilon"), arg("friction"),
           arg("friction_range"), arg("charge_density"), arg("velocity"), arg("near_field"));
  py::class_<IonParameters>(module, "IonParameters")
      .def(py::init<double, double, double, double, bool>(), arg("valence"), arg("mobility"),
           arg("weight"), arg("diameter"), arg("wall_friction"));
  py::class_<ExternalPotential>(module, "ExternalPotential")
      .def(py::init<int, std::vector<float>>(), arg("axis"), arg("field"));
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
      .def_readwrite("potentials", &Model::potentials)
      .def_readwrite("walls", &Model::walls)
      .def_readwrite("species", &Model::species)
      .def_readwrite("mesh_spacing", &Model::mesh_spacing)
      .def_readwrite("coupling_spacing", &Model::coupling_spacing)
      .def_readwrite("point_charges", &Model::point_charges)
      .def_readwrite("order", &Model::order)
      .def_readwrite("electrostatics", &Model::electrostatics);
}

}  // namespace condiff
