#include "sampling/sampler.hpp"

#include "base/errors.hpp"
#include "base/memory.hpp"

namespace condiff {

Sampler::Sampler(std::vector<Probe> probes, uint64_t every)
    : probes_(std::make_shared<std::vector<Probe>>(std::move(probes))), every_(every) {
  for (const Probe& probe : *probes_) width_ += probe.layout().size();
  // The analysis needs a few more copies of the blocks.
  require_memory(5.0 * kMaxBlocks * sizeof(double) * static_cast<double>(width_), "The measurement",
                 "Use fewer bins.");
  blocks_.resize(width_);
  for (const Probe& probe : *probes_) {
    if (probe.carry) carried_.resize(width_);
  }
}

void Sampler::sample(const Totals& totals, double time) {
  if (samples_ == kMaxBlocks * block_size_) merge_neighbours();
  if (samples_ == 1) blocks_.resize(kMaxBlocks * width_);  // a single sample needs only one block
  double* sums = &blocks_[samples_++ / block_size_ * width_];
  sums[0] += 1;
  size_t offset = 1;
  for (Probe& probe : *probes_) {
    probe.add_sample(totals(probe, Pass::kSample), time, sums + offset,
                     probe.carry ? &carried_[offset] : nullptr);
    offset += probe.layout().size();
  }
}

void Sampler::add_to_sample(size_t column, const std::vector<double>& values) {
  if (samples_ == 0 || column + values.size() > width_) throw InputError("The values do not fit.");
  double* sums = &blocks_[(samples_ - 1) / block_size_ * width_ + column];
  for (size_t k = 0; k < values.size(); ++k) sums[k] += values[k];
}

void Sampler::begin(const Totals& totals, double time) {
  std::vector<double> unused(width_);
  size_t offset = 1;
  for (Probe& probe : *probes_) {
    if (probe.carry)
      probe.add_sample(totals(probe, Pass::kSample), time, unused.data(), &carried_[offset]);
    offset += probe.layout().size();
  }
}

void Sampler::carry_on(const Totals& totals, Pass pass) {
  size_t offset = 1;
  for (Probe& probe : *probes_) {
    if (probe.has(pass)) {
      const double* found = totals(probe, pass);
      for (size_t k = 0; k < probe.layout().size(); ++k) carried_[offset + k] += found[k];
    }
    offset += probe.layout().size();
  }
}

void Sampler::restore_carried(std::vector<double> carried) {
  if (carried.size() != carried_.size())
    throw InputError("The stored sums do not fit the measurement's observables.");
  carried_ = std::move(carried);
}

void Sampler::restore(uint64_t steps, const double* blocks, size_t size) {
  steps_ = steps;
  samples_ = steps / every_;
  for (block_size_ = 1; block_count() > kMaxBlocks;) block_size_ *= 2;
  if (size != block_count() * width_)
    throw InputError("The stored sums do not fit the measurement's observables.");
  blocks_.assign(blocks, blocks + size);
  blocks_.resize(kMaxBlocks * width_);
}

void Sampler::merge_neighbours() {
  for (size_t block = 0; block < kMaxBlocks / 2; ++block) {
    const double* pair = &blocks_[2 * block * width_];
    for (size_t k = 0; k < width_; ++k) blocks_[block * width_ + k] = pair[k] + pair[width_ + k];
  }
  std::fill_n(&blocks_[kMaxBlocks / 2 * width_], kMaxBlocks / 2 * width_, 0.0);
  block_size_ *= 2;
}

}  // namespace condiff
