// A linear solver that needs only products with its matrix.
#pragma once

#include <cmath>
#include <numeric>
#include <vector>

namespace condiff {

inline double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline void add_scaled(std::vector<double>& to, double factor, const std::vector<double>& values) {
  for (size_t k = 0; k < to.size(); ++k) to[k] += factor * values[k];
}

/// The generalised conjugate residual method of Eisenstat, Elman and Schultz (1983), whose iterates
/// are those of GMRES. `residual` is that of `x`. Returns whether its norm fell to `allowed`.
template <class Product>
bool minimise_residual(const Product& product, std::vector<double>& x, std::vector<double> residual,
                       double allowed, int most_products) {
  std::vector<std::vector<double>> directions, images;  // the images are orthonormal
  while (!(std::sqrt(inner(residual, residual)) <= allowed)) {
    if (static_cast<int>(images.size()) == most_products) return false;
    std::vector<double> direction = residual;
    std::vector<double> image = product(direction);
    for (size_t k = 0; k < images.size(); ++k) {
      const double overlap = inner(image, images[k]);
      add_scaled(image, -overlap, images[k]);
      add_scaled(direction, -overlap, directions[k]);
    }
    const double size = std::sqrt(inner(image, image));
    if (!(size > 0 && std::isfinite(size))) return false;
    for (double& value : image) value /= size;
    for (double& value : direction) value /= size;
    const double step = inner(image, residual);
    add_scaled(x, step, direction);
    add_scaled(residual, -step, image);
    directions.push_back(std::move(direction));
    images.push_back(std::move(image));
  }
  return true;
}

}  // namespace condiff
