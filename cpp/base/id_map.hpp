// A value for each particle, by its id.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

namespace condiff {

/// It is an array on a single rank, and a hash map if each rank holds only some of the ids. A value
/// that was never set is zero.
template <class Value>
class IdMap {
 public:
  explicit IdMap(bool sparse = false) : sparse_(sparse) {}

  /// Makes room for the ids below `count`.
  void cover(size_t count) {
    if (!sparse_) all_.resize(count);
  }
  Value get(size_t id) const {
    if (!sparse_) return all_[id];
    const auto found = some_.find(static_cast<uint32_t>(id));
    return found == some_.end() ? Value{} : found->second;
  }
  void set(size_t id, const Value& value) {
    if (!sparse_) {
      all_[id] = value;
    } else if (value == Value{}) {
      some_.erase(static_cast<uint32_t>(id));
    } else {
      some_[static_cast<uint32_t>(id)] = value;
    }
  }
  /// Returns the value, and forgets it.
  Value take(size_t id) {
    const Value value = get(id);
    set(id, {});
    return value;
  }

 private:
  bool sparse_;
  std::vector<Value> all_;
  std::unordered_map<uint32_t, Value> some_;
};

}  // namespace condiff
