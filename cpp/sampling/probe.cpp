#include "sampling/probe.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace condiff {
namespace {

constexpr size_t kChunks = 16;
/// Fewer pseudo-ions than this are not worth a chunk of their own.
constexpr size_t kIonsPerChunk = 4096;

size_t element_count(const SumLayout::Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), size_t{1}, std::multiplies<>());
}

}  // namespace

size_t SumLayout::add(std::string name, Shape shape) {
  const size_t offset = values_per_bin_;
  values_per_bin_ += element_count(shape);
  sums_.emplace_back(std::move(name), std::move(shape));
  return offset;
}

size_t SumLayout::bin_count() const { return element_count(bins_); }

void Probe::sum(const SampledState& state, const AddChunk& add, size_t chunks) {
  constexpr size_t kPerLine = kCacheLine / sizeof(double);
  const size_t size = layout_.size();
  const size_t stride = (size + layout_.values_per_bin() + kPerLine - 1) / kPerLine * kPerLine;
  partial_.resize(kChunks * stride);
  state.context.team.for_each(chunks, [&](size_t chunk, int /*thread*/) {
    std::fill_n(&partial_[chunk * stride], stride, 0.0);
    add(state, {chunk, chunks}, &partial_[chunk * stride]);
  });
  for (size_t chunk = 1; chunk < chunks; ++chunk) {
    for (size_t k = 0; k < size; ++k) partial_[k] += partial_[chunk * stride + k];
  }
  state.context.ranks.sum(partial_.data(), size);
}

void Probe::add_sample(const SampledState& state, double* sums, double* carried) {
  if (prepare) prepare(state);
  sum(state, add_chunk_, kChunks);
  if (finish) finish(partial_.data());
  const size_t size = layout_.size();
  for (size_t k = 0; k < size; ++k) sums[k] += partial_[k];
  if (!carry) return;
  for (size_t k = 0; k < size; ++k) sums[k] += std::exchange(carried[k], 0.0);
  carry(partial_.data(), carried);
}

void Probe::add_step(const SampledState& state, const AddChunk& add, double* carried) {
  size_t ions = 0;
  for (const auto& [name, species] : state.ions) ions += species.particles.total();
  sum(state, add, std::min(kChunks, 1 + ions / kIonsPerChunk));
  for (size_t k = 0; k < layout_.size(); ++k) carried[k] += partial_[k];
}

}  // namespace condiff
