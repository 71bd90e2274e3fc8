// The forces that actors put into `Model::forces`.
#include "bindings/bindings.hpp"
#include "physics/fluid/flow_control.hpp"

namespace condiff {

void bind_forces(py::module_& module) {
  const py::class_<Force, std::shared_ptr<Force>> base(module, "Force");
  py::class_<FlowControl, Force, std::shared_ptr<FlowControl>>(module, "FlowControl")
      .def(py::init<int, double, double>());
}

}  // namespace condiff
