// Points that are fixed on a wall, or on each colloid of one type: sites, or the quadrature points
// of a dielectric surface.
#pragma once

#include "physics/surfaces/colloids.hpp"

namespace condiff {

/// On colloids, the points move and turn with them, and those of one colloid are consecutive.
class SurfacePoints {
 public:
  /// With a `colloid_type` above 0, `places` are offsets from the centre, in the colloid's body
  /// frame.
  SurfacePoints(const Box& box, const std::vector<Vec3>& places, int colloid_type,
                const Colloids& colloids, const Solutes& solutes)
      : each_(places.size()) {
    if (colloid_type == 0) {
      places_ = box.fold_all(places);
      return;
    }
    arms_ = places;
    for (size_t k = 0; k < colloids.all().size(); ++k) {
      if (solutes[colloids.all()[k].solute].type == colloid_type) carriers_.push_back(k);
    }
    places_.resize(each_ * carriers_.size());
  }

  size_t size() const { return places_.size(); }
  bool are_moving() const { return !carriers_.empty(); }
  /// The indices of the colloids that the points are on.
  const std::vector<size_t>& carriers() const { return carriers_; }
  const Fixed3& operator[](size_t k) const { return places_[k]; }
  /// Which colloid of the type a point is on, and which of the given places it is.
  uint32_t copy(size_t k) const { return static_cast<uint32_t>(k / each_); }
  size_t given(size_t k) const { return k % each_; }

  /// Call it after the colloids have moved.
  void follow(const Box& box, const Colloids& colloids, const Solutes& solutes) {
    if (!are_moving()) return;
    for (size_t k = 0; k < size(); ++k) {
      const Fixed3& centre = solutes.particle(colloids.all()[carriers_[copy(k)]].solute).x;
      places_[k] = box.moved(centre, turned(k, colloids, arms_[given(k)]));
    }
  }

  /// Rotates a vector from the body frame of point k to the box's frame.
  Vec3 turned(size_t k, const Colloids& colloids, const Vec3& vector) const {
    if (!are_moving()) return vector;
    const Rotation& rotation = *colloids.all()[carriers_[copy(k)]].rotation;
    const Vec3 axis{rotation[1], rotation[2], rotation[3]}, twice = 2 * cross(axis, vector);
    return vector + rotation[0] * twice + cross(axis, twice);
  }

  /// Adds an electric force at point k to its colloid.
  void push(size_t k, const Vec3& force, Colloids& colloids) const {
    colloids.add_electric(carriers_[copy(k)], turned(k, colloids, arms_[given(k)]), force);
  }

 private:
  size_t each_;
  std::vector<Vec3> arms_;
  std::vector<size_t> carriers_;  // indices of colloids
  std::vector<Fixed3> places_;
};

}  // namespace condiff
