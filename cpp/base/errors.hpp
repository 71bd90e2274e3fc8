// The kinds of exception that users see. Broken invariants are assertions instead.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace condiff {

/// Bad input. It is thrown before anything has changed.
struct InputError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// A device that is missing, too small, or not able to do what is asked.
struct DeviceError : InputError {
  using InputError::InputError;
};

/// A run that cannot go on.
struct SimulationError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Joins its arguments as a stream prints them.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

}  // namespace condiff
