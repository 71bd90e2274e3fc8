// The move of one pseudo-ion among curved surfaces, which it slides along where it cannot go on.
#pragma once

#include "base/span.hpp"
#include "physics/walls/walls.hpp"

namespace condiff {

/// A colloid, or the core of a solute, as one ion meets it.
struct Obstacle {
  Vec3 arm{};       ///< from its centre to the ion
  double core = 0;  ///< the radius from which the distance counts
  Wca wca;

  /// The force is capped below this distance, in sigma, where the energy is 18 epsilon. Only a
  /// user's placement brings an ion so close, and it can then diffuse out.
  static constexpr double kSoftBelow = 0.85;

  double force(double r) const { return wca.force(std::max(r - core, kSoftBelow * wca.sigma)); }
  double energy(double r) const {
    const double edge = std::max(r - core, kSoftBelow * wca.sigma);
    return wca.energy(edge) + (edge > r - core ? (edge - r + core) * wca.force(edge) : 0);
  }
};

/// The walls and obstacles around an ion, and the rise of its energy that they allow in this step.
/// Steps are displacements from where the ion is.
class Surroundings {
 public:
  /// Obstacles float in the fluid, so their energy counts from the step `carried`, by the flow
  /// alone. `uniform` is random, in [0, 1).
  Surroundings(const Context& context, const Walls& walls, Span<const Obstacle> obstacles,
               const Fixed3& x, const Vec3& carried, float uniform)
      : context_(context),
        walls_(walls),
        obstacles_(obstacles),
        x_(x),
        carried_(carried),
        uniform_(uniform) {}

  /// The test of Metropolis et al. (1953). All steps of one ion share its random number.
  bool allows(const Vec3& step);

  /// What becomes of a step that is not allowed. `mobility_factor` is that of `Hindrance`.
  Vec3 slide(const Vec3& step, const Float3& mobility_factor);

  /// Whether the ball with a diameter from `start` to `end` is beyond the range of all surfaces,
  /// and optionally beyond that of the walls' friction.
  bool are_clear(const Vec3& start, const Vec3& end, bool of_friction) const;

 private:
  struct Surface {
    Vec3 normal{};
    bool floats = false;
  };

  double wall_energy(const Vec3& step) const;
  double obstacle_energy(const Vec3& step) const;
  Surface nearest_surface(const Vec3& step) const;

  const Context& context_;
  const Walls& walls_;
  Span<const Obstacle> obstacles_;
  Fixed3 x_;
  Vec3 carried_;
  float uniform_;
  double highest_energy_ = -1;  // negative until a step needs it
};

}  // namespace condiff
