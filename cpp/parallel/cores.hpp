// The cores that OpenMP binds its threads to.
#pragma once

#include <vector>

namespace condiff {

/// The cores of all of OpenMP's places, or none if threads are not bound. Binding confines the
/// first thread to one place, so its affinity mask no longer tells what the process may use.
std::vector<int> bound_cores();

}  // namespace condiff
