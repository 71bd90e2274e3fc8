// Exchanges pseudo-ions with the reservoirs, on a device.
#pragma once

#include "device/particle_store.hpp"
#include "device/tables.hpp"
#include "physics/reservoirs/reservoirs.hpp"

namespace condiff::device {

/// The slots for a species, with plenty of room for what the reservoirs may add in one batch.
size_t room_for(const Reservoirs& reservoirs, const std::string& name, size_t present);

/// Adds up `value` times the charge over the pseudo-ions and solutes.
template <class Value>
void sum_charges(Executor& executor, const Scene& scene, const Value& value, ExactSum* total) {
  executor.clear(total, sizeof(ExactSum));
  executor.for_each(std::min(std::max(scene.ions.count, scene.centres.count), kSumStride),
                    SumCharges<Value>{scene, value, total});
}

class Exchanger {
 public:
  /// The scene's species have the `room_for` them.
  Exchanger(Executor& executor, const Reservoirs& reservoirs, const Ions& ions, const Scene& scene);

  void exchange(const Scene& scene, ParticleStore& ions) const;
  /// Waits, and tells the host's species their numbers. Returns false if they need more room.
  bool count(Ions& ions) const;

 private:
  Executor& executor_;
  Tables tables_;
  Span<const BathState> baths_;
  Buffer<Population> populations_;
  Buffer<uint32_t> removed_, removed_before_;
  Buffer<Image> images_;
  Changes changes_;
  Fixed3* places_ = nullptr;
  Executor::Work scan_;
  VoltageRule rule_{};
  VoltageResponse response_{};
  double voltage_of_walls_ = 0;
  ExactSum* voltage_ = nullptr;
};

}  // namespace condiff::device
