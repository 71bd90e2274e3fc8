#include "physics/walls/flat_wall.hpp"

#include <algorithm>

namespace condiff {

Float4 FlatWall::real_space_field(const Fixed3& x, double distance, int above) const {
  if (!real_space) return {};
  const std::array<int, 2> lateral = lateral_axes(axis);
  const Float4 local = real_space->at(x[lateral[0]], x[lateral[1]], distance);
  Float4 field{0, 0, 0, local.w};
  field[lateral[0]] = local.x;
  field[lateral[1]] = local.y;
  field[axis] = static_cast<float>(above) * local.z;
  return field;
}

uint32_t FlatWall::fixed_plane(const Box& box) const {
  return static_cast<uint32_t>(std::clamp(position / box.unit(axis), 0.0, kFixedRange - 1));
}

void FlatWall::confine(const Box& box, DriftArgs& limits) const {
  (side > 0 ? limits.lowest : limits.highest)[axis] = fixed_plane(box) + side;
}

void FlatWall::add_forces(const Context& context, Fluid& fluid) const {
  const Particles& particles = fluid.particles();
  const auto [sigma, epsilon] = wca;
  WallArgs args;
  args.axis = axis;
  args.plane = fixed_plane(context.box);
  args.side = side;
  args.unit = static_cast<float>(context.box.unit(axis) / sigma);
  args.repulsion = context.long_steps ? 0 : static_cast<float>(24 * epsilon / sigma);
  args.range = static_cast<float>(friction_range / sigma);
  args.friction = &friction;
  args.noise = static_cast<float>(std::sqrt(2 * context.kT / context.time_step) * kUnitVariance);
  args.noise *= context.noise;
  args.drag = context.drag;
  for (int a = 0; a < 3; ++a) args.velocity[a] = static_cast<float>(velocity[a]);
  args.key = context.random.key(Stream::kWall, 2 * axis + (side > 0 ? 0 : 1));

  // Only the rows and layers within reach. Along x the kernel skips the distant particles itself.
  const CellGrid& grid = particles.grid();
  Int3 first{}, last = grid.cells;
  const double reach = position + side * std::max(friction_range, wca.range());
  const double cells = std::clamp(reach / context.box.length[axis], 0.0, 1.0) * grid.cells[axis];
  if (side > 0) {
    last[axis] = static_cast<int>(std::ceil(cells));
  } else {
    first[axis] = static_cast<int>(cells);
  }
  first[2] = std::max(first[2], static_cast<int>(particles.own_layers().begin));
  last[2] = std::min(last[2], static_cast<int>(particles.own_layers().end));
  if (first[2] >= last[2]) return;
  const size_t parts = std::max(1, (last[1] - first[1]) / 4);
  context.team.for_each((last[2] - first[2]) * parts, [&](size_t item, int /*thread*/) {
    const Range y = split_range(last[1] - first[1], item % parts, parts);
    const Range slots =
        particles.rows(first[1] + static_cast<int>(y.begin), first[1] + static_cast<int>(y.end),
                       first[2] + static_cast<int>(item / parts));
    context.kernels.wall_forces(args, particles.data() + slots.begin, slots.size(),
                                fluid.forces() + slots.begin);
  });
}

}  // namespace condiff
