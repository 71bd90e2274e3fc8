"""Estimates of a system's relaxation times, from its parameters alone.

A short run cannot show a mode that is slower than itself, so errors are judged by these too.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..._actors.ions import IonSpecies
from ..._actors.surfaces.colloid import Colloid
from ..._formulas.electrolyte import debye_screening
from ..._model.fluid.slip import DEFAULT_FLUID, LAYER, VISCOSITY, groot_warren
from ..._model.model import Model
from ..._model.slow_modes import Space, barrier_factor
from ..._statistics.convergence import INSTANT, Relaxation, slowest
from ..engine import Engine
from .reaction_modes import reaction_time

#: An ion species' name, a particle type, or None for all particles.
Group = str | int | None
AXES = (0, 1, 2)

_spaces: WeakKeyDictionary[Model, Space] = WeakKeyDictionary()


def _over(amount: float, rate: float) -> float:
    """A quotient that is 0 for a rate of 0, since what never moves adds no slow mode."""
    return amount / rate if rate else 0.0


class Relaxations:
    """The slow modes of a prepared system, as it is now. Each is good to a factor of 2 or 3."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._model, self._solutes = engine, engine.model, engine.solutes
        self._fluid, self._volume = engine.model.fluid, engine.model.fluid_volume()
        self._density = engine.core.count() / self._volume
        fluid = self._fluid
        #: Whether the fluid is dense enough to carry solutes along.
        self._is_dense = self._density * fluid.cutoff**3 >= 1 and not fluid.drag
        #: The thermostat's friction on one particle.
        self.friction = (
            fluid.drag or 2 * math.pi / 45 * fluid.effective_gamma * self._density * fluid.cutoff**3
        )

    @cached_property
    def space(self) -> Space:
        if self._model not in _spaces:
            _spaces[self._model] = Space(self._model)
        return _spaces[self._model]

    @cached_property
    def viscosity(self) -> float:
        """The dynamic viscosity. In a thin gas, the box limits the mean free path."""
        fluid = self._fluid
        gas = self._density * math.sqrt(fluid.mass * fluid.kT) * max(self._model.region.box_l)
        if not self.friction or fluid.drag:
            return gas
        estimate = groot_warren(
            self._density, fluid.effective_gamma, fluid.mass * fluid.kT, fluid.cutoff
        )
        if (0, 0) not in self._model.interactions.pairs:
            estimate *= VISCOSITY / groot_warren(DEFAULT_FLUID.density, DEFAULT_FLUID.gamma)
        return min(estimate, gas or estimate)

    @cached_property
    def types(self) -> list[int]:
        return [int(kind) for kind in np.unique(self._solutes.column("type")) if kind]

    @cached_property
    def charged(self) -> list[Group]:
        """The species and the types that carry charge."""
        types = np.unique(self._solutes.column("type")[self._solutes.column("q") != 0]).tolist()
        types = sorted({*types, *self._model.changing_types})
        return [*(s.name for s in self._model.ions.species.values() if s.valence), *types]

    def count(self, group: Group) -> int:
        """The number of particles or pseudo-ions."""
        if isinstance(group, int):
            return self._solutes.count(group) if group else self._engine.core.count()
        return self._engine.core.count(group)

    def divides(self, axis: int, bins: int, span: Sequence[float] | None) -> bool:
        """Whether any edge of these bins lies where particles can be."""
        low, high = (bound[axis] for bound in self._model.region.clear_bounds())
        reach = 0.0 if self._model.region.periodicity[axis] else 0.3 * self._fluid.cutoff
        first, last = span or (0, self._model.region.box_l[axis])
        edges = np.linspace(first, last, bins + 1)
        return bool(np.any((edges > low - reach) & (edges < high + reach)))

    def _stokes(self, kind: int) -> float:
        """The friction of one particle of a type."""
        colloid = self._model.interactions.colloids.get(kind)
        return (
            6 * math.pi * self.viscosity * colloid.radius
            if colloid and not self._fluid.drag
            else self.friction
        )

    @cached_property
    def _molecules(self) -> dict[int, int]:
        """For each bonded type: the number of beads in its largest molecule."""
        from scipy.sparse import coo_matrix, csgraph

        links = [(ids[0], other) for _, ids in self._solutes.all_bonds() for other in ids[1:]]
        if not links:
            return {}
        ids, ends = np.unique(np.ravel(links), return_inverse=True)
        graph = coo_matrix((np.ones(len(links)), (ends[::2], ends[1::2])), (len(ids), len(ids)))
        labels = csgraph.connected_components(graph, directed=False)[1]
        sizes, types = np.bincount(labels)[labels], self._solutes.get("type", ids)
        return {int(kind): int(sizes[types == kind].max()) for kind in np.unique(types)}

    def diffusivity(self, group: Group) -> float:
        kT = self._fluid.kT
        if isinstance(group, str):
            actors = self._engine.actors
            (ions,) = (a for a in actors if isinstance(a, IonSpecies) and a.name == group)
            # The fluid's fluctuations move an ion like a sphere of about two cutoffs.
            stirred = _over(1, 12 * math.pi * self.viscosity * self._fluid.cutoff)
            return kT * (ions.mobility + stirred * self._is_dense)
        kind = group or 0
        if (
            kind
            and self._solutes.column("fix")[self._solutes.column("type") == kind].all()
            and self.count(kind)
        ):
            return 0.0
        return _over(kT, self._stokes(kind) * self._molecules.get(kind, 1))

    def area(self, axes: Iterable[int] = AXES) -> float:
        return max(map(self.space.mode_area, axes), default=0.0)

    def _barrier(self, group: Group, axis: int) -> float:
        """How much an ElectricPotential slows a species along an axis."""
        fields = [cells for along, cells in self._model.fields.potentials if along == axis]
        if not (fields and isinstance(group, str) and self._fluid.kT):
            return 1.0
        places = np.linspace(0, 1, 128, endpoint=False)
        potential = sum(
            np.interp(places, np.linspace(0, 1, len(f) + 1), -np.r_[0, np.cumsum(f)] / len(f))
            for f in fields
        )
        region, valence = self._model.region, self._model.ions.species[group].valence
        energies = np.asarray(valence * region.box_l[axis] / self._fluid.kT * potential)
        return barrier_factor(energies, region.periodicity[axis])

    @cached_property
    def uneven_axes(self) -> list[int]:
        """The axes along which the walls or the potentials vary."""
        axes = {axis for axis, _ in self._model.fields.potentials}
        axes |= set(np.flatnonzero(self.space.varies).tolist())
        for (normal, _), wall in self._model.walls.flat.items():
            axes |= set(np.delete(AXES, normal)[np.greater(wall.charge_density.shape, 1)].tolist())
        return sorted(axes)

    def _squared_charge(self, group: Group) -> float:
        """The sum of the squared charges of a group's real members."""
        if isinstance(group, str):
            species = self._model.ions.species[group]
            return species.valence**2 * species.weight * self.count(group)
        return float(np.sum(self._solutes.column("q")[self._solutes.column("type") == group] ** 2))

    @cached_property
    def screening(self) -> float:
        """The square of the inverse Debye length."""
        squares = sum(map(self._squared_charge, self.charged))
        bjerrum = _over(self._model.electrostatics.prefactor, self._fluid.kT)
        return debye_screening(bjerrum, squares) / self._volume

    def _screened(self, area: float) -> float:
        """A mode's area, if it carries charge. Between electrodes, that gives the RC time."""
        if not area:
            return 0.0
        if self._model.electrostatics.voltage:
            return 1 / (1 / area + 2 / math.pi * math.sqrt(self.screening / area))
        return 1 / (1 / area + self.screening)

    def collisions(self, group: Group = None) -> Relaxation:
        """The mode in which a particle forgets its velocity."""
        if not self.friction and self._density:  # only the walls can act
            return self.flow()
        masses, kinds = self._solutes.column("mass"), self._solutes.column("type")
        own = _over(self._fluid.mass, self.friction)
        times = [own]
        for kind in self.types if group is None else [group] if isinstance(group, int) else []:
            time = _over(masses[kinds == kind].max(initial=0), self._stokes(kind))
            # A few heavy particles add little to the variance of a sum over all.
            if group is not None or self.count(kind) * time > 0.1 * self.count(None) * own:
                times.append(time)
        return Relaxation(float(max(times)), "the particles' inertia")

    def braking_time(self) -> float:
        """How long the walls and any fixed particles take to stop a flow, or 0 if they do not."""
        fluid = self._fluid
        if not self.viscosity:
            return 0.0
        inertia = fluid.mass * self._density
        held = self._solutes.column("type")[self._solutes.column("fix").any(axis=1)]
        kinds, counts = np.unique(held, return_counts=True)
        drag = sum(n * self._stokes(int(k)) for k, n in zip(kinds, counts, strict=True))
        rate = drag / (inertia * self._volume)
        return self.space.drag_time(self.viscosity / inertia, fluid.mass, rate)

    def flow(self, axes: Iterable[int] = AXES) -> Relaxation:
        """The mode in which a flow is braked, or else in which its shear waves die down."""
        if self._fluid.drag:
            return self.collisions()
        if not self.viscosity:
            return INSTANT
        kinematic = self.viscosity / (self._fluid.mass * self._density)
        time = self.braking_time() or self.area(axes) / kinematic
        return Relaxation(max(time, _over(self._fluid.mass, self.friction)), "the flow")

    def rotation(self, kind: int) -> Relaxation:
        """The mode in which a colloid stops turning. Slip makes that take longer."""
        (colloid,) = (a for a in self._engine.actors if isinstance(a, Colloid) and a.type == kind)
        radius, slip = colloid.radius, colloid.slip_length or 0.0
        if colloid.friction is not None:
            layer = colloid.friction * self._density * LAYER * self._fluid.cutoff
            slip = self.viscosity / layer if layer else math.inf
        mass = self._solutes.column("mass")[self._solutes.column("type") == kind].max()
        own = _over(0.4 * mass * (1 + 3 * slip / radius), 8 * math.pi * self.viscosity * radius)
        wake = _over(self._fluid.mass * self._density * radius**2 / 3, self.viscosity)
        return Relaxation(float(own + wake), "the colloids' rotation")

    def reactions(self, groups: Iterable[Group]) -> Relaxation:
        """The mode in which amounts return to their balance.

        It lasts at least until an event is likely.
        """
        groups = list(groups)
        names = [group for group in groups if isinstance(group, str)]
        time = reaction_time(self._engine, names, self.diffusivity, self.area)
        mode = Relaxation(time, "the reactions", quiet=time)
        return slowest(mode, *(self._refilling(name) for name in groups if name))

    def _drained(self, group: Group, area: float) -> float:
        """A mode of diffusion needs to reach only as far as the nearest reservoir."""
        held = isinstance(group, str) and group in self._model.ions.held
        return min(area, self.space.drained_area(str(group))) if held else area

    def titration(self, name: str | int) -> Relaxation:
        """The mode in which Monte Carlo moves replace some sites' charges, or some ions."""
        model = self._model
        period = model.ion_step * model.reservoirs.every(model.ion_step, self._fluid.cutoff)
        time = model.monte_carlo.turnover(name, self._solutes) * period
        return Relaxation(time, "the reservoirs", quiet=time)

    def _refilling(self, name: str | int) -> Relaxation:
        """The mode in which reservoirs restore the amount of a species."""
        if not any(name in each.concentrations for each in self._model.reservoirs.all.values()):
            return INSTANT
        spreading = _over(self._drained(name, 4 * self.area()), self.diffusivity(name))
        if any(
            each.grand and each.labels.size == 1 for each in self._model.reservoirs.all.values()
        ):
            spreading = 0.0  # it acts everywhere
        return Relaxation(self.titration(name).time + spreading, "the reservoirs")

    def density(self, group: Group, axes: Iterable[int]) -> Relaxation:
        """The mode in which a group spreads along some axes. The fluid does that by sound."""
        axes, fluid = list(axes), self._fluid
        if not axes or not self.count(group):
            return self.reactions([group])
        if not group:
            time = _over(math.sqrt(self.area(axes)), fluid.thermal_speed)
            time, cause = time + self.collisions(0).time, "the fluid's density"
        else:
            area = max(self.area([axis]) * self._barrier(group, axis) for axis in axes)
            alone = [each for each in self.charged if self.count(each)] == [group]
            free = not self._model.walls.curved or all(map(self.space.is_confined, axes))
            if alone and free and not self._model.fields.potentials:
                area = self._screened(area)
            time, cause = _over(self._drained(group, area), self.diffusivity(group)), "diffusion"
        mode = Relaxation(time, cause, quiet=time / self.count(group))
        return slowest(mode, self.reactions([group]))

    def layering(self, group: Group) -> Relaxation:
        """The mode in which a group settles at the walls.

        Across a slit or a pore, only the even mode counts.
        """
        areas = [
            self.area([axis]) * self._barrier(group, axis) / 4 ** self.space.is_confined(axis)
            for axis in self.uneven_axes
        ]
        time = _over(self._drained(group, max(areas, default=0.0)), self.diffusivity(group))
        return Relaxation(time, "diffusion") if group and self.count(group) else INSTANT

    def charges(self) -> Relaxation:
        """The mode in which double layers form, and draw their ions from the salt."""
        present = [group for group in self.charged if self.count(group)]
        # The best conductors set the pace.
        shares = [self._squared_charge(group) for group in present]
        mean = _over(float(np.dot(shares, list(map(self.diffusivity, present)))), sum(shares))
        time = _over(self._screened(self.area(self._model.region.open_axes or AXES)), mean)
        debye = Relaxation(time, "the double layers")
        return slowest(debye, *map(self.layering, present), self.reactions(self.charged))

    def motion(self, group: Group, axes: Iterable[int] = AXES) -> Relaxation:
        """The slowest mode that bears on a group's mean velocity."""
        modes = [self.flow(axes), self.layering(group), self.reactions([group])]
        if isinstance(group, int):
            modes.append(self.collisions(group))
        if group in self.charged or any(map(self._model.fields.act_along, AXES)):
            modes.append(self.charges())
        return slowest(*modes)

    def flux(self, group: Group) -> Relaxation:
        """The slowest mode that bears on a count of crossings.

        An ion's are mostly its own Brownian motion.
        """
        if not isinstance(group, str):
            return self.motion(group)
        charges = self.charges() if group in self.charged else INSTANT
        return slowest(self.layering(group), self.reactions([group]), charges)

    def structure(self, groups: Iterable[Group], reach: float | None) -> Relaxation:
        """The mode in which pairs move a distance apart: by default, three cutoffs."""
        groups, reach = list(groups), reach or 3 * self._fluid.cutoff
        time = _over((reach / math.pi) ** 2, sum(map(self.diffusivity, groups)))
        pairs = math.prod(map(self.count, groups)) * min(4 * reach**3 / self._volume, 1)
        parting = Relaxation(time, "diffusion", quiet=time / max(pairs, 1)) if pairs else INSTANT
        layers = map(self.layering, groups)
        return slowest(parting, *layers, self.reactions(groups), self.chains(groups))

    def chains(self, groups: Iterable[Group] | None = None) -> Relaxation:
        """The mode in which the largest molecule of these types changes its shape."""
        kinds = self._molecules if groups is None else set(groups) & set(self._molecules)
        return self.chain(max((n for k, n in self._molecules.items() if k in kinds), default=1))

    def _coil_size(self, beads: int) -> float:
        """The squared end-to-end distance, with the longest bonds and the stiffest angles."""
        kT, interactions = self._fluid.kT, self._model.interactions
        core = max((interactions.core_diameter(k, k) for k in self._molecules), default=0.0)
        squares, persistence = [core**2], 1.0
        for bond in interactions.bond_types.values():
            if not bond.is_angle:
                squares.append(bond.rest**2 + min(_over(3 * kT, bond.stiffness), bond.limit**2))
            else:
                persistence = max(persistence, _over(2 * bond.stiffness, kT))
        swelling = 1.5 * beads**0.18 if core else 1.0
        return float(max(squares) * (beads - 1) * min(max(persistence, swelling), beads))

    def chain(self, beads: int, measured: float = 0.0) -> Relaxation:
        """Half of the Rouse time, since sizes and stresses are quadratic in the Rouse modes.

        A measured squared end-to-end distance counts only if it is far above the expected one.
        Otherwise just the runs in which the chain happened to be small would pass.
        """
        if beads < 2:
            return INSTANT
        fluid, size = self._fluid, max(self._coil_size(beads), measured / 2)
        # A dense fluid moves with the coil, whose hydrodynamic radius is a quarter of its length.
        zimm = _over(1, 1.5 * math.pi * self.viscosity * math.sqrt(size)) * self._is_dense
        solvent = _over(1, _over(1, beads * self.friction) + zimm)
        # The thermostat also acts between the beads of a coil.
        crowding = beads / (4 / 3 * math.pi * (5 * size / 18 + fluid.cutoff**2 / 4) ** 1.5)
        internal = 2 * math.pi / 45 * fluid.effective_gamma * crowding * fluid.cutoff**3
        time = _over((solvent + beads * internal) * size, 6 * math.pi**2 * fluid.kT)
        return Relaxation(time + _over(fluid.mass, self.friction + internal), "the chains")

    def everything(self) -> Relaxation:
        """The slowest of the modes that a system needs to reach its steady state."""
        groups: list[Group] = [None, *self._model.ions.species, *self.types]
        return slowest(*map(self.motion, groups), self.charges(), self.chains())
