// Reads the electric potential off the mesh.
#include <numeric>

#include "sampling/probes.hpp"

namespace condiff {

Probe potential_probe(std::vector<Vec3> points, const SumLayout::Shape& bins) {
  SumLayout layout(bins);
  layout.add("potential");
  const size_t count = layout.bin_count(), each = points.size() / count;
  const auto values = std::make_shared<std::vector<double>>();
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    if (state.context.ranks.rank() > 0) return;  // all have the values, and ranks are added up
    const Range own = chunk.of(count);
    for (size_t bin = own.begin; bin < own.end; ++bin) {
      const double* first = values->data() + bin * each;
      sums[bin] = std::accumulate(first, first + each, 0.0) / static_cast<double>(each);
    }
  });
  const auto shared = std::make_shared<const std::vector<Vec3>>(std::move(points));
  probe.recipe = {{}, {}, shared};
  probe.prepare = [values, shared,
                   places = std::vector<Fixed3>()](const SampledState& state) mutable {
    if (places.empty()) places = state.context.box.fold_all(*shared);
    *values = state.coulomb != nullptr
                  ? state.coulomb->smeared_potentials(state.context, state.applied, places)
                  : std::vector<double>(places.size());
  };
  return probe;
}

}  // namespace condiff
