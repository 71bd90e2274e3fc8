// All communication between the MPI ranks of one system.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace condiff {

/// The send and receive buffers of an exchange, one of each for every rank. Reuse them to avoid
/// allocations.
template <class Item>
struct ExchangeBuffers {
  static_assert(std::is_trivially_copyable_v<Item>);
  std::vector<std::vector<Item>> out, in;

  void clear(size_t ranks) {
    out.resize(ranks);
    for (auto& items : out) items.clear();
  }
};

/// The base class is a single rank, for which communication does nothing. All ranks must make the
/// same calls in the same order, from one thread, and inside `collective`.
///
/// Every exchange starts with an all-to-all of small headers. A rank that has failed reports the
/// failure in its header, so the others throw too, and none deadlocks.
class Communicator {
 public:
  Communicator() = default;
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  virtual ~Communicator() = default;

  /// A single rank. It has no state, so any number of systems can share it.
  static Communicator& serial();

  size_t rank() const { return rank_; }
  size_t size() const { return size_; }
  bool distributed() const { return size_ > 1; }

  /// Runs `work` on all ranks. If any rank throws, all throw the error of the lowest such rank. All
  /// also throw if they differ in `call`, which names the work and any arguments that must be the
  /// same.
  void collective(std::string_view call, const std::function<void()>& work);

  template <class Item>
  void exchange(ExchangeBuffers<Item>& buffers) {
    buffers.in.resize(size_);
    std::vector<Bytes> out;
    out.reserve(size_);
    for (auto& items : buffers.out) out.push_back({items.data(), items.size() * sizeof(Item)});
    swap(out, [&](const std::vector<size_t>& sizes, std::vector<Bytes>& in) {
      for (size_t from = 0; from < size_; ++from) {
        buffers.in[from].resize(sizes[from] / sizeof(Item));
        in[from].data = buffers.in[from].data();
      }
    });
  }

  /// Replaces `items` by those of all ranks, in the order of the ranks. Returns the index at which
  /// this rank's items start.
  template <class Item>
  size_t all_gather(std::vector<Item>& items) {
    static_assert(std::is_trivially_copyable_v<Item>);
    if (!distributed()) return 0;
    std::vector<Item> all;
    size_t first = 0;
    swap(std::vector<Bytes>(size_, {items.data(), items.size() * sizeof(Item)}),
         [&](const std::vector<size_t>& sizes, std::vector<Bytes>& in) {
           size_t count = 0;
           for (const size_t bytes : sizes) count += bytes / sizeof(Item);
           all.resize(count);
           for (size_t from = 0, at = 0; from < size_; at += sizes[from++] / sizeof(Item)) {
             if (from == rank_) first = at;
             in[from].data = all.data() + at;
           }
         });
    items.swap(all);
    return first;
  }

  /// An all-reduce that adds in the order of the ranks, so that all get the same bits.
  void sum(double* values, size_t count);
  double sum(double value) {
    sum(&value, 1);
    return value;
  }
  bool any(bool flag) { return sum(flag ? 1 : 0) > 0; }

  /// What this rank has sent to others.
  struct Traffic {
    uint64_t exchanges = 0, messages = 0, bytes = 0;
  };
  const Traffic& traffic() const { return traffic_; }

  struct Header {
    uint64_t bytes = 0;
    uint64_t call = 0;  ///< a hash, or one of the states below
  };
  enum State : uint64_t { kHasEnded, kBadInput, kHasFailed, kStates };
  struct Bytes {
    void* data = nullptr;
    size_t size = 0;
  };

 protected:
  Communicator(size_t rank, size_t size) : rank_(rank), size_(size) {}

  /// Sends one header to each rank, and receives one from each.
  virtual void all_to_all(const Header* /*out*/, Header* /*in*/) {}
  /// Sends and receives all buffers that are not empty.
  virtual void transfer(const std::vector<Bytes>& /*out*/, const std::vector<Bytes>& /*in*/) {}
  /// Whether the ranks have made different calls, or one has ended. Neither can be repaired.
  bool desynchronised() const { return !desync_message_.empty(); }

 private:
  using MakeRoom = std::function<void(const std::vector<size_t>&, std::vector<Bytes>&)>;

  void swap(const std::vector<Bytes>& out, const MakeRoom& make_room);
  /// Throws if any rank's header reports a failure. `message` is this rank's own error, if it has
  /// one.
  std::vector<Header> exchange_headers(const std::vector<Header>& out, std::string message = {});

  size_t rank_ = 0, size_ = 1;
  uint64_t call_ = 0;             // 0 outside `collective`
  bool error_is_shared_ = false;  // whether all ranks know of the exception in flight
  std::string desync_message_;
  Traffic traffic_;
};

// These are in mpi.cpp, or in no_mpi.cpp.

/// Whether the build has MPI.
bool has_mpi();
/// The ranks of an MPI communicator, by its Fortran handle, or else all. Starts MPI if need be.
std::shared_ptr<Communicator> connect(const int* handle);
/// Call it at the end of the program. It tells any ranks that still wait for this one, and
/// finalises MPI.
void disconnect(const std::vector<std::shared_ptr<Communicator>>& communicators);
/// Ends all ranks at once.
void abort_ranks(int status);

}  // namespace condiff
