#include <cstring>

#include "bindings/bindings.hpp"
#include "physics/updaters/rate_law.hpp"

namespace condiff {
namespace {

using Table = py::array_t<float, py::array::c_style | py::array::forcecast>;

template <class Value>
void bind_lattice(py::module_& module, const char* name) {
  using Field = Lattice<Value>;
  py::class_<Field, std::shared_ptr<Field>>(module, name).def(py::init([](const Table& table) {
    Field field;
    for (int a = 0; a < 3; ++a) field.nodes[a] = static_cast<int>(table.shape(a));
    field.values.resize(table.shape(0) * table.shape(1) * table.shape(2));
    if (field.values.size() * sizeof(Value) != static_cast<size_t>(table.nbytes())) {
      throw py::value_error("expected one value for each node");
    }
    std::memcpy(static_cast<void*>(field.values.data()), table.data(), table.nbytes());
    return field;
  }));
}

}  // namespace

void bind_model(py::module_& module) {
  using py::arg;
  bind_lattice<float>(module, "ScalarField");
  bind_lattice<Float4>(module, "QuadField");
  py::class_<Wca>(module, "Wca")
      .def(py::init<double, double>(), arg("sigma"), arg("epsilon"))
      .def_readonly("sigma", &Wca::sigma)
      .def_readonly("epsilon", &Wca::epsilon)
      .def_property_readonly("range", &Wca::range);
  py::class_<Pattern>(module, "Pattern").def(py::init([](const Table& table) {
    return Pattern({static_cast<int>(table.shape(0)), static_cast<int>(table.shape(1))},
                   {table.data(), table.data() + table.size()});
  }));
  py::class_<ForceTable, std::shared_ptr<ForceTable>>(module, "ForceTable")
      .def(py::init<double, double, std::vector<double>, std::vector<double>>());
  py::class_<DpdTerm>(module, "DpdTerm").def(py::init<double, bool>());
  py::class_<PairPotential>(module, "PairPotential")
      .def(py::init<>())
      .def_readwrite("hat_force", &PairPotential::hat_force)
      .def_readwrite("hat_cutoff", &PairPotential::hat_cutoff)
      .def_readwrite("wca", &PairPotential::wca)
      .def_readwrite("lj_epsilon", &PairPotential::lj_epsilon)
      .def_readwrite("lj_sigma", &PairPotential::lj_sigma)
      .def_readwrite("lj_cutoff", &PairPotential::lj_cutoff)
      .def_readwrite("lj_shift", &PairPotential::lj_shift)
      .def_readwrite("table", &PairPotential::table)
      .def_readwrite("table_core", &PairPotential::table_core)
      .def_property_readonly("core", &PairPotential::core)
      .def_property_readonly("range", &PairPotential::range)
      .def("work", py::vectorize(&PairPotential::work));
  py::class_<Reaction>(module, "Reaction")
      .def(py::init<std::vector<std::string>, std::vector<std::string>, double, double, ScalarField,
                    double, uint64_t>(),
           arg("reactants"), arg("products"), arg("probability"), arg("radius"), arg("zone"),
           arg("depth"), arg("stream"));
  module.attr("reaction_layer") = kReactionLayer;
  py::class_<RateLaw>(module, "RateLaw")
      .def(py::init<std::vector<std::string>, double, double, double, std::optional<Wca>>(),
           arg("reactants"), arg("rate"), arg("radius"), arg("weight"), arg("wall"))
      .def("probability", &RateLaw::probability, arg("time_step"), arg("kT"), arg("box_volume"));
  py::class_<Waveform>(module, "Waveform")
      .def(py::init<std::vector<double>, std::vector<double>, double, double>(), arg("times"),
           arg("values"), arg("period"), arg("phase"))
      .def("at", [](const Waveform& self, double time) { return self.at(time).value; });
  py::class_<Drive>(module, "Drive").def(py::init<Vec3, std::vector<std::pair<Vec3, Waveform>>>());
  py::class_<IonParameters>(module, "IonParameters")
      .def(py::init<double, double, double, double, bool>(), arg("valence"), arg("mobility"),
           arg("weight"), arg("diameter"), arg("wall_friction"))
      .def_readwrite("consistent", &IonParameters::consistent)
      .def_readwrite("reflected", &IonParameters::reflected)
      .def_readwrite("stirring", &IonParameters::stirring)
      .def_readwrite("entraining", &IonParameters::entraining);
  py::class_<ExternalPotential>(module, "ExternalPotential")
      .def(py::init<int, std::vector<float>>(), arg("axis"), arg("field"));
  py::enum_<Slab>(module, "Slab")
      .value("NONE", Slab::kNone)
      .value("YEH_BERKOWITZ", Slab::kYehBerkowitz)
      .value("ELC", Slab::kElc);
  py::class_<ImagePlanes>(module, "ImagePlanes")
      .def(py::init<std::array<double, 2>, std::array<double, 2>, bool>(), arg("positions"),
           arg("contrasts"), arg("grounded"))
      .def_readonly("positions", &ImagePlanes::positions)
      .def_readonly("contrasts", &ImagePlanes::contrasts)
      .def_property_readonly("width", &ImagePlanes::width)
      .def("weight", &ImagePlanes::weight);
  py::class_<PoissonSettings>(module, "PoissonSettings")
      .def(py::init<double, double, Slab, double, std::optional<ImagePlanes>>(), arg("coulomb"),
           arg("smearing"), arg("slab"), arg("gap"), arg("images"))
      .def_readwrite("clouds", &PoissonSettings::clouds)
      .def_readwrite("filtered", &PoissonSettings::filtered);
  py::class_<Model>(module, "Model")
      .def(py::init<>())
      .def_readwrite("time_step", &Model::time_step)
      .def_readwrite("interval", &Model::interval)
      .def_readwrite("sub_steps", &Model::sub_steps)
      .def_readwrite("mass", &Model::mass)
      .def_readwrite("kT", &Model::kT)
      .def_readwrite("cutoff", &Model::cutoff)
      .def_readwrite("gamma", &Model::gamma)
      .def_readwrite("flat_weight", &Model::flat_weight)
      .def_readwrite("transverse", &Model::transverse)
      .def_readwrite("long_steps", &Model::long_steps)
      .def_readwrite("body_force", &Model::body_force)
      .def_readwrite("force_density", &Model::force_density)
      .def_readwrite("clear_volume", &Model::clear_volume)
      .def_readwrite("electric_field", &Model::electric_field)
      .def_readwrite("potentials", &Model::potentials)
      .def_readwrite("walls", &Model::walls)
      .def_readwrite("fixed_charges", &Model::fixed_charges)
      .def_readwrite("pairs", &Model::pairs)
      .def_readwrite("core_diameters", &Model::core_diameters)
      .def_readwrite("colloids", &Model::colloids)
      .def_readwrite("forces", &Model::forces)
      .def_readwrite("reactions", &Model::reactions)
      .def_readwrite("reservoirs", &Model::reservoirs)
      .def_readwrite("partition", &Model::partition)
      .def_readwrite("species", &Model::species)
      .def_readwrite("mesh_spacing", &Model::mesh_spacing)
      .def_readwrite("coupling_spacing", &Model::coupling_spacing)
      .def_readwrite("point_charges", &Model::point_charges)
      .def_readwrite("order", &Model::order)
      .def_readwrite("coupling_order", &Model::coupling_order)
      .def_readwrite("real_space_cutoff", &Model::real_space_cutoff)
      .def_readwrite("elc_cutoff", &Model::elc_cutoff)
      .def_readwrite("wall_images", &Model::wall_images)
      .def_readwrite("dielectrics", &Model::dielectrics)
      .def_readwrite("induction", &Model::induction)
      .def_readwrite("induction_spacing", &Model::induction_spacing)
      .def_readwrite("sites", &Model::sites)
      .def_readwrite("electrostatics", &Model::electrostatics);
}

}  // namespace condiff
