"""Builds polymer chains."""

from __future__ import annotations

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._actors.interactions.bonds import Bond, model_type, partner_count
from ._base import checks
from ._base.checks import Array
from ._geometry.region import Region
from ._model.actor import host_of
from ._model.core_handle import Stream
from ._model.particles.solutes import check_property, particle_type
from ._model.placement import CLEARANCE, FreeSpace
from ._runtime.engine import engine_of
from ._runtime.particles.handles import Particles
from ._system import System

__all__ = ["add_chains"]

_MAX_BEADS = 200_000
#: Trial directions for each bead, and dead ends in a row before a chain is given up.
_TRIES, _MAX_SETBACKS = 30, 300
#: The beads' width in a crowded walk, over their own, and the most steps that push them apart.
_THIN, _PUSHES = 0.6, 2000
#: The most beads per cubed diameter.
_DENSEST = 1.3


class _Beads:
    """The beads so far, in a hash grid whose cells are at least `apart` wide."""

    def __init__(self, region: Region, apart: float, total: int) -> None:
        self.positions = np.zeros((total, 3))
        self._box_l, self._apart = np.array(region.box_l), apart
        self._period = self._box_l * region.periodicity
        self._shape = np.maximum(np.minimum(self._box_l / (apart or math.inf), 2**20), 1).astype(
            int
        )
        self._cells: dict[tuple[int, ...], list[int]] = {}
        self._placed: list[list[int]] = []  # the cell of each bead

    def _cell(self, position: Array) -> list[int]:
        cell: list[int] = (
            (position / self._box_l % 1 * self._shape).astype(int) % self._shape
        ).tolist()
        return cell

    def keep(self, count: int) -> None:
        """Drops all but the first `count`."""
        while len(self._placed) > count:
            self._placed.pop().pop()

    def append(self, position: Array) -> None:
        self.positions[len(self._placed)] = position
        cell = self._cells.setdefault(tuple(self._cell(position)), [])
        cell.append(len(self._placed))
        self._placed.append(cell)

    def is_free(self, position: Array) -> bool:
        if not self._apart:
            return True
        sizes = zip(self._cell(position), self._shape.tolist(), strict=True)
        around = product(*({(k - 1) % n, k, (k + 1) % n} for k, n in sizes))
        near = [bead for cell in around for bead in self._cells.get(cell, ())]
        apart = position - self.positions[near]
        apart -= np.rint(apart / self._box_l) * self._period
        return bool(((apart**2).sum(axis=1) >= self._apart**2).all())


