#include "mesh/fft.hpp"

#include <fftw3.h>

#include <array>
#include <mutex>
#include <numeric>

#include "base/aligned.hpp"
#include "base/errors.hpp"

namespace condiff {
namespace {

/// FFTW's planner is shared by the whole process, and is not thread-safe.
std::mutex& planner_lock() {
  static std::mutex lock;
  return lock;
}

fftwf_complex* raw(const Complex* data) {
  return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(data));
}

bool has_codelet(int size) {
  return size <= 16 || size == 20 || size == 25 || size == 32 || size == 64 || size == 128;
}

}  // namespace

FftOrder::FftOrder(int size) : inner_(size), modes_(size) {
  for (int factor = 2; !has_codelet(size) && factor <= size / factor; ++factor) {
    const int rest = size / factor;
    if (size % factor != 0 || std::gcd(factor, rest) != 1) continue;
    if (!has_codelet(factor) || !has_codelet(rest)) continue;
    outer_ = factor;
    inner_ = rest;
  }
  for (int mode = 0; mode < size; ++mode) modes_[slot_of_mode(mode)] = mode;
}

Fft::Fft(const FftOrder& order, int count, Layout in, Layout out, Direction direction) {
  const auto span = [&](Layout layout) {
    return static_cast<size_t>(order.size()) * layout.slot +
           static_cast<size_t>(count) * layout.transform;
  };
  const AlignedVector<Complex> from(span(in)), to(span(out));
  const std::lock_guard<std::mutex> guard(planner_lock());
  const ptrdiff_t inner = order.inner();
  const std::array<fftwf_iodim64, 2> axes{
      {{order.outer(), inner * in.slot, inner * out.slot}, {inner, in.slot, out.slot}}};
  const fftwf_iodim64 batch{count, in.transform, out.transform};
  fftwf_plan plan =
      fftwf_plan_guru64_dft(2, axes.data(), 1, &batch, raw(from.data()), raw(to.data()),
                            direction == Direction::kForward ? FFTW_FORWARD : FFTW_BACKWARD,
                            FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
  if (plan == nullptr)
    throw SimulationError(text("FFTW cannot plan a transform of size ", order.size()));
  plan_ = std::shared_ptr<void>(plan, [](void* old) {
    const std::lock_guard<std::mutex> closing(planner_lock());
    fftwf_destroy_plan(static_cast<fftwf_plan>(old));
  });
}

void Fft::operator()(const Complex* in, Complex* out) const {
  fftwf_execute_dft(static_cast<fftwf_plan>(plan_.get()), raw(in), raw(out));
}

}  // namespace condiff
