"""The calibration of tunable slip (Smiatek et al., 2008): slip length against wall friction."""

from __future__ import annotations

import functools
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from importlib.resources import files
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._base.checks import Array
from .parameters import USUAL_FRICTION, FluidParameters, PairFriction

#: The WCA repulsion acts like a hard wall this many sigma from its plane.
HARD_WALL = 1.016
#: The paper's model and the stored tables measure slip lengths from this distance, in sigma. The
#: consistent coupling measures them from the hard wall, where the ions end.
BOUNDARY = 1.05
#: The integral of the friction's weight, 1 - d / 2, over the fluid.
LAYER = (2 - HARD_WALL) ** 2 / 4
#: The depths in the fluid, in cutoffs, at which a table has the flow near a wall.
LAYER_DEPTHS = np.arange(0.05, 2, 0.1)
#: The simulated time of each flow, when a table has to be measured.
TABLE_TIME = 700
#: Near the default density, as with a few solutes, the viscosity goes as this power of the density.
#: It was measured to 0.03 between 3.2 and 4.4, whose logarithms are that far from the default's.
VISCOSITY_EXPONENT, NEAR_DENSITY = 0.4, 0.16
#: Reduced time steps above the first are long. The second is the longest that is validated.
SHORT_STEP, LONGEST_STEP = 0.025, 0.05


def is_long(reduced_step: float) -> bool:
    return reduced_step > SHORT_STEP * (1 + 1e-9)


class Units(NamedTuple):
    length: float
    friction: float


class ReducedFluid(NamedTuple):
    """A DPD fluid in reduced units, where the cutoff, kT and the mass are 1."""

    density: float
    gamma: float
    time_step: float
    #: The hat's F_max. None is the ideal fluid with the usual thermostat, which has long steps.
    repulsion: float | None = None
    pair_friction: PairFriction = USUAL_FRICTION

    @property
    def effective_gamma(self) -> float:
        return self.pair_friction.effective(self.gamma)

    @staticmethod
    def of(
        density: float,
        kT: float,
        gamma: float,
        r_cut: float,
        mass: float,
        time_step: float,
        repulsion: float | None = None,
        *pair_friction: Any,
    ) -> tuple[ReducedFluid, Units]:
        if not (kT and gamma and density):
            raise ValueError(
                "Slip and viscosity need a fluid: add particles, and a DPDThermostat whose kT and "
                "gamma are above 0."
            )
        time = r_cut * math.sqrt(mass / kT)
        fluid = ReducedFluid(density * r_cut**3, gamma * time / mass, time_step / time)
        if repulsion is not None:
            given = PairFriction(*pair_friction)
            reduced = given._replace(trans_gamma=given.trans_gamma * time / mass)
            fluid = fluid._replace(repulsion=repulsion * r_cut / kT, pair_friction=reduced)
        if not (1 <= fluid.density <= 30 and 1 <= fluid.effective_gamma <= 100):
            raise ValueError(
                "Slip can be calibrated for densities from 1 to 30 and gamma from 1 to 100, in "
                f"units of the cutoff, kT and the mass, not {fluid.density:g} and "
                f"{fluid.effective_gamma:g}. Change the fluid, or give the walls a friction."
            )
        return fluid, Units(r_cut, mass / time)


DEFAULT_FLUID = ReducedFluid(density=3.75, gamma=5.0, time_step=0.01)
#: The fluids whose tables come with the package.
STORED_FLUIDS = tuple(DEFAULT_FLUID._replace(time_step=k / 100) for k in range(1, 6))


