// The DPD pair forces across the boundary between two ranks.
#pragma once

#include "physics/fluid/fluid.hpp"

namespace condiff {

/// A rank copies its top layer, and receives the layer above it as ghosts. The pair kernel runs on
/// the two layers as if they were a box, and the forces on the ghosts are sent back to their owner.
class GhostLayer {
 public:
  /// `args` are the pair kernel's arguments for the rank's other layers.
  void add_forces(const Context& context, PairArgs args, Fluid& fluid);

 private:
  void lay_out(const Particles& own, const std::vector<Particle>& ghosts);

  ExchangeBuffers<Particle> ghosts_;
  ExchangeBuffers<Float4> ghost_forces_;
  AlignedVector<Particle> particles_;
  AlignedVector<uint32_t> start_;
  AlignedVector<Float4> forces_;
  std::array<AlignedVector<int16_t>, 3> coarse_;
};

}  // namespace condiff
