#include "mesh/fft.hpp"

#include <fftw3.h>

#include <mutex>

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

}  // namespace

Fft::Fft(int size, int count, Layout in, Layout out, Direction direction) {
  const auto span = [&](Layout layout) {
    return static_cast<size_t>(size) * layout.element +
           static_cast<size_t>(count) * layout.transform;
  };
  const AlignedVector<Complex> from(span(in)), to(span(out));
  const std::lock_guard<std::mutex> guard(planner_lock());
  fftwf_plan plan = fftwf_plan_many_dft(
      1, &size, count, raw(from.data()), nullptr, in.element, in.transform, raw(to.data()), nullptr,
      out.element, out.transform, direction == Direction::kForward ? FFTW_FORWARD : FFTW_BACKWARD,
      FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
  if (plan == nullptr) throw SimulationError(text("FFTW cannot plan a transform of size ", size));
  plan_ = std::shared_ptr<void>(plan, [](void* old) {
    const std::lock_guard<std::mutex> closing(planner_lock());
    fftwf_destroy_plan(static_cast<fftwf_plan>(old));
  });
}

void Fft::operator()(const Complex* in, Complex* out) const {
  fftwf_execute_dft(static_cast<fftwf_plan>(plan_.get()), raw(in), raw(out));
}

}  // namespace condiff
