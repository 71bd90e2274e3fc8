// The parameters and services that all of the physics needs during a step.
#pragma once

#include "kernels/kernels.hpp"
#include "parallel/communicator.hpp"
#include "parallel/team.hpp"
#include "physics/step_parameters.hpp"

namespace condiff {

struct Context : StepParameters {
  Communicator& ranks;
  Team& team;
  const Kernels& kernels;
};

}  // namespace condiff
