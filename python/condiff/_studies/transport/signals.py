"""Turns the core's sums of one drive into time series, with the control variates added."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._runtime.view import Sums, corrections
from ..._statistics.means import ratio
from ...observables import Current, MeanVelocity, Observable
from ...observables._nodes import NodeSums
from .drives import Drive, Protocol

#: The middle of a channel is where the distance from the walls is over this share of the greatest.
MIDDLE = 0.7


class Signals(NamedTuple):
    """Means over each block of samples. The replicas' blocks follow each other."""

    #: Each has the shape (blocks, values).
    series: dict[str, Array]
    samples: Array
    #: The index at which each replica but the first begins.
    joints: list[int]


class NodeMeans(NamedTuple):
    """With the shape (groups, nodes). The fluid is the first group, and the carriers follow."""

    counts: Array
    fluxes: Array
    #: On each particle.
    force: float

    @property
    def velocities(self) -> Array:
        return ratio(self.fluxes, self.counts)


class Reader:
    """Knows what to sample, and what to make of the sums.

    With `follows_salt`, the salt in the middle of the channel gets control variates too.
    """

    def __init__(self, protocol: Protocol, profile: Observable | None, follows_salt: bool) -> None:
        self._protocol, self._channel, self._follows_salt = protocol, protocol.channel, follows_salt
        self._controls, carriers = self._channel.controls, self._channel.carriers
        self._charges = np.array([each.valence * each.weight for each in carriers])
        #: Real ions per member, of the groups that make up the salt.
        self._salt = np.array([each.weight if each.valence else 0.0 for each in carriers])
        self._sampled: dict[str, Observable] = {"flow": MeanVelocity(), "current": Current()}
        if profile:
            self._sampled["profile"] = profile
        if self._controls:
            groups, nodes = [None, *(each.group for each in carriers)], self._controls.nodes
            self._sampled["nodes"] = NodeSums(groups, nodes.axes, self._channel.axis)
            self._middle = 1.0 * (nodes.depths() >= MIDDLE * nodes.depths().max())
            self._shares = np.zeros((len(nodes.points), 0))
            if profile:
                self._shares = self._channel.bin_shares(profile)

    @property
    def observables(self) -> list[Observable]:
        return list(self._sampled.values())

    def _joined(self, replicas: Sequence[list[Sums]]) -> dict[str, Sums]:
        return {
            name: {
                key: np.concatenate([sums[k][key] for sums in replicas]) for key in replicas[0][k]
            }
            for k, name in enumerate(self._sampled)
        }

    def _means(self, drive: Drive, sums: dict[str, Sums], blocks: slice) -> NodeMeans:
        nodes, flow = sums["nodes"], sums["flow"]
        samples = nodes["samples"][blocks].sum()
        velocity = flow["velocity"][blocks, self._channel.axis].sum() / flow["count"][blocks].sum()
        counts, fluxes = (nodes[name][blocks].sum(axis=0) / samples for name in ("weight", "flux"))
        return NodeMeans(counts, fluxes, float(self._protocol.gain * (drive.flow - velocity)))

    def node_means(self, drive: Drive, replicas: Sequence[list[Sums]]) -> NodeMeans | None:
        return self._means(drive, self._joined(replicas), slice(None)) if self._controls else None

    def layer_charge(self, means: NodeMeans | None) -> float:
        """The ions' net charge, with that of each place counted as positive."""
        if means is None:
            return abs(float(self._charges @ [each.members for each in self._channel.carriers]))
        return float(np.abs(self._charges @ means.counts[1:]).sum())

    def signals(
        self, drive: Drive, replicas: Sequence[list[Sums]], pushed: NodeMeans | None
    ) -> Signals:
        """`pushed` is from a run under a force, for a drive by a field."""
        sums, axis = self._joined(replicas), self._channel.axis
        samples = sums["flow"]["samples"][:, None]
        flow = sums["flow"]["velocity"][:, [axis]] / sums["flow"]["count"][:, None]
        series = {"flow": flow, "current": sums["current"]["current"][:, [axis]] / samples}
        if self._controls:
            series["salt flux"] = (sums["nodes"]["flux"][:, 1:].sum(axis=2) @ self._salt)[
                :, None
            ] / samples
        if "profile" in sums:
            velocity, count = sums["profile"]["velocity"][..., axis], sums["profile"]["count"]
            mean = ratio(velocity.sum(axis=0), count.sum(axis=0))
            usual = samples * count.sum(axis=0) / samples.sum()
            series["profile"] = mean + ratio(velocity - mean * count, usual)
        if self._controls:
            series["middle"] = sums["nodes"]["weight"] @ self._middle / samples
            self._add_controls(series, drive, sums, pushed)
        series["force"] = self._protocol.gain * (drive.flow - flow)
        joints = np.cumsum([len(each[0]["samples"]) for each in replicas])[:-1]
        return Signals(series, samples[:, 0], joints.tolist())

    def _add_controls(
        self,
        series: dict[str, Array],
        drive: Drive,
        sums: dict[str, Sums],
        pushed: NodeMeans | None,
    ) -> None:
        nodes, duration = sums["nodes"], self._protocol.every * self._channel.fluid.time_step
        controls = np.concatenate([nodes["drift"], nodes["flux_change"][:, :1]], axis=1)

        def multiples(blocks: slice) -> Array:
            own = self._means(drive, sums, blocks)
            return self._multiples(own, pushed or own, drive.field)

        added = corrections(controls, duration, multiples) / nodes["samples"][:, None]
        ends = np.cumsum([values.shape[1] for values in series.values()])
        for name, part in zip(list(series), np.split(added, ends[:-1], axis=1), strict=True):
            series[name] = series[name] + part * series[name].any(axis=0)

    def _multiples(self, own: NodeMeans, pushed: NodeMeans, field: float) -> Array:
        """Of each group's drift and of the fluid's change of flux: (kinds, nodes, all values)."""
        assert self._controls
        nodes, (groups, size), bins = self._controls.nodes, own.counts.shape, self._shares.shape[1]
        species, counts = len(self._controls.names), own.counts[1 : 1 + len(self._controls.names)]
        multiples = np.zeros((groups + 1, size, 3 + bins + groups))
        ions, values = multiples[1 : 1 + species], np.zeros((species, *multiples.shape[1:]))
        factors = np.column_stack([self._charges, self._salt])
        if self._protocol.whitens:
            weights = self._momentum_weights(pushed, factors)
            multiples[-1, :, : 3 + bins] = self._channel.fluid.mass * weights
            # A field's force on an ion reaches the fluid in the measure that the flow carries it.
            carried = ratio(pushed.velocities[1 : 1 + species], pushed.velocities[0]).clip(0, 1)
            values[..., : 3 + bins] = (
                field * (self._charges[:species, None] * carried)[..., None] * weights
            )
        for s in range(species if self._follows_salt else 0):
            values[s, :, 3 + bins + 1 + s] = self._middle
        if self._channel.axis in nodes.axes:
            ions[..., 1:3] = self._controls.for_fluxes(
                counts, self._channel.axis, factors[:species]
            )
        else:
            values[..., 1:3] += own.velocities[1 : 1 + species, :, None] * factors[:species, None]
        if values.any():
            ions += self._controls.for_sums(counts, values)
        if self._protocol.whitens:  # sound moves the ions and the flow's momentum to and fro
            moved = nodes.laplacian(own.fluxes[0]) @ multiples[-1]
            moved += sum(nodes.laplacian(n) @ g for n, g in zip(counts, ions, strict=True))
            multiples[0] = -nodes.solve(own.counts[0], moved)
        return multiples

    def _momentum_weights(self, pushed: NodeMeans, factors: Array) -> Array:
        """How much a force at each node adds to the flow, the current, the salt flux and each bin.

        By the reciprocal theorem these are Stokes flows. Written as multiples of the measured flow
        under a uniform force, they obey an equation that needs nothing to be known of the walls.
        """
        assert self._controls
        channel, counts = self._channel, pushed.counts[0]
        flow = np.maximum(pushed.velocities[0], 0.01 * abs(pushed.fluxes[0].sum()) / counts.sum())
        in_bins = ratio((counts * flow)[:, None] * self._shares, counts @ self._shares)
        sources = np.column_stack(
            [counts * flow / counts.sum(), pushed.fluxes[1:].T @ factors, in_bins]
        )
        viscosity = channel.viscosity * channel.volume / channel.particles
        sinks = abs(pushed.force) * counts * flow
        return np.asarray(
            flow[:, None] * self._controls.nodes.solve(viscosity * counts * flow**2, sources, sinks)
        )
