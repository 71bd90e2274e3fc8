// Batches of complex transforms on one thread. This is the only place that sees FFTW.
#pragma once

#include <complex>
#include <memory>
#include <vector>

namespace condiff {

using Complex = std::complex<float>;

enum class Direction { kForward, kBackward };

/// The order in which an Fft takes its input and gives its output.
///
/// With estimated plans, FFTW is twice as fast for the sizes that have a codelet of their own. A
/// size that is the product of two coprime such sizes is therefore transformed as a two-dimensional
/// array. That needs only this reordering: the prime-factor algorithm of Good (1958).
class FftOrder {
 public:
  explicit FftOrder(int size);

  int size() const { return outer_ * inner_; }
  int outer() const { return outer_; }
  int inner() const { return inner_; }
  /// The point in space, or the Fourier mode, that a slot holds.
  int point(int slot) const { return (slot / inner_ * inner_ + slot % inner_ * outer_) % size(); }
  int mode(int slot) const { return modes_[slot]; }
  int slot_of_mode(int mode) const { return mode % outer_ * inner_ + mode % inner_; }

 private:
  int outer_ = 1, inner_;
  std::vector<int> modes_;
};

/// A batch of transforms from one array to another, without normalising. Plans are estimated and
/// never timed, so the same input always gives the same bits.
class Fft {
 public:
  /// How one array is laid out: the steps between a transform's slots, and between transforms.
  struct Layout {
    int slot, transform;
  };

  Fft(const FftOrder& order, int count, Layout in, Layout out, Direction direction);

  /// Both arrays start on a cache line. `in` is left as it was. Threads may share a plan.
  void operator()(const Complex* in, Complex* out) const;

 private:
  std::shared_ptr<void> plan_;
};

}  // namespace condiff
