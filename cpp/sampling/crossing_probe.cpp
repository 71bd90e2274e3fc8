// Counts what passes through a plane.
#include "sampling/probes.hpp"

namespace condiff {

// A DPD particle's crossings are the change in the number of the plane's images below it. That
// would also count pseudo-ions that appear or vanish, so theirs are found move by move.
Probe crossing_probe(const std::vector<WeightedGroup>& groups, int axis, double position) {
  SumLayout layout;
  layout.add("crossings");
  const auto plane_in = [=](const Box& box) {
    return static_cast<uint32_t>(std::llround(position / box.unit(axis)));
  };
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    const uint32_t plane = plane_in(state.context.box);
    for (const WeightedGroup& group : groups) {
      if (is_species(group.first)) continue;
      for_each_member(state, group.first, chunk,
                      [&](const Particle& p, size_t slot, double weight) {
                        const int32_t image = state.fluid.particles().place_of(slot).image[axis];
                        *sums += group.second * weight * (image + (p.x[axis] >= plane ? 1 : 0));
                      });
    }
  });
  probe.carry = [](const double* sample, double* carried) { *carried = -*sample; };
  probe.add_move_chunk = [=](const SampledState& state, Chunk chunk, double* sums) {
    const Box& box = state.context.box;
    const uint32_t plane = plane_in(box);
    const double per_length = 1 / box.unit(axis);
    for (const WeightedGroup& group : groups) {
      int64_t crossings = 0;
      for_each_move(state, group.first, chunk, [&](const Particle& p, const Vec3& move) {
        const uint32_t above = p.x[axis] - plane;
        crossings += (above + static_cast<int64_t>(move[axis] * per_length)) >> 32;
      });
      *sums += group.second * static_cast<double>(crossings);
    }
  };
  return probe;
}

}  // namespace condiff
