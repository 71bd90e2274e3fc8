// The charge assignment function of P3M: cardinal B-splines (Medina et al., Eq. (B2)).
#pragma once

#include "base/portable.hpp"

namespace condiff {

/// Writes the weights of `order` consecutive nodes for a point `fraction` past the start of its
/// stencil's central interval.
template <class Real>
CONDIFF_PORTABLE void bspline_weights(int order, Real fraction, Real* weights) {
  weights[0] = 1;
  for (int degree = 1; degree < order; ++degree) {
    weights[degree] = 0;
    for (int k = degree; k >= 0; --k) {
      const Real rising = k > 0 ? (fraction + static_cast<Real>(degree - k)) * weights[k - 1] : 0;
      const Real falling = (static_cast<Real>(k + 1) - fraction) * weights[k];
      weights[k] = (rising + falling) / static_cast<Real>(degree);
    }
  }
}

/// Add this to a position in mesh spacings. The integer part is then the stored index of the
/// stencil's first node, and the fractional part is the argument of `bspline_weights`. Stored node
/// n lies at n - (order - 1) / 2 spacings, with the division rounded down.
constexpr float stencil_shift(int order) { return order % 2 == 1 ? 0.5F : 0.0F; }

}  // namespace condiff
