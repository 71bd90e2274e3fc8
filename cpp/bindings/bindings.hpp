// The parts of the extension module condiff._core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "engine/system.hpp"

namespace condiff {

namespace py = pybind11;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

void bind_ranks(py::module_& module);
void bind_forces(py::module_& module);
void bind_reservoirs(py::module_& module);
void bind_model(py::module_& module);
void bind_solutes(py::module_& module, py::class_<System>& system);
void bind_surfaces(py::module_& module, py::class_<System>& system);
void bind_particles(py::class_<System>& system);
void bind_snapshot(py::module_& module, py::class_<System>& system);
void bind_sampling(py::module_& module);

}  // namespace condiff