@dataclass(frozen=True)
class SlipTable:
    """A fluid's viscosity, and its slip lengths at ascending frictions.

    The slip length is nearly linear in 1 / friction, so it is interpolated in that variable. At
    weak friction the whole layer moves as a plug, and the `slope` follows from the viscosity. That
    is more precise than a simulation with so little shear.
    """

    viscosity: float
    frictions: tuple[float, ...]
    slip_lengths: tuple[float, ...]
    slope: float
    #: For each friction: how much faster a shear flow is at `LAYER_DEPTHS` than the straight line
    #: that it follows further out, per shear rate and cutoff.
    layers: tuple[tuple[float, ...], ...] = ()
    #: The distance from the wall that the slip lengths count from, in sigma.
    boundary: float = BOUNDARY

    @staticmethod
    def from_record(record: Mapping[str, Any]) -> SlipTable:
        points = tuple(record["frictions"]), tuple(record["slip_lengths"])
        layers = tuple(map(tuple, record.get("layers", ())))
        boundary = record.get("boundary", BOUNDARY)
        return SlipTable(record["viscosity"], *points, record["slope"], layers, boundary)

    def from_hard_wall(self) -> SlipTable:
        """Counts the slip lengths from the hard wall instead.

        The table must be in reduced units.
        """
        slips = tuple(slip + HARD_WALL - self.boundary for slip in self.slip_lengths)
        return replace(self, slip_lengths=slips, boundary=HARD_WALL)

    def scaled(self, units: Units) -> SlipTable:
        return SlipTable(
            self.viscosity * units.friction / units.length,
            tuple(friction * units.friction for friction in self.frictions),
            tuple(slip * units.length for slip in self.slip_lengths),
            self.slope * units.length * units.friction,
            self.layers,
            self.boundary,
        )

    def _line(self) -> tuple[Array, Array]:
        """Ascending 1 / friction and slip lengths, with both ends extended far."""
        x, y = 1 / np.array(self.frictions[::-1]), np.array(self.slip_lengths[::-1])
        first, far = (y[1] - y[0]) / (x[1] - x[0]), 1e30 * x[-1]
        return np.r_[0, x, far], np.r_[y[0] - first * x[0], y, self.slope * far]

    def friction(self, slip_length: ArrayLike) -> Array:
        slipperiness, slips = self._line()
        if slips[0] >= 0:
            raise ValueError("No friction makes this fluid stick. Use a larger gamma or density.")
        wanted = np.asarray(slip_length, dtype=float)
        return np.where(np.isinf(wanted), 0, 1 / np.interp(wanted, slips, slipperiness))

    def slip_length(self, friction: ArrayLike) -> Any:
        given = np.asarray(friction, dtype=float)
        slips = np.interp(1 / np.where(given, given, 1), *self._line())
        return np.where(given, slips, math.inf)[()]

    def layer(self, friction: float) -> tuple[float, ...]:
        """The row of `layers` for any friction."""
        columns = np.transpose(self.layers)
        return tuple(float(np.interp(friction, self.frictions, each)) for each in columns)


#: Simulates a fluid's table, with a number of steps for each flow.
MeasureTable = Callable[[ReducedFluid, int], SlipTable]


@functools.cache
def _stored_table(fluid: ReducedFluid, consistent: bool) -> SlipTable | None:
    """The paper's model has tables of its own, which count slip from another plane."""
    name = "slip_table.json" if consistent else "paper_slip_table.json"
    for stored in json.loads(files(__package__).joinpath(name).read_text())["tables"]:
        ideal = [stored[name] for name in ReducedFluid._fields[:3]]
        if fluid.repulsion is None and np.allclose(ideal, fluid[:3], rtol=1e-9, atol=0):
            return SlipTable.from_record(stored)
    return None


@functools.cache
def _measured_table(fluid: ReducedFluid, measure: MeasureTable) -> SlipTable:
    return measure(fluid, round(TABLE_TIME / fluid.time_step))


def _table(fluid: ReducedFluid, measure: MeasureTable, consistent: bool) -> SlipTable:
    table = _stored_table(fluid, consistent) or _measured_table(fluid, measure)
    return table.from_hard_wall() if consistent else table


