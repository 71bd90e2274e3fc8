// The forces that actors put into `Model::forces`.
#include "bindings/bindings.hpp"

namespace condiff {

void bind_forces(py::module_& module) {
  const py::class_<Force, std::shared_ptr<Force>> base(module, "Force");
}

}  // namespace condiff
