// Walls and colloids, with their dielectric panels and their sites.
#include <cstring>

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
  py::class_<RealSpaceTable, std::shared_ptr<RealSpaceTable>>(module, "RealSpaceTable")
      .def(py::init([](const Array<float>& table, double spacing, bool cubic) {
             if (table.ndim() != 4 || table.shape(3) != 4) throw py::value_error("expected quads");
             RealSpaceTable field{{}, spacing, std::vector<Float4>(table.size() / 4), cubic};
             std::copy_n(table.shape(), 3, field.counts.begin());
             std::memcpy(static_cast<void*>(field.nodes.data()), table.data(), table.nbytes());
             return field;
           }),
           arg("table"), arg("spacing"), arg("cubic") = false);
  py::class_<SurfaceLayer>(module, "SurfaceLayer")
      .def(py::init<double, double, double, bool, decltype(SurfaceLayer::excess)>(), arg("edge"),
           arg("range"), arg("cutoff"), arg("sharp"), arg("excess"));
  module.attr("layer_intervals") = SurfaceLayer::kIntervals;
  py::class_<FlatWall>(module, "FlatWall")
      .def(py::init([](int axis, int side, double position, Wca wca, Pattern friction,
                       double friction_range, Pattern charge_density, Vec3 velocity,
                       std::shared_ptr<RealSpaceTable> real_space) {
             return FlatWall{{wca, friction_range},
                             axis,
                             side,
                             position,
                             std::move(friction),
                             std::move(charge_density),
                             velocity,
                             std::move(real_space)};
           }),
           arg("axis"), arg("side"), arg("position"), arg("wca"), arg("friction"),
           arg("friction_range"), arg("charge_density"), arg("velocity"), arg("real_space"))
      .def_readwrite("layer", &FlatWall::layer)
      .def_readwrite("grip", &FlatWall::grip)
      .def_readwrite("recess", &FlatWall::recess);
  py::class_<CurvedWall>(module, "CurvedWall")
      .def(
          py::init([](ScalarField distance, Wca wca, ScalarField friction, double friction_range,
                      Vec3 velocity, std::shared_ptr<Lattice<Float4>> real_space, uint64_t stream) {
            return CurvedWall{{wca, friction_range}, std::move(distance),
                              std::move(friction),   velocity,
                              std::move(real_space), stream};
          }),
          arg("distance"), arg("wca"), arg("friction"), arg("friction_range"), arg("velocity"),
          arg("real_space"), arg("stream"))
      .def_readwrite("layer", &CurvedWall::layer)
      .def_readwrite("grip", &CurvedWall::grip);
  py::class_<Walls, Force, std::shared_ptr<Walls>>(module, "Walls")
      .def(py::init<std::vector<FlatWall>, std::vector<CurvedWall>>());
  py::class_<ColloidKind>(module, "ColloidKind")
      .def(py::init([](double radius, double core, Wca wca, double friction, double friction_range,
                       bool rotates) {
             return ColloidKind{{wca, friction_range}, radius, core, friction, rotates};
           }),
           arg("radius"), arg("core"), arg("wca"), arg("friction"), arg("friction_range"),
           arg("rotates"))
      .def_readwrite("layer", &ColloidKind::layer)
      .def_readwrite("grip", &ColloidKind::grip);
  py::class_<DielectricSurface>(module, "DielectricSurface")
      .def(py::init([](double contrast, int colloid_type, Values places, Values areas,
                       Values own_fluxes, Values fixed_charges, Indices bodies, double radius) {
             return DielectricSurface{contrast,
                                      colloid_type,
                                      vectors_of(places),
                                      vectors_of(areas),
                                      values_of(own_fluxes),
                                      values_of(fixed_charges),
                                      values_of(bodies),
                                      radius};
           }),
           arg("contrast"), arg("colloid_type"), arg("places"), arg("areas"), arg("own_fluxes"),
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
      .def(py::init<SiteCharges, SiteCarriers, std::vector<double>, double>(), arg("sites"),
           arg("carriers"), arg("induced"), arg("source_charge"))
      .def_readonly("carriers", &SurfaceState::carriers)
      .def_readonly("source_charge", &SurfaceState::source_charge)
      .def_readonly("sites", &SurfaceState::sites)
      .def_readonly("induced", &SurfaceState::induced);
  module.def("finest_image_mode", &PointImages::finest_mode);
  system.def("surface_state", &System::surface_state);
}

}  // namespace condiff