def _table_for(
    fluid: ReducedFluid, units: Units, measure: MeasureTable, consistent: bool
) -> SlipTable:
    """A stored table if one fits. Any other is measured once in a process, with fixed seeds."""

    def rounded(value: float, default: float, step: float) -> float:
        return float(default * step ** round(math.log(value / default, step)))

    if fluid.repulsion is not None:  # its layers at a wall follow its density closely
        return _table(fluid._replace(density=round(fluid.density, 2)), measure, consistent).scaled(
            units
        )
    # Slip depends weakly on these parameters, so they are rounded to let similar fluids share a
    # table. Time steps below the default all give the same slip.
    short = min(rounded(max(fluid.time_step, 0.01 * min(1, 10 / fluid.gamma)), 0.01, 2**0.5), 0.02)
    nearest = ReducedFluid(
        rounded(fluid.density, DEFAULT_FLUID.density, 1.05),
        rounded(fluid.gamma, DEFAULT_FLUID.gamma, 1.02),
        round(fluid.time_step, 2) if is_long(fluid.time_step) else short,
    )
    denser, usual = fluid.density / DEFAULT_FLUID.density, DEFAULT_FLUID.density
    stored = _stored_table(nearest._replace(density=usual), True)
    if consistent and stored and nearest.density != usual and abs(math.log(denser)) <= NEAR_DENSITY:
        # The slip length depends on the friction over the kinematic viscosity.
        table = stored.from_hard_wall().scaled(Units(1, denser ** (VISCOSITY_EXPONENT - 1)))
        return replace(table, viscosity=table.viscosity * denser).scaled(units)
    table = _table(nearest, measure, consistent)
    viscosity = table.viscosity * fluid.density / nearest.density
    return replace(table, viscosity=viscosity).scaled(units)


class SlipCache:
    """One system's slip calibration. A checkpoint keeps it, since measuring one takes minutes."""

    def __init__(self, measure: MeasureTable) -> None:
        self._measure = measure
        self._conditions: tuple[float, ...] | None = None
        self.last_table: SlipTable | None = None

    def table(self, conditions: tuple[float, ...], consistent: bool) -> SlipTable:
        """`conditions` are the arguments of `ReducedFluid.of`."""
        fits = self.last_table and (self.last_table.boundary == HARD_WALL) == consistent
        if self.last_table is None or not fits or self._conditions != conditions:
            self.last_table = _table_for(*ReducedFluid.of(*conditions), self._measure, consistent)
            self._conditions = conditions
        return self.last_table

    def export_state(self) -> dict[str, Any] | None:
        if self.last_table is None:
            return None
        return {"fluid": self._conditions, **asdict(self.last_table)}

    def import_state(self, state: Mapping[str, Any]) -> None:
        self._conditions, self.last_table = tuple(state["fluid"]), SlipTable.from_record(state)


def _default_table(time_step: float, consistent: bool) -> SlipTable:
    """The stored table that the default fluid has at a reduced time step."""
    if is_long(time_step):
        stored = min(round(time_step, 2), LONGEST_STEP)
    else:
        stored = 0.02 if consistent and time_step > 0.02 / 2**0.5 else 0.01
    return cast(SlipTable, _stored_table(DEFAULT_FLUID._replace(time_step=stored), consistent))


def default_viscosity(time_step: float, consistent: bool = True) -> float:
    """The viscosity of the default fluid, in reduced units."""
    return _default_table(time_step, consistent).viscosity


def groot_warren(density: float, gamma: float, mass_kT: float = 1, cutoff: float = 1) -> float:
    """The viscosity, as Groot and Warren (1997) estimate it."""
    kinetic = 45 * mass_kT / (4 * math.pi * gamma * cutoff**3)
    return kinetic + 2 * math.pi * gamma * density**2 * cutoff**5 / 1575


def likely_table(fluid: FluidParameters, density: float) -> SlipTable:
    """The default fluid's table, scaled to another fluid without measuring anything."""
    rate = fluid.thermal_speed / fluid.cutoff if fluid.kT else 1 / fluid.time_step
    table, usual = _default_table(fluid.reduced_step, True).from_hard_wall(), DEFAULT_FLUID
    own = float(np.clip(density * fluid.cutoff**3, 1, 30))
    gamma = float(np.clip(fluid.effective_gamma / (fluid.mass * rate), 1, 100))
    thicker = groot_warren(own, gamma) / groot_warren(usual.density, usual.gamma)
    scaled = table.scaled(Units(fluid.cutoff, fluid.mass * rate * thicker * usual.density / own))
    return replace(scaled, viscosity=scaled.viscosity * own / usual.density)


#: The viscosity of the paper's model, at short steps.
VISCOSITY = default_viscosity(DEFAULT_FLUID.time_step, consistent=False)
