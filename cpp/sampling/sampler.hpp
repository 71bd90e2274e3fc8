// Samples probes during a run, and keeps the sums in blocks of consecutive samples.
#pragma once

#include "sampling/probe.hpp"

namespace condiff {

/// When all blocks are full, neighbouring blocks merge. A run of any length thus takes the same
/// memory, and ends with kMaxBlocks / 2 to kMaxBlocks blocks, of which the last may be partly
/// filled.
class Sampler {
 public:
  static constexpr size_t kMaxBlocks = 128;

  Sampler(std::vector<Probe> probes, uint64_t every);

  /// Counts a step, and returns whether a sample is due.
  bool count_step() { return ++steps_ % every_ == 0; }
  void sample(const SampledState& state);

  /// Adds values from outside the core to the last sample, from a column of its block on.
  void add_to_sample(size_t column, const std::vector<double>& values);

  /// Whether any probe carries sums from one sample to the next. It then needs the three calls
  /// below.
  bool carries() const { return !carried_.empty(); }
  /// Call this before the first step.
  void begin(const SampledState& state);
  /// Call this before every step in which the pseudo-ions move.
  void add_step(const SampledState& state) { carry_on(state, &Probe::add_step_chunk); }
  /// Call this in every such step, when each pseudo-ion's velocity is its move over the time step.
  void add_moves(const SampledState& state) { carry_on(state, &Probe::add_move_chunk); }
  /// The sums on their way into the next sample, laid out like a block; or none.
  const std::vector<double>& carried() const { return carried_; }
  void restore_carried(std::vector<double> carried);

  /// A block is its number of samples, followed by each probe's sums.
  size_t width() const { return width_; }
  size_t block_count() const { return (samples_ + block_size_ - 1) / block_size_; }
  const double* blocks() const { return blocks_.data(); }

  uint64_t steps() const { return steps_; }
  /// Resumes from the blocks that a sampler with the same probes had after `steps` steps.
  void restore(uint64_t steps, const double* blocks, size_t size);

 private:
  void carry_on(const SampledState& state, Probe::AddChunk Probe::*add);
  void merge_neighbours();

  std::vector<Probe> probes_;
  uint64_t every_;
  uint64_t steps_ = 0, samples_ = 0, block_size_ = 1;
  size_t width_ = 1;
  std::vector<double> blocks_, carried_;
};

}  // namespace condiff
