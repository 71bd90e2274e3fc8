// Batches of complex transforms on one thread. This is the only place that sees FFTW.
#pragma once

#include <complex>
#include <memory>

namespace condiff {

using Complex = std::complex<float>;

enum class Direction { kForward, kBackward };

/// Transforms the columns of a row-major array into another, without normalising. Plans are
/// estimated and never timed, so the same input always gives the same bits.
class Fft {
 public:
  /// How one array is laid out: the steps between a transform's elements, and between transforms.
  struct Layout {
    int element, transform;
  };

  Fft(int size, int count, Layout in, Layout out, Direction direction);

  /// Both arrays start on a cache line. `in` is left as it was. Threads may share a plan.
  void operator()(const Complex* in, Complex* out) const;

 private:
  std::shared_ptr<void> plan_;
};

}  // namespace condiff
