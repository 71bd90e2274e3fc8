// Refuses a system that would not fit, before the kernel has to kill the process.
#pragma once

#include <string>

namespace condiff {

/// Throws InputError if `bytes` more than are in use now cannot be had.
void require_memory(double bytes, const std::string& what, const std::string& remedy);

}  // namespace condiff
