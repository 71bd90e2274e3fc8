"""The model's Monte Carlo moves, and how often each is tried."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ... import _core
from ..._base.checks import Vector
from ..._formulas.electrolyte import site_charge
from ..particles.solutes import Solutes
from ..surfaces.sites import SiteGroup

#: A species' name, or a particle type.
IonName = str | int
#: In parallel Monte Carlo: the share of the ions that each round replaces, and the largest share
#: that it tries.
REPLACED, MAX_CHANCE = 0.02, 0.25
#: How far a move's ions lie from its anchor, in diameters or cutoffs.
REACH = 2.5
#: Each trial lists the pseudo-ions in reach, so in dense salt that is cut to hold this many.
MAX_IN_REACH = 50
#: In sequential Monte Carlo, the trials of one round lie this many reaches apart. Their mutual
#: energy is then about 0.001 kT.
APART = 6
#: The energy, in kT, that a trial at a surface may have from the others of its round.
MUTUAL_ENERGY = 0.01


class BathIon(NamedTuple):
    name: IonName
    valence: float
    weight: float
    diameter: float
    #: Real ions per volume in the bath, and that times the activity coefficient.
    concentration: float
    activity: float

    @property
    def in_core(self) -> _core.IonKind:
        species, kind = (self.name, 0) if isinstance(self.name, str) else ("", self.name)
        return _core.IonKind(
            species=species,
            type=kind,
            valence=self.valence,
            weight=self.weight,
            diameter=self.diameter,
        )


class Titration(NamedTuple):
    #: The name under which the core keeps the sites.
    key: str
    sites: SiteGroup
    #: The logarithm of a site's odds of being charged, at the bath's potential.
    log_odds: float

    @property
    def per_anchor(self) -> int:
        """A bead's pseudo-sites are tried together."""
        return self.sites.number if self.sites.surface is None else 1

    def in_core(self, most_trials: float, charging_pace: float) -> _core.Titration:
        return _core.Titration(
            sites=self.key,
            bead_type=self.sites.type if self.sites.surface is None else 0,
            per_bead=self.per_anchor,
            charge=self.sites.valence * self.sites.weight,
            log_odds=self.log_odds - math.log(charging_pace),
            most_trials=most_trials,
            charging_pace=charging_pace,
        )


class Move(NamedTuple):
    ions: list[BathIon]
    zones: _core.Zones
    stream: int
    #: Without sites: the volume that its first ions fill.
    volume: float = 0.0
    titration: Titration | None = None
    #: A factor on the rate of its trials.
    pace: float = 1.0

    @property
    def partners(self) -> Sequence[BathIon]:
        return self.ions if self.titration else self.ions[1:]


def _ball(radius: float) -> float:
    return 4 / 3 * math.pi * radius**3


@dataclass
class MonteCarlo:
    box_l: Vector
    #: Half of the shortest period, and the DPD cutoff.
    longest_reach: float
    #: How far the sites in a surface lie behind the liquid.
    site_depth: float
    cutoff: float
    bjerrum: float
    moves: list[Move] = field(default_factory=list)
    #: Whether the Monte Carlo is sequential. Trials of point charges and of cores would otherwise
    #: feel each other.
    sequential: bool = False
    open_volume: float = 1.0
    partition_axis: int | None = None

    def _reach(self, move: Move) -> float:
        reach = REACH * max(self.cutoff, *(ion.diameter for ion in move.ions))
        densities = [ion.concentration / ion.weight for ion in move.ions]
        if self.sequential:  # trials are few, so each should find its partners
            reach = max(reach, (1 / _ball(1) / min(densities)) ** (1 / 3))
        reach = min(reach, (MAX_IN_REACH / _ball(1) / max(densities)) ** (1 / 3))
        if move.titration and move.titration.sites.surface is not None:
            reach = max(reach, 2 * self.site_depth)
        return min(reach, self.longest_reach)

    def _finds_partners(self, move: Move) -> float:
        ball = _ball(self._reach(move))
        return math.prod(min(ball * ion.concentration / ion.weight, 1) for ion in move.partners)

    @property
    def _apart(self) -> float:
        return APART * max(map(self._reach, self.moves), default=0) if self.sequential else 0.0

    @property
    def _most_trials(self) -> float:
        """In sequential Monte Carlo, about two trials compete for each place."""
        if not self.sequential:
            return math.inf
        return 2 * math.prod(max(edge / (1.6 * self._apart), 1) for edge in self.box_l)

    def _chance(self, move: Move) -> float:
        """The probability of a trial. For sites, the core lowers it by their number."""
        if self.sequential and not move.titration:
            anchors = move.volume * move.ions[0].concentration / move.ions[0].weight
            return min(self._most_trials / anchors, MAX_CHANCE)
        if self.sequential and move.pace == 1:
            return MAX_CHANCE
        each = move.titration.per_anchor if move.titration else 1
        return min(REPLACED * each * move.pace / self._finds_partners(move), MAX_CHANCE)

    def _charging_pace(self, move: Move, titration: Titration) -> float:
        """A factor on the trials of a surface's neutral sites.

        Trials are judged with half of each one made. If most of them would charge a site, they form
        a dipole layer that holds each other back. So these are cut to about as many as go the other
        way, or else until that layer is negligible.
        """
        if self.sequential or not titration.sites.area or not self.bjerrum:
            return 1.0
        density, ion = titration.sites.density, move.ions[0]
        mean_arm = 3 / 16 * self._reach(move)  # along the normal, over a ball half in the solid
        layer = 2 * math.pi * self.bjerrum * density * self._chance(move) * mean_arm
        charged = site_charge(
            self.bjerrum, 2 * ion.concentration, self.site_depth, density, titration.log_odds
        )
        # About a quarter of the new ions land in the liquid.
        return min(max(MUTUAL_ENERGY / layer, 4 * charged / density), 1.0)

    def _turnover(self, move: Move, solutes: Solutes) -> float:
        chance, rounds = self._chance(move), _core.exchanges_per_round
        if self.sequential:
            rounds = 4 * len(self.moves)
        if titration := move.titration:
            sites = titration.sites.number * titration.sites.carriers(solutes)
            chance = min(chance / titration.per_anchor, self._most_trials / max(sites, 1))
        return rounds / (chance * self._finds_partners(move))

    def turnover(self, name: IonName, solutes: Solutes) -> float:
        """The exchanges in which the amount of an ion, or the charge of some sites, relaxes."""
        moves = (
            move
            for move in self.moves
            if name in (move.titration and move.titration.sites.name, *(i.name for i in move.ions))
        )
        return max((self._turnover(move, solutes) for move in moves), default=0.0)

    def _titration(self, move: Move) -> _core.Titration | None:
        if not (titration := move.titration):
            return None
        return titration.in_core(self._most_trials, self._charging_pace(move, titration))

    def in_core(self) -> _core.MonteCarlo:
        moves = [
            _core.Move(
                ions=[ion.in_core for ion in move.ions],
                activities=[ion.activity / ion.weight for ion in move.ions],
                titration=self._titration(move),
                zones=move.zones,
                chance=self._chance(move),
                reach=self._reach(move),
                stream=move.stream,
            )
            for move in sorted(self.moves, key=lambda move: move.stream)
        ]
        return _core.MonteCarlo(
            moves=moves,
            apart=self._apart,
            open_volume=self.open_volume,
            partition_axis=self.partition_axis,
        )
