#include "sampling/probe.hpp"

#include <algorithm>
#include <numeric>

namespace condiff {
namespace {

constexpr size_t kChunks = 16;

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

void Probe::add_sample(const SampledState& state, double* sums) {
  constexpr size_t kPerLine = kCacheLine / sizeof(double);
  const size_t size = layout_.size();
  const size_t stride = (size + layout_.values_per_bin() + kPerLine - 1) / kPerLine * kPerLine;
  if (prepare) prepare(state);
  partial_.resize(kChunks * stride);
  state.context.team.for_each(kChunks, [&](size_t chunk, int /*thread*/) {
    std::fill_n(&partial_[chunk * stride], stride, 0.0);
    add_chunk_(state, {chunk, kChunks}, &partial_[chunk * stride]);
  });
  for (size_t chunk = 1; chunk < kChunks; ++chunk) {
    for (size_t k = 0; k < size; ++k) partial_[k] += partial_[chunk * stride + k];
  }
  state.context.ranks.sum(partial_.data(), size);
  if (finish) finish(partial_.data());
  for (size_t k = 0; k < size; ++k) sums[k] += partial_[k];
}

}  // namespace condiff
