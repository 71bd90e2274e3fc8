// Raw sums over particles, from which the Python layer makes observables.
#pragma once

#include "engine/system.hpp"

namespace condiff {

/// A species' name, or nothing for the fluid.
using Group = std::optional<std::string>;

/// Sums are taken in fixed chunks of particles, so they do not depend on the threads.
class Probe {
 public:
  explicit Probe(size_t size) : size_(size) {}
  virtual ~Probe() = default;

  size_t size() const { return size_; }
  /// Adds `size()` sums for the present state to `sums`. The system must be up to date.
  void add_to(System& system, double* sums);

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

/// The sum of charge times velocity over the pseudo-ions of the named species.
std::shared_ptr<Probe> current_probe(const std::vector<std::string>& names);

}  // namespace condiff
