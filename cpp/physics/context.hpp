// The parameters and services that all of the physics needs during a step.
#pragma once

#include "kernels/kernels.hpp"
#include "parallel/communicator.hpp"
#include "parallel/team.hpp"

namespace condiff {

struct Context {
  const Box& box;
  Communicator& ranks;
  Team& team;
  const Kernels& kernels;
  Random random;
  double time_step;
  double mass;  ///< of a fluid particle
  double kT;
  double cutoff;  ///< of the pair force, and the length scale of the fluid
  double time = 0;
  /// The steps whose electric and ionic forces act in this one: the interval, or 0 in between.
  float impulse = 1;
  bool long_steps = false;
  /// Factors on the thermostats' two forces. Long steps find each in a pass of its own.
  float noise = 1, drag = 1;
  /// In steepest descent, an overlap or a broken bond gives a large force and no error.
  bool descends = false;
};

/// The test of Metropolis et al. (1953), for a move that changes the energy. `bits` are random.
inline bool metropolis_rejects(const Context& context, double energy_change, uint32_t bits) {
  return energy_change > 0 && unit_uniform(bits) >= std::exp(-energy_change / context.kT);
}

}  // namespace condiff
