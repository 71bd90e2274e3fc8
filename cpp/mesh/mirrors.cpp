#include "mesh/mirrors.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/bspline.hpp"
#include "kernels/kernels.hpp"

namespace condiff {
namespace {

/// Without the standard product's care for infinities, which keeps loops from being vectorised.
Complex product(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// The slot of a mode with k >= 0.
int slot_of(const Modes& modes, size_t mode) {
  return modes.slots().slot_of_mode(static_cast<int>(mode));
}

/// cos(k d) for the distances d between the nodes of a stencil. A mode also counts for -k.
std::array<double, kMaxOrder> stencil_phases(const Modes& modes, size_t mode) {
  const int slot = slot_of(modes, mode);
  std::array<double, kMaxOrder> phases{};
  for (int d = 0; d < kMaxOrder; ++d) {
    phases[d] =
        std::cos(modes.k(slot) * d * modes.spacing()) * (modes.mirror()[slot] == slot ? 1 : 2);
  }
  return phases;
}

}  // namespace

Mirrors::Mirrors(const std::array<Modes, 3>& modes, int order, int planes, Range rows,
                 const Fft& forward, size_t stride, const std::array<double, 2>& positions,
                 double coulomb)
    : normal_(modes[2]),
      order_(order),
      planes_(planes),
      nx_(modes[0].size()),
      stride_(stride),
      first_row_(rows.begin),
      spacing_(normal_.spacing()),
      width_(positions[1] - positions[0]),
      responses_(rows.size() * normal_.size() * nx_) {
  const int before_zero = (order - 1) / 2;
  first_distance_ = -2 * (before_zero * spacing_ + positions[0]);
  const double scale = coulomb / (modes[0].length() * modes[1].length() * width_);
  const size_t columns = nx_ / 2 + 1, pairs = square<size_t>(order);
  std::vector<Modes::Wave> waves;  // up to the Nyquist frequency
  for (int n = 1; n < width_ / spacing_; ++n) waves.push_back(normal_.wave_of(n * kPi / width_));
  std::vector<std::array<double, kMaxOrder>> along_x;
  for (size_t x = 0; x < columns; ++x) along_x.push_back(stencil_phases(modes[0], x));

  Series series(waves.size() * columns), own(waves.size() * pairs);
  for (size_t y = 0; y <= static_cast<size_t>(modes[1].size()) / 2; ++y) {
    const std::array<double, kMaxOrder> along_y = stencil_phases(modes[1], y);
    for (size_t n = 0; n < waves.size(); ++n) {
      std::array<double, kMaxOrder> sums{};
      for (size_t x = 0; x < columns; ++x) {
        const double term = scale * influence(modes[0].wave(slot_of(modes[0], x)),
                                              modes[1].wave(slot_of(modes[1], y)), waves[n]);
        series[n * columns + x] = term;
        for (int d = 0; d < order; ++d) sums[d] += term * along_x[x][d];
      }
      for (size_t k = 0; k < pairs; ++k) own[n * pairs + k] += along_y[k / order] * sums[k % order];
    }
    if (y < rows.begin || y >= rows.end) continue;
    tabulate_row(modes[0], series, forward, &responses_[(y - rows.begin) * normal_.size() * nx_]);
  }
  tabulate_own(own);
}

void Mirrors::sum_series(const Series& series, double distance, std::vector<double>& potential,
                         std::vector<double>& field) const {
  const size_t columns = potential.size();
  std::fill(potential.begin(), potential.end(), 0);
  std::fill(field.begin(), field.end(), 0);
  const std::complex<double> turn = std::polar(1.0, kPi * distance / width_);
  std::complex<double> phase = turn;
  for (size_t n = 0; n < series.size() / columns; ++n, phase *= turn) {
    const double slope = static_cast<double>(n + 1) * kPi / width_ * phase.imag();
    for (size_t x = 0; x < columns; ++x) {
      potential[x] += series[n * columns + x] * phase.real();
      field[x] += series[n * columns + x] * slope;
    }
  }
}

void Mirrors::tabulate_row(const Modes& along_x, const Series& series, const Fft& forward,
                           Response* responses) const {
  const int nz = normal_.size();
  std::vector<double> potential(nx_ / 2 + 1), field(nx_ / 2 + 1);
  AlignedVector<Complex> kernels[2], spectra[2];  // of the potential and of the field
  for (const bool reflected : {false, true}) {
    for (int k = 0; k < 2; ++k) {
      kernels[k].assign(nz * stride_, Complex());
      spectra[k].resize(nz * stride_);
    }
    for (int slot = 0; slot < nz; ++slot) {
      const int point = normal_.slots().point(slot), apart = 2 * point > nz ? point - nz : point;
      if (reflected ? point > 2 * planes_ - 2 : std::abs(apart) >= planes_) continue;
      sum_series(series, reflected ? reflected_distance(point) : apart * spacing_, potential,
                 field);
      const double factor = (reflected ? -1.0 : 1.0) / nz;
      for (int x = 0; x < nx_; ++x) {
        const int mode = std::min(along_x.slots().mode(x), nx_ - along_x.slots().mode(x));
        kernels[0][slot * stride_ + x] = static_cast<float>(factor * potential[mode]);
        kernels[1][slot * stride_ + x] = static_cast<float>(factor * field[mode]);
      }
    }
    for (int k = 0; k < 2; ++k) forward(kernels[k].data(), spectra[k].data());
    for (int z = 0; z < nz; ++z) {
      for (int x = 0; x < nx_; ++x) {
        Response& response = responses[static_cast<size_t>(z) * nx_ + x];
        const size_t at = z * stride_ + x;
        if (reflected) {
          response.reflected_potential = spectra[0][at];
          response.reflected_field = spectra[1][at];
        } else {
          response.potential = spectra[0][at].real();
          response.field = spectra[1][at].imag();
        }
      }
    }
  }
}

void Mirrors::tabulate_own(const Series& series) {
  std::vector<double> potential(square<size_t>(order_)), field(potential.size());
  for (int sum = 0; sum <= 2 * planes_ - 2; ++sum) {
    sum_series(series, reflected_distance(sum), potential, field);
    reflected_potential_.insert(reflected_potential_.end(), potential.begin(), potential.end());
    reflected_field_.insert(reflected_field_.end(), field.begin(), field.end());
  }
  for (int apart = 0; apart < order_; ++apart) {
    sum_series(series, apart * spacing_, potential, field);
    direct_potential_.insert(direct_potential_.end(), potential.begin(), potential.end());
  }
}

void Mirrors::solve(size_t row, Complex* spectrum, Complex* field) const {
  const size_t nx = nx_;
  const Response* responses = &responses_[(row - first_row_) * normal_.size() * nx];
  const auto respond = [&](size_t z, size_t x, Complex charge, Complex opposite) {
    const Response& response = responses[z * nx + x];
    spectrum[z * stride_ + x] =
        response.potential * charge + product(response.reflected_potential, opposite);
    field[z * stride_ + x] = response.field * Complex(-charge.imag(), charge.real()) +
                             product(response.reflected_field, opposite);
  };
  for (size_t up = 0; up < static_cast<size_t>(normal_.size()); ++up) {
    const size_t down = normal_.mirror()[up];
    for (size_t x = 0; x < nx && down >= up; ++x) {
      const Complex first = spectrum[up * stride_ + x], second = spectrum[down * stride_ + x];
      respond(up, x, first, second);
      respond(down, x, second, first);
    }
  }
}

// The charge is assigned and its field interpolated with the same weights, so the shares of the
// pairs of nodes can be summed along each axis first.
double Mirrors::over_stencil(const Vec3& place, const std::vector<double>& table,
                             bool reflected) const {
  std::array<std::array<double, size_t{2} * kMaxOrder>, 3> shares{};
  for (int a = 0; a < 3; ++a) {
    const double at = place[a] + stencil_shift(order_);
    std::array<double, kMaxOrder> weights{};
    bspline_weights(order_, at - std::floor(at), weights.data());
    for (int i = 0; i < order_; ++i) {
      for (int j = 0; j < order_; ++j) {
        shares[a][a == 2 && reflected ? i + j : std::abs(i - j)] += weights[i] * weights[j];
      }
    }
  }
  const auto first_plane = static_cast<size_t>(place[2] + stencil_shift(order_));
  const double* entry = &table[reflected ? 2 * first_plane * order_ * order_ : 0];
  double total = 0;
  for (int z = 0; z < (reflected ? 2 * order_ - 1 : order_); ++z) {
    for (int y = 0; y < order_; ++y) {
      double row = 0;
      for (int x = 0; x < order_; ++x, ++entry) row += shares[0][x] * *entry;
      total += shares[2][z] * shares[1][y] * row;
    }
  }
  return total;
}

// The direct term is odd, and so gives a charge no field of its own.
double Mirrors::own_field(const Vec3& place) const {
  return -over_stencil(place, reflected_field_, true);
}

double Mirrors::own_potential(const Vec3& place) const {
  return over_stencil(place, direct_potential_, false) -
         over_stencil(place, reflected_potential_, true);
}

}  // namespace condiff
