#include "parallel/cores.hpp"

#include <omp.h>

#include <cstddef>

namespace condiff {

std::vector<int> bound_cores() {
  std::vector<int> cores;
  if (omp_get_proc_bind() == omp_proc_bind_false) return cores;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const size_t first = cores.size();
    cores.resize(first + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cores.data() + first);
  }
  return cores;
}

}  // namespace condiff
