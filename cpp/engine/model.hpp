// Every parameter of a system, as its actors give them.
#pragma once

#include <optional>

#include "mesh/poisson.hpp"
#include "physics/external_potential.hpp"

namespace condiff {

/// The Python layer has checked each value, and filled in the defaults.
struct Model {
  double time_step = 0;
  double mass = 1;
  double kT = 1;
  double cutoff = 1;
  double gamma = 0;  ///< 0 for no pair forces
  Vec3 body_force{};
  Vec3 electric_field{};
  std::vector<ExternalPotential> potentials;
  std::vector<Wall> walls;
  std::map<std::string, IonParameters> species;
  Vec3 mesh_spacing{};
  Vec3 coupling_spacing{};  ///< of the mesh that couples the ions to the fluid
  int order = 3;
  std::optional<PoissonSettings> electrostatics;
  bool point_charges = false;
};

}  // namespace condiff
