// What every actor needs to know about the system and the current step.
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
};

/// The Metropolis rule for a move that raises the energy by `rise`, given 32 random bits.
inline bool rejects(const Context& context, double rise, uint32_t bits) {
  return rise > 0 && unit_uniform(bits) >= std::exp(-rise / context.kT);
}

}  // namespace condiff
