// The forces that actors put into `Model::forces`.
#include "bindings/bindings.hpp"
#include "physics/fluid/flow_control.hpp"
#include "physics/fluid/langevin.hpp"

namespace condiff {

void bind_forces(py::module_& module) {
  const py::class_<Force, std::shared_ptr<Force>> base(module, "Force");
  py::class_<FlowControl, Force, std::shared_ptr<FlowControl>>(module, "FlowControl")
      .def(py::init<int, double, double>());
  py::class_<Langevin, Force, std::shared_ptr<Langevin>>(module, "Langevin")
      .def(py::init<double>());
}

}  // namespace condiff
