// Holds the mean flow near a target, so that the force becomes the quantity to measure.
#pragma once

#include "physics/force.hpp"

namespace condiff {

/// The same force on every particle along an axis: `gain` times the lag of their mean velocity
/// behind `target`. It has no state, and its mean follows from that of the velocity.
class FlowControl final : public Force {
 public:
  FlowControl(int axis, double target, double gain) : axis_(axis), target_(target), gain_(gain) {}

  void add_forces(const Context& context, Fluid& fluid, Solutes& solutes) override;

 private:
  int axis_;
  double target_, gain_;
};

}  // namespace condiff
