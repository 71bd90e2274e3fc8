// The pair forces across the border between two ranks.
#pragma once

#include "physics/fluid/fluid.hpp"

namespace condiff {

/// A rank copies its top layer, and gets the layer above that as ghosts. The pair kernel then runs
/// on these two as on a box of their own, and the ghosts' forces go back to their owner.
class GhostLayer {
 public:
  /// `args` are those for the rest of the rank's layers.
  void add_forces(const Context& context, PairArgs args, Fluid& fluid);

 private:
  void lay_out(const Particles& own, const std::vector<Particle>& ghosts);

  ExchangeBuffers<Particle> ghosts_;
  ExchangeBuffers<Float4> reactions_;
  AlignedVector<Particle> particles_;
  AlignedVector<uint32_t> start_;
  AlignedVector<Float4> forces_;
  std::array<AlignedVector<int16_t>, 3> coarse_;
};

}  // namespace condiff
