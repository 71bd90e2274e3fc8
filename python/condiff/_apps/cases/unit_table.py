"""The results of a case, in its units."""

from typing import Any

import numpy as np

from condiff import Estimate

from ..._base.labelled import Labels
from .scales import Scales

THEORY = ", theory"


class UnitTable:
    """Estimates in the case's units, and the name of each one's unit."""

    def __init__(self, scales: Scales, samples: int) -> None:
        self._scales, self._samples = scales, samples
        self.estimates: dict[str, Estimate] = {}
        self.units: dict[str, str] = {"position": scales.unit("length")}
        self.notes: list[str] = []
        #: For each result that is a component along the drive, words for that direction.
        self.directions: dict[str, str] = {}

    def _add(self, name: str, kind: str, mean: Any, error: Any = 0, edges: Any = None) -> None:
        scales = self._scales
        if isinstance(edges, tuple):
            edges = tuple(scales.shown(each, "length") for each in edges)
        elif edges is not None:
            edges = scales.shown(edges, "length")
        axes = ("r", "z") if isinstance(edges, tuple) else ()
        self.estimates[name] = Estimate(
            scales.shown(mean, kind),
            scales.shown(np.abs(error) + np.zeros_like(mean), kind),
            self._samples,
            edges,
            Labels(name.removesuffix(THEORY), scales.unit(kind), axes, scales.unit("length")),
        )
        self.units[name] = scales.unit(kind)
