#include "physics/thermostat.hpp"

#include <algorithm>

#include "base/errors.hpp"

namespace condiff {

Thermostat::Thermostat(const Context& context, double gamma, double repulsion, const CellGrid& grid,
                       size_t particles)
    :  // Thick tiles reuse the cache, and thin ones leave a small system enough for all threads.
      tiling_(grid, 12, std::clamp(grid.cells[2] / 12, 1, 4), true) {
  args_.grid = grid;
  args_.friction = static_cast<float>(gamma);
  args_.repulsion = static_cast<float>(repulsion);
  args_.noise =
      static_cast<float>(std::sqrt(2 * gamma * context.kT / context.time_step) * kUnitVariance);
  double rounding = 0;  // of a coarse separation
  for (int a = 0; a < 3; ++a) {
    coarse_[a].resize(particles);
    args_.coarse[a] = coarse_[a].data();
    args_.unit[a] = static_cast<float>(context.box.unit(a) / context.cutoff);
    const double period = context.box.length[a] / context.cutoff * kCoarseCutoff;
    args_.coarse_period[a] = static_cast<int16_t>(std::llround(period));
    rounding += 2 + period * 0x1p-21;
  }
  args_.coarse_limit = static_cast<int16_t>(square(kCoarseCutoff + rounding) / 65536 + 1);
}

void Thermostat::index(const Context& context, const Particles& particles, Range slots) const {
  PairArgs args = args_;
  args.particles = particles.data();
  context.kernels.index_pairs(args, slots);
}

void Thermostat::require_uncrowded(const Particles& particles) {
  constexpr double kMostPerBin = 1000;
  const uint32_t* start = particles.bin_starts();
  double pairs = 0;
  for (size_t bin = 0; bin < particles.grid().size(); ++bin) {
    pairs += square<double>(start[bin + 1] - start[bin]);
  }
  const auto count = static_cast<double>(particles.size());
  if (pairs <= kMostPerBin * count) return;
  throw InputError(text("The fluid is too crowded: a particle shares its cell with ", pairs / count,
                        " others, and the limit is ", kMostPerBin,
                        ". Spread the particles out, or use fewer or a smaller r_cut."));
}

void Thermostat::add_forces(const Context& context, Fluid& fluid) const {
  PairArgs args = args_;
  args.particles = fluid.particles().data();
  args.start = fluid.particles().bin_starts();
  args.force = fluid.forces();
  tiling_.for_each(context.team,
                   [&](const Tile& tile) { context.kernels.pair_forces(args, tile); });
}

}  // namespace condiff
