#include "bindings/arrays.hpp"
#include "sampling/probes.hpp"

namespace condiff {

void bind_sampling(py::module_& module) {
  py::class_<Bins>(module, "Bins").def(py::init<size_t, double, double>());
  py::class_<SumLayout>(module, "SumLayout")
      .def_property_readonly("bins", &SumLayout::bins)
      .def_property_readonly("sums", &SumLayout::sums)
      .def_property_readonly("size", &SumLayout::size);
  py::class_<Probe>(module, "Probe")
      .def_property_readonly("layout", &Probe::layout)
      .def_property_readonly("runs_on_device",
                             [](const Probe& self) { return self.recipe.has_value(); });
  py::enum_<BinSums>(module, "BinSums")
      .value("COUNT", BinSums::kCount)
      .value("VELOCITY", BinSums::kVelocity)
      .value("MOVES", BinSums::kMoves);
  module.def("ring_probe", &ring_probe);
  module.def("surface_probe", &surface_probe);
  module.def("crossing_probe", &crossing_probe);
  module.def("potential_probe", [](const Array<double>& points, const SumLayout::Shape& bins) {
    const auto rows = rows_of(points);
    return potential_probe({rows.begin(), rows.end()}, bins);
  });
  module.def("lock_in_probe", &lock_in_probe);
  module.def("grid_probe", &grid_probe);
  module.def("node_probe", &node_probe);
  module.def("moments_probe", &moments_probe);
  module.def("distance_probe", &distance_probe);
  module.def("pair_count_probe", &pair_count_probe);
  module.def("momentum_probe", &momentum_probe);
  module.def("shell_probe", &shell_probe);
  module.def("current_probe", &current_probe);
  module.def("kinetic_probe", &kinetic_probe);
  module.def("stress_probe", &stress_probe);
  module.def("solute_probe", &solute_probe);
  module.def("chain_probe", &chain_probe);
  py::enum_<EnergyKind>(module, "EnergyKind")
      .value("KINETIC", EnergyKind::kKinetic)
      .value("BONDED", EnergyKind::kBonded)
      .value("NON_BONDED", EnergyKind::kNonBonded)
      .value("WALLS", EnergyKind::kWalls)
      .value("CORES", EnergyKind::kCores)
      .value("COULOMB", EnergyKind::kCoulomb);
  module.def("energy_probe", &energy_probe);
  module.def("virial_probe", &virial_probe);
  module.def("insertion_probe", &insertion_probe);
  module.def("site_probe", &site_probe);
  module.attr("by_charge") = kByCharge;
  module.def("given_probe", &given_probe);
  py::class_<Sampler>(module, "Sampler")
      .def(py::init<std::vector<Probe>, uint64_t>())
      .def_property_readonly("steps", &Sampler::steps)
      .def("add_to_sample", &Sampler::add_to_sample)
      .def_property("carried", &Sampler::carried, &Sampler::restore_carried)
      .def(
          "restore",
          [](Sampler& self, uint64_t steps, const py::array_t<double, py::array::c_style>& blocks) {
            self.restore(steps, blocks.data(), blocks.size());
          })
      .def("blocks", [](const Sampler& self) {
        return py::array_t<double>({self.block_count(), self.width()}, self.blocks());
      });
}

}  // namespace condiff
