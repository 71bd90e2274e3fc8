// The probes that sum over a whole group.
#include "sampling/probes.hpp"

namespace condiff {

Probe pair_count_probe(const Group& first, const Group& second) {
  SumLayout layout;
  const size_t counts = layout.add("members", {2}), pairs = layout.add("all_pairs");
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    for (const size_t k : {0, 1}) {
      for_each_member(state, k == 0 ? first : second, chunk,
                      [&](const Particle& /*p*/, size_t /*slot*/, double /*weight*/) {
                        sums[counts + k] += 1;
                      });
    }
  });
  const auto holds = [](const Group& all, const Group& part) {
    return std::holds_alternative<std::monostate>(all) && std::holds_alternative<int>(part);
  };
  const bool nested = first == second || holds(first, second) || holds(second, first);
  probe.finish = [=](double* sums) {
    const double shared = nested ? std::min(sums[counts], sums[counts + 1]) : 0;
    sums[pairs] = sums[counts] * sums[counts + 1] - shared;
  };
  return probe;
}

Probe momentum_probe(const Group& group) {
  SumLayout layout;
  const size_t mass = layout.add("mass"), momentum = layout.add("momentum", {3});
  const auto add = [=](const SampledState& state, Chunk chunk, double* sums) {
    for_each_velocity(state, group, chunk,
                      [&](const Particle& p, const auto& v, double /*weight*/) {
                        const double own = state.properties_of(p.id).mass;
                        sums[mass] += own;
                        for (int a = 0; a < 3; ++a) sums[momentum + a] += own * v[a];
                      });
  };
  return {layout, add};
}

Probe moments_probe(const Group& group) {
  SumLayout layout;
  const size_t count = layout.add("count"), velocity = layout.add("velocity", {3});
  const size_t deviation = layout.add("squared_deviation", {3});
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    double members = 0;  // local sums stay in registers
    Vec3 first_moment{}, second_moment{};
    for_each_velocity(state, group, chunk,
                      [&](const Particle& /*p*/, const auto& v, double /*weight*/) {
                        members += 1;
                        for (int a = 0; a < 3; ++a) {
                          first_moment[a] += v[a];
                          second_moment[a] += square<double>(v[a]);
                        }
                      });
    sums[count] = members;
    std::copy_n(first_moment.begin(), 3, sums + velocity);
    std::copy_n(second_moment.begin(), 3, sums + deviation);
  });
  probe.finish = [=](double* sums) {
    for (int a = 0; a < 3; ++a)
      sums[deviation + a] -= square(sums[velocity + a]) / std::max(sums[count], 1.0);
  };
  return probe;
}

Probe current_probe(const std::vector<WeightedGroup>& groups,
                    const std::optional<Waveform>& waveform) {
  SumLayout layout;
  const size_t current = layout.add("current", {3});
  const size_t dipole = waveform ? layout.add("dipole", {3}) : 0;
  const size_t value = waveform ? layout.add("waveform") : 0;
  const size_t slope = waveform ? layout.add("waveform_slope") : 0;
  const auto add = [=](const SampledState& state, Chunk chunk, double* sums) {
    const Context& context = state.context;
    for (const WeightedGroup& group : groups) {
      for_each_velocity(state, group.first, chunk,
                        [&](const Particle& p, const auto& v, double weight) {
                          weight *= group.second;
                          for (int a = 0; a < 3; ++a) sums[current + a] += weight * v[a];
                          if (!waveform) return;
                          for (int a = 0; a < 3; ++a)
                            sums[dipole + a] += weight * p.x[a] * context.box.unit(a);
                        });
    }
    // Chunks and ranks are added up, so only the first of them enters the waveform.
    if (!waveform || chunk.index > 0 || context.ranks.rank() > 0) return;
    const Waveform::Sample now = waveform->at(context.time);
    sums[value] = now.value;
    sums[slope] = now.slope;
  };
  return {layout, add};
}

