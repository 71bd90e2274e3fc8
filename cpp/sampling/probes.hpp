// The probes. Their comments name the sums that Python's observables read.
#pragma once

#include <optional>
#include <tuple>

#include "domain/waveform.hpp"
#include "sampling/groups.hpp"

namespace condiff {

/// Equal bins from `low` to `high`.
struct Bins {
  size_t count;
  double low, high;
};
using AxisBins = std::pair<int, Bins>;

/// For each bin of a grid along one or two axes: the weighted "count" and, if asked, "velocity".
Probe grid_probe(const std::vector<WeightedGroup>& groups, const std::vector<AxisBins>& axes,
                 bool velocities);

/// The sums of `grid_probe`, in cylindrical shells around a line through `centre` along an axis.
Probe shell_probe(const Group& group, int axis, const Vec3& centre, Bins bins, bool velocities);

/// An axis, its number of equal intervals, and its number of nodes: one more, unless it is
/// periodic.
using AxisNodes = std::tuple<int, size_t, size_t>;

/// For each group, and each node of a grid along one or two axes: the "weight" that its members
/// give the node by linear interpolation, their "flux" `along` an axis, and the "drift". That is
/// the weight's change since the last sample, less the part that the pseudo-ions' Brownian steps
/// explain. Its mean is 0 in any steady state. The "flux_change" is likewise since the last sample.
Probe node_probe(const std::vector<Group>& groups, const std::vector<AxisNodes>& axes, int along);

/// For each bin of distance: the number of ordered "pairs" of different particles.
Probe distance_probe(const Group& first, const Group& second, Bins bins);

/// "all_pairs": the number of ordered pairs of different particles, at any distance.
Probe pair_count_probe(const Group& first, const Group& second);

/// The "mass" and the "momentum" of a group of DPD particles.
Probe momentum_probe(const Group& group);

/// "count", "velocity", and "squared_deviation" from the mean velocity.
Probe moments_probe(const Group& group);

/// The "current", if the groups' weights are their charges. With the electrodes' waveform, also the
/// "dipole" moment inside the box, and the values of the "waveform" and of the "waveform_slope".
Probe current_probe(const std::vector<WeightedGroup>& groups,
                    const std::optional<Waveform>& waveform);

/// For each axis, over the particles that are not fixed along it: their "count", "mass" and
/// "momentum", and "twice_kinetic_energy" in the frame of their centre of mass.
Probe kinetic_probe();

/// For one type of solute: "count", "force" and "angular_velocity".
Probe solute_probe(int type);

/// Over chains of solutes with consecutive ids: "gyration_squared" and "end_to_end_squared".
Probe chain_probe(size_t first_id, size_t chains, size_t length);

/// "pressure_volume", the pressure tensor times the volume; and the total "momentum" and "mass".
Probe stress_probe();

}  // namespace condiff
