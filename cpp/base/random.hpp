// Counter-based random numbers: every draw is a hash of (seed, stream, step, id, slot), so no
// result depends on the order of the particles or on the threads.
#pragma once

#include <cstdint>
#include <string_view>

namespace condiff {

/// Each use of random numbers has its own stream. Renumbering one changes every trajectory.
enum class Stream : uint64_t {
  kPairNoise = 1,
  kWall = 3,
  kIonMove = 4,
  kIonWall = 5,
  kIonCore = 6,
  kCurvedWall = 7,
  kColloid = 8,
  kIonObstacle = 9,
  kReaction = 10,
  kReservoir = 11,
  kGrandCanonical = 12,
  kVoltageSource = 13,
  kAcceptance = 14,
  kInsertion = 15,
  kLangevin = 16
};

/// The multipliers of Chris Wellons's "lowbias32" integer hash.
inline constexpr uint32_t kMixA = 0x7feb352dU, kMixB = 0x846ca68bU;
/// 2^32 divided by the golden ratio. It separates the successive draws of one particle.
inline constexpr uint32_t kSlotStride = 0x9e3779b9U;

constexpr uint32_t mix32(uint32_t x) {
  x = (x ^ (x >> 16)) * kMixA;
  x = (x ^ (x >> 15)) * kMixB;
  return x ^ (x >> 16);
}

/// A 64-bit hash with the constants of SplitMix64 (Steele, Lea and Flood, 2014).
constexpr uint64_t mix64(uint64_t x) {
  x += 0x9e3779b97f4a7c15ULL;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

/// The key of one stream at one step.
struct RandomKey {
  uint32_t inner = 0, outer = 0;

  /// 32 random bits: draw number `slot` of particle `id`.
  constexpr uint32_t bits(uint32_t id, uint32_t slot = 0) const {
    return mix32(mix32(id ^ inner) + outer + slot * kSlotStride);
  }
};

/// Gives the key of each stream at one step.
struct Random {
  uint64_t seed = 0, step = 0;

  /// `instance` tells apart the actors that share a stream, such as two walls.
  constexpr RandomKey key(Stream stream, uint64_t instance = 0) const {
    const uint64_t hash =
        mix64(mix64(mix64(mix64(seed) + static_cast<uint64_t>(stream)) + instance) + step);
    return {static_cast<uint32_t>(hash), static_cast<uint32_t>(hash >> 32)};
  }
};

/// An instance number that depends on a name alone, and not on when the actor was added.
constexpr uint64_t instance_of(std::string_view name) {
  uint64_t hash = 0;
  for (const char letter : name) hash = mix64(hash + static_cast<unsigned char>(letter));
  return hash;
}

/// Uniform in [0, 1), in steps of 2^-24.
constexpr float unit_uniform(uint32_t bits) { return static_cast<float>(bits >> 8) * 0x1p-24F; }

/// Random bits, read as a signed integer and multiplied by this, are uniform with variance 1.
inline constexpr float kUnitVariance = 1.7320508F * 0x1p-31F;

constexpr float signed_bits(uint32_t bits) {
  return static_cast<float>(static_cast<int32_t>(bits));
}

}  // namespace condiff
