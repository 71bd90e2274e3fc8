// Small fixed-size vectors and constants.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "base/portable.hpp"

namespace condiff {

using Vec3 = std::array<double, 3>;
using Int3 = std::array<int, 3>;
using Bool3 = std::array<bool, 3>;
using Float3 = std::array<float, 3>;

inline constexpr double kPi = 3.14159265358979323846;

/// A 16-byte record: a force, or a mesh node.
struct alignas(16) Float4 {
  float x = 0, y = 0, z = 0, w = 0;

  CONDIFF_PORTABLE Float4& operator+=(const Float4& other) {
    x += other.x;
    y += other.y;
    z += other.z;
    w += other.w;
    return *this;
  }
  CONDIFF_PORTABLE Float4 operator*(float factor) const {
    return {x * factor, y * factor, z * factor, w * factor};
  }
  CONDIFF_PORTABLE float& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  CONDIFF_PORTABLE float operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

CONDIFF_PORTABLE inline Float4 to_float4(const Vec3& v) {
  return {static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
}

CONDIFF_PORTABLE inline Float3 to_float3(const Float4& v) { return {v.x, v.y, v.z}; }

/// Converts a Float3 or a Float4.
template <class Vector>
CONDIFF_PORTABLE Vec3 to_vec3(const Vector& v) {
  return {v[0], v[1], v[2]};
}

CONDIFF_PORTABLE inline Vec3 operator+(const Vec3& a, const Vec3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
CONDIFF_PORTABLE inline Vec3& operator+=(Vec3& a, const Vec3& b) { return a = a + b; }
CONDIFF_PORTABLE inline Vec3 operator*(double factor, const Vec3& v) {
  return {factor * v[0], factor * v[1], factor * v[2]};
}
CONDIFF_PORTABLE inline double dot(const Vec3& a, const Vec3& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
CONDIFF_PORTABLE inline double norm(const Vec3& v) { return std::sqrt(dot(v, v)); }
CONDIFF_PORTABLE inline Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The half-open range of indices [begin, end).
struct Range {
  size_t begin = 0, end = 0;
  CONDIFF_PORTABLE size_t size() const { return end - begin; }
};

/// Part `part` of [0, count) cut into `parts` nearly equal ranges.
inline Range split_range(size_t count, size_t part, size_t parts) {
  return {count * part / parts, count * (part + 1) / parts};
}

template <class T>
constexpr T square(T value) {
  return value * value;
}

/// Unlike the operator of std::array, it is portable.
template <class T>
constexpr bool equal(const std::array<T, 3>& a, const std::array<T, 3>& b) {
  return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

inline char axis_name(int axis) { return "xyz"[axis]; }

}  // namespace condiff
