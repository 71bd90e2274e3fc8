#include "parallel/communicator.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>

#include "base/errors.hpp"

namespace condiff {

Communicator& Communicator::serial() {
  static Communicator one;
  return one;
}

void Communicator::collective(std::string_view call, const std::function<void()>& work) {
  if (!distributed() || call_ != 0) {
    work();
    return;
  }
  call_ = std::max<uint64_t>(std::hash<std::string_view>()(call), kStates);
  const std::vector<Header> healthy(size_, {0, call_});
  error_is_shared_ = false;
  try {
    exchange_headers(healthy);
    work();
    exchange_headers(healthy);
    call_ = 0;
  } catch (const std::exception& error) {
    call_ = 0;
    if (error_is_shared_) throw;
    const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
    const std::string message = error.what();
    exchange_headers(
        std::vector<Header>(size_, {message.size(), is_input ? kBadInput : kHasFailed}), message);
  }
}

std::vector<Communicator::Header> Communicator::exchange_headers(const std::vector<Header>& out,
                                                                 std::string message) {
  std::vector<Header> in(size_);
  error_is_shared_ = true;
  if (desynchronised()) throw SimulationError(desync_message_);
  all_to_all(out.data(), in.data());
  ++traffic_.exchanges;
  const auto first = [&](const auto& is) -> size_t {
    return std::find_if(in.begin(), in.end(), [&](const Header& h) { return is(h.call); }) -
           in.begin();
  };
  const size_t ended = first([](uint64_t call) { return call == kHasEnded; });
  const size_t failed = first([](uint64_t call) { return call < kStates; });
  const size_t diverged = first([&](uint64_t call) { return call != in[0].call; });
  if (ended < size_ || (failed == size_ && diverged < size_)) {
    desync_message_ =
        text(ended < size_ ? text("Rank ", ended, " has ended, while others go on.")
                           : text("The ranks 0 and ", diverged, " do different things."),
             " All ranks must make the same calls to a System, with the same arguments. "
             "Give any random numbers a seed, and test for the rank only to print or plot.");
    throw SimulationError(desync_message_);
  }
  if (failed < size_) {
    std::vector<Bytes> sent(size_), received(size_);
    if (failed == rank_) {
      sent.assign(size_, {message.data(), message.size()});
    } else {
      message.resize(in[failed].bytes);
      received[failed] = {message.data(), message.size()};
    }
    transfer(sent, received);
    if (in[failed].call == kBadInput) throw InputError(message);
    throw SimulationError(message);
  }
  error_is_shared_ = false;
  return in;
}

void Communicator::swap(const std::vector<Bytes>& out, const MakeRoom& make_room) {
  assert(distributed() && call_ != 0 && out.size() == size_);
  std::vector<Header> headers(size_);
  for (size_t to = 0; to < size_; ++to) headers[to] = {out[to].size, call_};
  headers = exchange_headers(headers);
  std::vector<size_t> sizes(size_);
  std::vector<Bytes> in(size_);
  for (size_t from = 0; from < size_; ++from) in[from].size = sizes[from] = headers[from].bytes;
  make_room(sizes, in);
  if (sizes[rank_] > 0) std::memcpy(in[rank_].data, out[rank_].data, sizes[rank_]);
  transfer(out, in);
  for (size_t to = 0; to < size_; ++to) {
    if (to == rank_ || out[to].size == 0) continue;
    ++traffic_.messages;
    traffic_.bytes += out[to].size;
  }
}

void Communicator::sum(double* values, size_t count) {
  if (!distributed()) return;
  std::vector<double> all(values, values + count);
  all_gather(all);
  std::fill_n(values, count, 0.0);
  for (size_t k = 0; k < all.size(); ++k) values[k % count] += all[k];
}

}  // namespace condiff
