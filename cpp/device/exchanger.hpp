// Exchanges pseudo-ions with the reservoirs, on a device.
#pragma once

#include <list>

#include "device/trials.hpp"

namespace condiff::device {

/// The slots for a species, with plenty of room for what the reservoirs may add in one batch.
size_t room_for(const Reservoirs& reservoirs, const std::string& name, size_t present);

class Exchanger {
 public:
  /// The scene's species have the `room_for` them.
  Exchanger(Executor& executor, const Model& model, const Box& box, const Ions& ions,
            const Scene& scene, Fields& fields);

  /// `with_trials` adds a round of the grand-canonical moves.
  void exchange(const Scene& scene, ParticleStore& ions, bool with_trials);
  /// Waits, and tells the host's species their numbers. Returns false if they need more room.
  bool count(Ions& ions) const;

 private:
  Executor& executor_;
  const Fields& fields_;
  Tables tables_;
  Span<const BathState> baths_;
  Buffer<Population> populations_;
  Buffer<uint32_t> removed_, removed_before_;
  Buffer<Image> images_;
  Changes changes_;
  Fixed3* places_ = nullptr;
  Executor::Work scan_;
  std::list<Trials> moves_;
  VoltageRule rule_{};
  VoltageResponse response_{};
  double voltage_of_walls_ = 0;
  ExactSum* voltage_ = nullptr;
};

}  // namespace condiff::device
