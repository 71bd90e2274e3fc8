#include "sampling/probe.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace condiff {
namespace {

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
  const size_t chunks = pass == Pass::kSample
                            ? Tally::kChunks
                            : std::min(Tally::kChunks, 1 + count_all(state.ions) / kIonsPerChunk);
  Tally tally(state.context, layout_.size() + layout_.values_per_bin(), partial_, chunks);
  if (const AddTerms& add = add_terms_[static_cast<size_t>(pass)]) add(state, tally);
  return tally.totals(layout_.size());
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