class _Walker:
    """Grows self-avoiding walks."""

    def __init__(
        self, space: FreeSpace, rng: np.random.Generator, step: float, apart: float, total: int
    ) -> None:
        self._space, self._rng, self._step = space, rng, step
        self._grid = _Beads(space.region, apart * (1 - 1e-9), total)
        self._is_thin = apart < min(space.apart, step)
        self.beads = self._grid.positions

    def _first_free(self, candidates: Array, placed: int, may_overlap: bool) -> Array | None:
        self._grid.keep(placed)
        clear = candidates[self._space.is_free(candidates)]
        return next((each for each in clear if may_overlap or self._grid.is_free(each)), None)

    def grow(self, first: int, length: int, start: Array | None) -> bool:
        """Returns whether there was room."""
        done = furthest = setbacks = 0
        while done < length:
            if done:
                ways = self._rng.normal(size=(_TRIES, 3))
                ways *= self._step / np.linalg.norm(ways, axis=1, keepdims=True)
                candidates = self.beads[first + done - 1] + ways
            else:
                anywhere = self._rng.uniform(*self._space.region.clear_bounds(), (_TRIES, 3))
                candidates = anywhere if start is None else start[None]
            is_graft = start is not None and not done
            bead = self._first_free(
                candidates, first + done, may_overlap=is_graft and self._is_thin
            )
            if bead is not None:
                self._grid.append(bead)
                done += 1
                furthest, setbacks = max(furthest, done), setbacks if done <= furthest else 0
            elif (setbacks := setbacks + 1) > _MAX_SETBACKS:
                return False
            else:
                done = max(done - 1 - setbacks // 4, 0)
        return True


def _pushed_apart(
    beads: Array,
    length: int,
    space: FreeSpace,
    step: float,
    apart: float,
    are_grafted: bool,
    rng: np.random.Generator,
) -> Array | None:
    """Moves overlapping beads until their cores are clear, with their bonds near `step`."""
    index, period = np.arange(len(beads)), np.multiply(space.region.box_l, space.region.periodicity)
    links = np.column_stack([index[:-1], index[1:]])[index[1:] % length > 0]
    are_free = (index % length > 0) | (not are_grafted)
    for _ in range(_PUSHES):
        near = space.tree(beads).query_pairs(apart, output_type="ndarray")
        first, second = np.concatenate([links, near]).T
        arms = beads[second] - beads[first]
        arms[len(links) :] -= np.rint(arms[len(links) :] / space.region.box_l) * period
        distances = np.linalg.norm(arms, axis=1)
        misses = distances / np.repeat([step, apart], [len(links), len(near)]) - 1
        if not (are_off := np.abs(misses) >= 0.9 * (1 - CLEARANCE)).any():
            return beads
        pulls = 0.25 * (misses * min(step, apart) / distances)[:, None] * arms
        # A shake frees beads that are pressed against a solid.
        pulls[are_off] += rng.normal(0, 0.05 * apart, (are_off.sum(), 3))
        moved = beads.copy()
        np.add.at(moved, first, pulls)
        np.add.at(moved, second, -pulls)
        beads = np.where((are_free & space.is_free(moved))[:, None], moved, beads)
    return None


def _placed(
    space: FreeSpace, rng: np.random.Generator, step: float, shape: tuple[int, int], starts: Any
) -> Array:
    """Where self-avoiding walks jam, thinner ones are grown, and are then pushed apart."""
    (chains, length), apart = shape, min(space.apart / CLEARANCE, step)
    low, high = space.region.clear_bounds()
    fits = chains * length * apart**3 < _DENSEST * np.prod(high - low + apart)
    for width in dict.fromkeys((apart, _THIN * apart) if fits else ()):
        walker = _Walker(space, rng, step, width, chains * length)
        firsts = enumerate([None] * chains if starts is None else starts)
        if not all(walker.grow(chain * length, length, start) for chain, start in firsts):
            continue
        if width == apart:
            return walker.beads
        beads = _pushed_apart(walker.beads, length, space, step, apart, starts is not None, rng)
        if beads is not None:
            return beads
    raise ValueError(
        "There is no room for the chains among the walls, colloids and cores. Use fewer or shorter "
        "ones, other start_positions or a larger box."
    )


def add_chains(
    system: System,
    n_polymers: int,
    beads_per_chain: int,
    bond: Bond,
    *,
    bond_length: float | None = None,
    angle: Bond | None = None,
    type: int = 1,
    q: ArrayLike = 0.0,
    mass: float | None = None,
    start_positions: ArrayLike | None = None,
) -> Particles:
    """Add linear chains as random walks, and return their beads, chain after chain.

    They keep clear of walls, colloids and cores, their own included. So set those up first. In a
    brush or a melt, the walks overlap at first and are then pushed apart, so run until they relax.

    Args:
        system: The system.
        n_polymers: The number of chains.
        beads_per_chain: The number of beads in each. All chains may have 200,000 together.
        bond: The bond between neighbours. It is added to the system if it is not there.
        bond_length: The distance between neighbours at the start [length]. By default it is the
            bond's ``r_0``, or if that is 0, the beads' diameter or else the cutoff.
        angle: An angle bond for each three neighbours, or None.
        type: The beads' type.
        q: The charge of each bead [charge], or one for each bead of a chain.
        mass: The mass of a bead [mass]. By default it is the fluid's.
        start_positions: The first bead of each chain [length]. By default they are random.
    """
    engine = engine_of(system)
    length = checks.integer(2, _MAX_BEADS)(beads_per_chain, "beads_per_chain")
    chains = checks.integer(1, _MAX_BEADS // length)(n_polymers, "n_polymers")
    kind = particle_type(type, "type")
    charges = np.tile(check_property("q", q, length), chains)
    mass = checks.optional(checks.positive)(mass, "mass")
    given = {"bond": (bond, 1)} | ({} if angle is None else {"angle": (angle, 2)})
    for name, (each, partners) in given.items():
        if not isinstance(each, Bond) or partner_count(each) != partners:
            raise TypeError(f"{name} must be a bond of {partners + 1} particles, not {each!r}.")
        if host_of(each) not in (None, engine):
            raise ValueError(f"{name} is in another system. Make a new one.")
    starts = (
        None if start_positions is None else checks.rows(start_positions, "start_positions", chains)
    )
    with engine.core:
        model = engine.model
        diameter = model.interactions.core_diameter(kind, kind)
        usual = model_type(bond).rest or diameter or model.fluid.cutoff
        step = checks.optional(checks.positive)(bond_length, "bond_length") or usual
        rng = engine.core.rng(Stream.POLYMER, len(system.part) + len(engine.ids.removed))
        space = FreeSpace(model, engine.core, kind=kind)
        places = _placed(space, rng, step, (chains, length), starts)
        v = rng.normal(0, np.sqrt(model.fluid.kT / (mass or model.fluid.mass)), places.shape)
        beads = system.part.add(places, v - v.mean(axis=0), type=kind, q=charges, mass=mass)
        ids = np.reshape(engine.ids.numbers(np.asarray(beads.id)), (chains, length))
        for each, partners in given.values():
            if host_of(each) is None:
                system.bonded_inter.add(each)
            parts = (
                [ids[:, 1:], ids[:, :-1]]
                if partners == 1
                else [ids[:, 1:-1], ids[:, :-2], ids[:, 2:]]
            )
            rows = np.stack(parts, axis=-1).reshape(-1, partners + 1).tolist()
            engine.edit_solutes().add_bonds(each, rows)
        return beads
