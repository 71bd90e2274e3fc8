"""The model's acid and base sites."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import _core
from ..particles.solutes import Solutes
from .surface import Surface


class SiteGroup(NamedTuple):
    """The sites of one Acid or Base, on one wall, on all colloids of a type, or on beads."""

    name: str
    #: The charge of a charged site.
    valence: int
    #: Real sites per pseudo-site.
    weight: float
    #: None for beads.
    surface: Surface | None
    #: The type of the colloids or the beads, or 0 on a wall.
    type: int
    #: Pseudo-sites, and the area that they cover: on the wall, or on each particle.
    number: int
    area: float
    in_core: _core.SiteKind | None

    @property
    def density(self) -> float:
        """Real sites per area. Beads have no area, and so no density."""
        return self.number * self.weight / self.area

    def carriers(self, solutes: Solutes) -> int:
        return solutes.count(self.type) if self.type else 1


@dataclass
class Sites:
    #: By the name under which the core keeps their charges.
    groups: dict[str, SiteGroup] = field(default_factory=dict)
    #: The surfaces that have sites, even if these cannot run yet.
    surfaces: set[Surface] = field(default_factory=set)

    @property
    def on_surfaces(self) -> dict[str, SiteGroup]:
        return {key: group for key, group in self.groups.items() if group.in_core}

    def charges(self, stored: _core.SurfaceState, solutes: Solutes) -> list[float]:
        """The charge of each group on a surface, once the core has fitted it to the model."""
        totals, charges, carriers = [], stored.sites, stored.carriers
        for key, group in self.on_surfaces.items():
            each, most = group.valence * group.weight, group.number * group.carriers(solutes)
            rows = np.array([charges.get(key, [])])
            if ids := carriers.get(key):
                are_kept = solutes.get("type", np.array(ids)) == group.type
                rows, most = rows.reshape(len(ids), -1)[are_kept], group.number
            totals.append(each * np.floor(rows.sum(axis=1) / each + 0.5).clip(0, most).sum())
        return totals

    def enter(self, model: _core.Model) -> None:
        model.sites = {key: g.in_core for key, g in self.groups.items() if g.in_core}
