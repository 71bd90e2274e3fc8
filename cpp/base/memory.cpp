#include "base/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iomanip>

#include "base/control_group.hpp"
#include "base/errors.hpp"

namespace condiff {
namespace {

/// A "Name: 123 kB" line of a file in /proc, in bytes.
double proc_entry(const char* path, const std::string& name, double fallback) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.rfind(name, 0) == 0) return 1024 * std::stod(line.substr(name.size()));
  }
  return fallback;
}

double available_bytes() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double resident = proc_entry("/proc/self/status", "VmRSS:", 0);
  double bytes = std::min(proc_entry("/proc/meminfo", "MemAvailable:", physical),
                          control_group_limits(resident).free_bytes);
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(address_space.rlim_cur) -
                                proc_entry("/proc/self/status", "VmSize:", 0));
  }
  return std::max(bytes, 0.0);
}

}  // namespace

void require_memory(double bytes, const std::string& what, const std::string& remedy) {
  if (bytes < 16e6) return;  // too little to be worth reading /proc
  const double available = available_bytes();
  if (bytes <= available) return;
  throw InputError(text(what, " would need about ", std::setprecision(3), bytes / 1e9,
                        " GB of memory, but only ", available / 1e9, " GB is free. ", remedy));
}

}  // namespace condiff
