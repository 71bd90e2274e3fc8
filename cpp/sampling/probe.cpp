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

double* Probe::sum(const SampledState& state, Pass pass) {
  size_t chunks = kChunks;
  if (pass != Pass::kSample) {
    size_t ions = 0;
    for (const auto& [name, species] : state.ions) ions += species.particles.total();
    chunks = std::min(kChunks, 1 + ions / kIonsPerChunk);
  } else if (prepare) {
    prepare(state);
  }
  const AddChunk& add = add_chunk_[static_cast<size_t>(pass)];
  constexpr size_t kPerLine = kCacheLine / sizeof(double);
  const size_t size = layout_.size();
  const size_t stride = (size + layout_.values_per_bin() + kPerLine - 1) / kPerLine * kPerLine;
  partial_.resize(kChunks * stride);
  state.context.team.for_each(chunks, [&](size_t chunk, int /*thread*/) {
    std::fill_n(&partial_[chunk * stride], stride, 0.0);
    if (add) add(state, {chunk, chunks}, &partial_[chunk * stride]);
  });
  for (size_t chunk = 1; chunk < chunks; ++chunk) {
    for (size_t k = 0; k < size; ++k) partial_[k] += partial_[chunk * stride + k];
  }
  state.context.ranks.sum(partial_.data(), size);
  return partial_.data();
}

void Probe::add_sample(double* totals, double time, double* sums, double* carried) const {
  if (finish) finish(totals, time);
  const size_t size = layout_.size();
  for (size_t k = 0; k < size; ++k) sums[k] += totals[k];
  if (!carry) return;
  for (size_t k = 0; k < size; ++k) sums[k] += std::exchange(carried[k], 0.0);
  carry(totals, carried);
}

}  // namespace condiff
