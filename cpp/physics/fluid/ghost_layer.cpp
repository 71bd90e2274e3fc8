#include "physics/fluid/ghost_layer.hpp"

#include <algorithm>
#include <numeric>

namespace condiff {

void GhostLayer::lay_out(const Particles& own, const std::vector<Particle>& ghosts) {
  const CellGrid& grid = own.grid();
  const size_t top = own.own_layers().end - 1, bins = grid.layer_size();
  particles_.assign(own.data() + own.layer(top).begin, own.data() + own.layer(top).end);
  particles_.insert(particles_.end(), ghosts.begin(), ghosts.end());
  start_.assign(2 * bins + 1, 0);
  // z is measured from the bottom of the top layer, so that ghosts from across the periodic
  // boundary lie above it.
  const auto floor = static_cast<uint32_t>(own.slabs().floor_of(top));
  for (size_t slot = 0; slot < particles_.size(); ++slot) {
    Fixed3& x = particles_[slot].x;
    ++start_[(slot < own.layer(top).size() ? 1 : 1 + bins) + grid.key({x[0], x[1], 0})];
    x[2] -= floor;
  }
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  forces_.assign(particles_.size(), {});
  for (auto& coarse : coarse_) coarse.resize(particles_.size());
}

void GhostLayer::add_forces(const Context& context, PairArgs args, Fluid& fluid) {
  const Particles& own = fluid.particles();
  const size_t ranks = context.ranks.size(), rank = context.ranks.rank();
  const size_t below = (rank + ranks - 1) % ranks, above = (rank + 1) % ranks;
  const Range bottom = own.layer(own.own_layers().begin), top = own.layer(own.own_layers().end - 1);
  ghosts_.clear(ranks);
  if (rank > 0 || context.box.periodic[2]) {
    ghosts_.out[below].assign(own.data() + bottom.begin, own.data() + bottom.end);
  }
  context.ranks.exchange(ghosts_);
  lay_out(own, ghosts_.in[above]);

  args.grid.cells[2] = 2;
  args.particles = particles_.data();
  args.start = start_.data();
  args.force = forces_.data();
  for (int a = 0; a < 3; ++a) args.coarse[a] = coarse_[a].data();
  context.kernels.index_pairs(args, {0, particles_.size()});
  pair_tiles(args.grid, {0, 1}).for_each(context.team, [&](const Tile& tile) {
    context.kernels.pair_forces(args, tile);
  });

  ghost_forces_.clear(ranks);
  ghost_forces_.out[above].assign(forces_.data() + top.size(), forces_.data() + forces_.size());
  context.ranks.exchange(ghost_forces_);
  for (size_t k = 0; k < top.size(); ++k) fluid.forces()[top.begin + k] += forces_[k];
  const std::vector<Float4>& returned = ghost_forces_.in[below];
  for (size_t k = 0; k < returned.size(); ++k) fluid.forces()[bottom.begin + k] += returned[k];
}

}  // namespace condiff
