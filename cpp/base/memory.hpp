// Refuses a system that would not fit in memory, before Linux has to kill the process.
#pragma once

#include <string>

namespace condiff {

/// Throws InputError unless `bytes` more can be allocated. `what` and `remedy` are for its message.
void require_memory(double bytes, const std::string& what, const std::string& remedy);

}  // namespace condiff
