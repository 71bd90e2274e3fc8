// A probe sums quantities over the particles. The Python layer makes observables of the sums.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "physics/electrostatics/coulomb.hpp"
#include "physics/fluid/dpd_pair_force.hpp"
#include "physics/ions/contacts.hpp"
#include "physics/solutes/bonds.hpp"
#include "physics/solutes/colloids.hpp"
#include "physics/solutes/pair_potentials.hpp"

namespace condiff {

/// What a probe may read. Positions, velocities and forces all belong to the same instant.
struct SampledState {
  Context context;
  DpdFriction friction;
  const Fluid& fluid;
  const Solutes& solutes;
  const Ions& ions;
  const Walls& walls;
  const PairPotentials& pairs;
  const Bonds& bonds;
  const Colloids& colloids;
  const CoreDiameters& core_diameters;
  const Sites& sites;
  Coulomb*
      coulomb;  ///< or null; its solves use scratch space, so only `Probe::prepare` may call it
  AppliedField applied;

  Contacts contacts() const {
    return {context, ions, fluid.particles(), solutes, pairs, core_diameters};
  }

  /// The properties of any DPD particle, whether it is a solute or not.
  Solute properties_of(uint32_t id) const {
    const size_t index = solutes.index_of(id);
    return index < solutes.size() ? solutes[index] : Solute{id, 0, 0, context.mass};
  }
};

/// The names and shapes of a probe's sums. Each bin holds all sums, one after the other.
///
/// Checkpoints store an unfinished measurement in this order, so a probe must keep its layout.
class SumLayout {
 public:
  using Shape = std::vector<size_t>;

  /// `bins` is the shape of the grid of bins, or empty for one set of totals.
  explicit SumLayout(Shape bins = {}) : bins_(std::move(bins)) {}

  /// Appends a sum, and returns the offset of its first value within a bin.
  size_t add(std::string name, Shape shape = {});

  const Shape& bins() const { return bins_; }
  const std::vector<std::pair<std::string, Shape>>& sums() const { return sums_; }
  size_t bin_count() const;
  size_t values_per_bin() const { return values_per_bin_; }
  size_t size() const { return bin_count() * values_per_bin_; }

 private:
  Shape bins_;
  std::vector<std::pair<std::string, Shape>> sums_;
  size_t values_per_bin_ = 0;
};

/// One of the fixed parts that a sum is cut into, so that its rounding does not depend on threads.
struct Chunk {
  size_t index, count;

  Range of(size_t items) const { return split_range(items, index, count); }
};

class Probe {
 public:
  /// Adds one chunk's terms to `sums`. An extra bin after the last takes what falls in no bin.
  using AddChunk = std::function<void(const SampledState& state, Chunk chunk, double* sums)>;

  Probe(SumLayout layout, AddChunk add_chunk)
      : layout_(std::move(layout)), add_chunk_(std::move(add_chunk)) {}

  const SumLayout& layout() const { return layout_; }

  /// Adds the sums of one sample to `sums`. All ranks call it, and all get the totals.
  /// A probe with `carry` also starts the next sample, in `carried`.
  void add_sample(const SampledState& state, double* sums, double* carried);

  /// Adds the terms of `add_step_chunk` or `add_move_chunk` to `carried`.
  void add_step(const SampledState& state, const AddChunk& add, double* carried);

  /// If set, all ranks run it before each sample.
  std::function<void(const SampledState&)> prepare;
  /// If set, it turns one sample's totals into the values that are averaged.
  std::function<void(double* sums)> finish;
  /// If set, it writes what the next sample starts from, given this sample's own totals.
  std::function<void(const double* sample, double* carried)> carry;
  /// If set, it sums over the pseudo-ions before each of their steps, into the next sample.
  AddChunk add_step_chunk;
  /// Likewise in each of their steps, when their moves are decided but not yet made.
  AddChunk add_move_chunk;

 private:
  /// Leaves the totals over the chunks and the ranks at the start of `partial_`.
  void sum(const SampledState& state, const AddChunk& add, size_t chunks);

  SumLayout layout_;
  AddChunk add_chunk_;
  AlignedVector<double> partial_;  // by chunk
};

}  // namespace condiff
