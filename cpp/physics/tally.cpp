#include "physics/tally.hpp"

#include <cassert>

namespace condiff {

Tally::Tally(const Context& context, size_t size, AlignedVector<double>& storage, size_t chunks)
    : context_(context), chunks_(chunks) {
  constexpr size_t kPerLine = kCacheLine / sizeof(double);  // no two chunks share a cache line
  stride_ = (size + kPerLine - 1) / kPerLine * kPerLine;
  storage.resize(kChunks * stride_);
  data_ = storage.data();
}

double* Tally::totals(size_t count) {
  assert(!fused_);
  if (!is_cleared_) std::fill_n(data_, chunks_ * stride_, 0.0);
  for (size_t chunk = 1; chunk < chunks_; ++chunk) {
    for (size_t k = 0; k < count; ++k) data_[k] += sums(chunk)[k];
  }
  context_.ranks.sum(data_, count);
  return data_;
}

}  // namespace condiff
