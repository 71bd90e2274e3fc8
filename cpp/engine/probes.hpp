// Raw sums over particles, from which the Python layer makes observables.
#pragma once

#include <variant>

#include "engine/system.hpp"

namespace condiff {

/// Nothing for all particles, a species' name, or a type of particle.
using Group = std::variant<std::monostate, std::string, int>;
/// As a type: the solutes, each weighted by its charge.
inline constexpr int kByCharge = -1;

/// Sums are taken in fixed chunks of particles, so they do not depend on the threads.
class Probe {
 public:
  explicit Probe(size_t size) : size_(size) {}
  virtual ~Probe() = default;

  size_t size() const { return size_; }
  /// Adds `size()` sums for the present state to `sums`. The system must be up to date.
  void add_to(System& system, double* sums);

  /// If set, all ranks run it before each sample.
  std::function<void(System&)> prepare;

 private:
  virtual void add_chunk(System& system, size_t chunk, size_t chunks, double* sums) const = 0;
  /// Works on one sample's sums over all chunks.
  virtual void finish(double* /*sums*/) const {}

  size_t size_;
  AlignedVector<double> partial_;
};

/// Equal bins from `low` to `high`.
struct Bins {
  size_t count;
  double low, high;
};

using WeightedGroup = std::pair<Group, double>;
using AxisBins = std::pair<int, Bins>;

/// For each cell of a grid along one or two axes: the weighted number of particles and, if asked,
/// their summed velocity.
std::shared_ptr<Probe> grid_probe(const std::vector<WeightedGroup>& groups,
                                  const std::vector<AxisBins>& axes, bool velocities);

/// The number of particles, their summed velocity, and its summed squared deviations from the mean.
std::shared_ptr<Probe> moments_probe(const Group& group);

/// For each bin of distance: the number of ordered pairs of different particles.
std::shared_ptr<Probe> distance_probe(const Group& first, const Group& second, Bins bins);

/// As `grid_probe`, for shells around a line through `centre` along an axis.
std::shared_ptr<Probe> shell_probe(const Group& group, int axis, const Vec3& centre, Bins bins,
                                   bool velocities);

/// The weighted sum of the velocities. With a waveform there follow that of the positions inside
/// the box, and the waveform's value and slope.
std::shared_ptr<Probe> totals_probe(const std::vector<WeightedGroup>& groups,
                                    const std::optional<Waveform>& waveform);

/// For each axis: the particles that are free to move along it, their mass, their momentum, and
/// twice their kinetic energy about their mean motion.
std::shared_ptr<Probe> kinetic_probe();

/// The pressure tensor times the volume: from the motion about the mean, pair forces and bonds.
std::shared_ptr<Probe> stress_probe();

/// For one type of solute: their number, their summed force, and their summed angular velocity.
std::shared_ptr<Probe> solute_probe(int type);

/// Summed over chains of solutes with consecutive ids: the squared radius of gyration, and the
/// squared distance of the ends.
std::shared_ptr<Probe> chain_probe(size_t first_id, size_t chains, size_t length);

}  // namespace condiff