Probe lock_in_probe(const std::vector<WeightedGroup>& groups, int axis, const Waveform& waveform) {
  constexpr size_t kReferences = 3, kSignals = 5;
  SumLayout layout;
  layout.add("products", {kReferences, kSignals});
  // The first row, of products with 1, is summed. The others follow from its totals.
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    const Context& context = state.context;
    for (const WeightedGroup& group : groups) {
      for_each_velocity(state, group.first, chunk,
                        [&](const Particle& p, const auto& v, double weight) {
                          sums[3] += weight * group.second * p.x[axis] * context.box.unit(axis);
                          sums[4] += weight * group.second * v[axis];
                        });
    }
    if (chunk.index > 0 || context.ranks.rank() > 0) return;
    const Waveform::Sample now = waveform.at(context.time);
    sums[0] = 1;
    sums[1] = now.value;
    sums[2] = now.slope;
  });
  probe.finish = [](double* sums) {
    for (size_t k = kSignals; k < kReferences * kSignals; ++k)
      sums[k] = sums[k / kSignals] * sums[k % kSignals];
  };
  return probe;
}

Probe kinetic_probe() {
  SumLayout layout;
  const size_t count = layout.add("count", {3}), mass = layout.add("mass", {3});
  const size_t momentum = layout.add("momentum", {3});
  const size_t energy = layout.add("twice_kinetic_energy", {3});
  Probe probe(layout, [=](const SampledState& state, Chunk chunk, double* sums) {
    for_each_velocity(state, {}, chunk, [&](const Particle& p, const auto& v, double /*weight*/) {
      const Solute properties = state.properties_of(p.id);
      for (int a = 0; a < 3; ++a) {
        if (properties.fixed[a]) continue;
        sums[count + a] += 1;
        sums[mass + a] += properties.mass;
        sums[momentum + a] += properties.mass * v[a];
        sums[energy + a] += properties.mass * square<double>(v[a]);
      }
    });
  });
  probe.finish = [=](double* sums) {
    for (int a = 0; a < 3; ++a) {
      if (sums[count + a] > 0) sums[energy + a] -= square(sums[momentum + a]) / sums[mass + a];
    }
  };
  return probe;
}

Probe solute_probe(int type) {
  SumLayout layout;
  const size_t count = layout.add("count"), force = layout.add("force", {3});
  const size_t omega = layout.add("angular_velocity", {3});
  const auto add = [=](const SampledState& state, Chunk chunk, double* sums) {
    const bool rotates = state.colloids.is_colloid(type);
    for_each_member(state, type, chunk, [&](const Particle& p, size_t slot, double /*weight*/) {
      const Float4& own = state.solutes.force_at(slot, state.fluid);
      sums[count] += 1;
      for (int a = 0; a < 3; ++a) {
        sums[force + a] += own[a];
        sums[omega + a] += rotates ? state.colloids.rotations.at(p.id)[4 + a] : 0;
      }
    });
  };
  return {layout, add};
}

Probe chain_probe(size_t first_id, size_t chains, size_t length) {
  SumLayout layout;
  const size_t gyration = layout.add("gyration_squared"), ends = layout.add("end_to_end_squared");
  const auto add = [=](const SampledState& state, Chunk chunk, double* sums) {
    const Solutes& solutes = state.solutes;
    const auto place = [&](size_t id) { return solutes.particle(solutes.index_of(id)).x; };
    const Range own = chunk.of(chains);
    for (size_t chain = own.begin; chain < own.end; ++chain) {
      if (!solutes.is_here(solutes.index_of(first_id + chain * length))) continue;
      Vec3 bead{}, total{};  // relative to the first bead, and unfolded bond by bond
      double squares = 0;
      for (size_t k = 1, id = first_id + chain * length + 1; k < length; ++k, ++id) {
        bead += state.context.box.separation(place(id), place(id - 1));
        total += bead;
        squares += dot(bead, bead);
      }
      const auto beads = static_cast<double>(length);
      sums[gyration] += (squares - dot(total, total) / beads) / beads;
      sums[ends] += dot(bead, bead);
    }
  };
  return {layout, add};
}

}  // namespace condiff
