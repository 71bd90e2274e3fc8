#include "base/errors.hpp"
#include "base/memory.hpp"
#include "bindings/bindings.hpp"
#include "device/device.hpp"

PYBIND11_MODULE(extension, module) {
  using namespace condiff;
  module.doc() = "Condiff's engine. It is private: use the condiff package.";
  py::register_exception<SimulationError>(module, "SimulationError", PyExc_RuntimeError);
  py::register_exception<DeviceError>(module, "DeviceError", PyExc_ValueError);
  module.attr("compiler") = __VERSION__;
  module.attr("has_cuda") = device::kHasCuda;
  module.def("default_threads", &Team::default_size);
  module.def("select_simd", [](const std::string& name) { return select_kernels(name).name; });
  module.def("available_simd", [] {
    std::vector<std::string> names;
    for (const Kernels& table : available_kernels()) names.emplace_back(table.name);
    return names;
  });
  module.attr("real_space_cutoff") = kRealSpaceCutoff;
  module.def("require_memory", &require_memory);
  module.def("require_room", &System::require_room);
  module.def("mesh_size", [](Vec3 length, Bool3 periodic, Vec3 spacing, int order) {
    return MeshShape::for_spacing({length, periodic}, spacing, order).per_edge;
  });

  py::class_<TimedLoop>(module, "TimedLoop")
      .def_readonly("seconds", &TimedLoop::seconds)
      .def_property_readonly(
          "waits", [](const TimedLoop& self) { return self.waits ? *self.waits : Waits(); });
  py::class_<Timings::Entry>(module, "PhaseTime")
      .def_readonly("seconds", &Timings::Entry::seconds)
      .def_readonly("loops", &Timings::Entry::loops);

  py::class_<System> system(module, "System");
  bind_ranks(module);
  bind_forces(module);
  bind_model(module);
  bind_reservoirs(module);
  bind_sampling(module);
  bind_solutes(module, system);
  bind_surfaces(module, system);
  bind_particles(system);
  bind_snapshot(module, system);
  system
      .def(py::init([](Vec3 length, Bool3 periodic, uint64_t seed, int threads,
                       const std::string& simd, const std::shared_ptr<Communicator>& ranks) {
        return std::make_unique<System>(Box{length, periodic}, seed, threads, simd, ranks);
      }))
      .def_property_readonly("step", &System::step)
      .def_property_readonly("time", &System::time)
      .def_property_readonly("clock", &System::clock)
      .def("set_device",
           [](System& self, const std::string& name) {
             self.set_device(name == "cpu" ? nullptr : device::open(name));
           })
      .def_property_readonly(
          "device_name", [](System& self) { return self.device() ? self.device()->name() : ""; })
      .def("require_room_on_device",
           [](System& self, double particles) {
             if (self.device()) self.device()->require_room(particles);
           })
      .def("set_threads", &System::set_threads)
      .def("time_tasks", &System::time_tasks)
      .def("set_model", &System::set_model)
      .def("set_clock", &System::set_clock)
      .def("begin_edit", &System::begin_edit)
      .def("update", &System::update, WithoutGil())
      .def("advance", &System::advance, WithoutGil())
      .def("sample", &System::sample, WithoutGil())
      .def("mark", &System::mark, WithoutGil())
      .def("roll_back", &System::roll_back, WithoutGil())
      .def("electrostatic_energy", &System::electrostatic_energy, WithoutGil())
      .def("timings", [](System& self) { return self.timings().by_name(); })
      .def("reset_timings", [](System& self) { self.timings() = {}; });
}
