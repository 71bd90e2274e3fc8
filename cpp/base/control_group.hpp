// The limits that a container or a batch job sets, in either version of Linux's control groups.
#pragma once

#include <string>

namespace condiff {

/// The tightest limits of this process's group and its parents. Infinity stands for none.
struct GroupLimits {
  /// A memory limit in bytes, less what all processes under it hold apart from caches.
  double free_bytes;
  /// A quota of CPU time, in cores.
  double cores;
};

/// `resident` is this process's own memory in bytes. /proc and /sys are looked for under `root`.
GroupLimits control_group_limits(double resident, const std::string& root = "");

}  // namespace condiff
