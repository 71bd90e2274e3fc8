#include "physics/ions/surroundings.hpp"

namespace condiff {
namespace {

/// Central differences. The interpolant's own gradient jumps from cell to cell, and a step along it
/// would leave the surface by enough to be rejected.
Vec3 smooth_normal(const Lattice<float>& distance, const Box& box, const Fixed3& x) {
  Vec3 slope{};
  for (int a = 0; a < 3; ++a) {
    if (distance.nodes[a] == 1) continue;
    Vec3 half{};
    half[a] = box.length[a] / distance.intervals(box, a) / 2;
    slope[a] = (distance.at(box, box.moved(x, half)) - distance.at(box, box.moved(x, -1 * half))) /
               half[a];
  }
  return slope;
}

}  // namespace

double Surroundings::wall_energy(const Vec3& step) const {
  return walls_.energy(context_.box, context_.box.moved(x_, step));
}

double Surroundings::obstacle_energy(const Vec3& step) const {
  double sum = 0;
  for (const Obstacle& obstacle : obstacles_) sum += obstacle.energy(norm(obstacle.arm + step));
  return sum;
}

bool Surroundings::allows(const Vec3& step) {
  const double energy = wall_energy(step) + obstacle_energy(step);
  if (energy <= 0) return true;
  if (highest_energy_ < 0) {
    highest_energy_ =
        wall_energy({}) + obstacle_energy(carried_) - context_.kT * std::log1p(-double{uniform_});
  }
  return energy <= highest_energy_;
}

bool Surroundings::are_clear(const Vec3& start, const Vec3& end, bool of_friction) const {
  const Vec3 middle = 0.5 * (start + end);
  const double radius = norm(end + -1 * middle);
  const Box& box = context_.box;
  const auto is_clear = [&](const auto& wall, double distance) {
    return distance - radius >= std::max(wall.wca.range(), of_friction ? wall.friction_range : 0);
  };
  bool clear = true;
  for (const Obstacle& each : obstacles_)
    clear = clear && norm(each.arm + middle) - radius >= each.core + each.wca.range();
  for (const FlatWall& wall : walls_.flat)
    clear = clear && is_clear(wall, wall.distance(box, x_) + wall.side * middle[wall.axis]);
  for (const CurvedWall& wall : walls_.curved)
    clear = clear && is_clear(wall, wall.distance->at(box, box.moved(x_, middle)));
  return clear;
}

Surroundings::Surface Surroundings::nearest_surface(const Vec3& step) const {
  const Box& box = context_.box;
  const Fixed3 x = box.moved(x_, step);
  Surface nearest;
  double least = std::numeric_limits<double>::infinity();
  const auto is_nearer = [&](double distance, const Wca& wca) {
    if (distance / wca.sigma >= least) return false;
    least = distance / wca.sigma;
    return true;
  };
  for (const Obstacle& obstacle : obstacles_) {
    const Vec3 arm = obstacle.arm + step;
    if (is_nearer(norm(arm) - obstacle.core, obstacle.wca)) nearest = {arm, true};
  }
  for (const FlatWall& wall : walls_.flat) {
    if (!is_nearer(wall.distance(box, x), wall.wca)) continue;
    nearest = {};
    nearest.normal[wall.axis] = 1;
  }
  for (const CurvedWall& wall : walls_.curved) {
    if (is_nearer(wall.distance->at(box, x), wall.wca))
      nearest = {smooth_normal(*wall.distance, box, x), false};
  }
  return nearest;
}

// The step is mirrored at its midpoint, in the nearest surface. That keeps its part along the
// surface, and on a plane, a cylinder or a sphere also the distance from it. The mirrored step is
// its own inverse and is as likely as the first. So it keeps detailed balance, provided that the
// straight step back from its end would be rejected too, and thus mirrored in the same way.
Vec3 Surroundings::slide(const Vec3& step, const Float3& mobility_factor) {
  Surface surface = nearest_surface(0.5 * step);
  const Vec3 start = surface.floats ? carried_ : Vec3{};
  const Vec3 half = 0.5 * (step + -1 * start), middle = start + half;
  if (surface.floats) surface = nearest_surface(middle);
  Vec3 pushed{};  // the direction in which the surface's force moves the ion
  for (int a = 0; a < 3; ++a) pushed[a] = mobility_factor[a] * surface.normal[a];
  if (const double size = dot(pushed, surface.normal); size > 0) {
    const Vec3 mirrored = half + -2 * dot(half, surface.normal) / size * pushed;
    if (allows(middle + mirrored) && !allows(middle + -1 * mirrored)) return middle + mirrored;
  }
  return allows(start) ? start : Vec3{};
}

}  // namespace condiff
