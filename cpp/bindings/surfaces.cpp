// Dielectric surfaces and sites.
#include "bindings/arrays.hpp"

namespace condiff {
namespace {

std::vector<Vec3> vectors_of(const Array<double>& array) {
  return {rows_of(array).begin(), rows_of(array).end()};
}

template <class T>
std::vector<T> values_of(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

}  // namespace

void bind_surfaces(py::module_& module, py::class_<System>& system) {
  using py::arg;
  using Values = const Array<double>&;
  using Indices = const Array<uint32_t>&;
  py::class_<DielectricSurface>(module, "DielectricSurface")
      .def(py::init([](double reflection, int colloid_type, Values places, Values areas,
                       Values own_fluxes, Values fixed_charges, Indices bodies, double radius) {
             return DielectricSurface{reflection,
                                      colloid_type,
                                      vectors_of(places),
                                      vectors_of(areas),
                                      values_of(own_fluxes),
                                      values_of(fixed_charges),
                                      values_of(bodies),
                                      radius};
           }),
           arg("reflection"), arg("colloid_type"), arg("places"), arg("areas"), arg("own_fluxes"),
           arg("fixed_charges"), arg("bodies"), arg("radius"));
  py::class_<Dielectrics>(module, "Dielectrics")
      .def(py::init([](std::vector<DielectricSurface> surfaces, Values places, Values charges,
                       double tolerance, int most_iterations) {
             return Dielectrics{std::move(surfaces), vectors_of(places), values_of(charges),
                                tolerance, most_iterations};
           }),
           arg("surfaces"), arg("fixed_places"), arg("fixed_charges"), arg("tolerance"),
           arg("most_iterations"));
  py::class_<SiteKind>(module, "SiteKind")
      .def(py::init([](double charge, Values places, int colloid_type, double own_image,
                       int surface, Indices panels) {
             return SiteKind{charge,  vectors_of(places), colloid_type, own_image,
                             surface, values_of(panels)};
           }),
           arg("charge"), arg("places"), arg("colloid_type"), arg("own_image"), arg("surface"),
           arg("panels"));
  py::class_<SurfaceState>(module, "SurfaceState")
      .def(py::init<SiteCharges, std::vector<double>>(), arg("sites"), arg("induced"))
      .def_readonly("sites", &SurfaceState::sites)
      .def_readonly("induced", &SurfaceState::induced);
  module.def("finest_image_mode", &PointImages::finest_mode);
  system.def("surface_state", &System::surface_state);
}

}  // namespace condiff
