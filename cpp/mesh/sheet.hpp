// Assigns a wall's surface charge to the nodes of a plane.
#pragma once

#include "domain/pattern.hpp"

namespace condiff {

/// The pattern's density, averaged around each node of a periodic plane with the assignment
/// function. The second axis runs fastest. The mean is kept exactly.
std::vector<double> assign_pattern(const Pattern& pattern, std::array<int, 2> nodes, int order);

}  // namespace condiff
