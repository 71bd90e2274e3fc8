"""A periodic box. With one endless hollow cylinder in it, that is a cylindrical pore."""

from typing import Any

import numpy as np

from condiff import System

from ...._base.checks import AXES, Check
from ...._model.fluid.slip import HARD_WALL
from ..contents import solids
from ..layout import Layout
from ..reading.values import ValueReader
from .geometry import Geometry

#: The fluid's excess flow through a pore, times the squared radius.
PORE_ERROR = 0.65


class Bulk(Geometry):
    required = ("geometry.box",)

    @classmethod
    def keys(cls, reader: ValueReader) -> dict[str, Check[Any]]:
        return {"geometry.box": reader.several(reader.length, 3), **super().keys(reader)}

    def check(self) -> None:
        super().check()
        if not self.case.surfaces:
            self.case.refuse(("walls.", "drive.pressure_gradient"), "a bulk case without solids")

    def _endless_pore(self) -> tuple[int, float, float] | None:
        """The axis, the radius and the least thickness of the solid, in the case's units.

        It is None unless the only solid is a hollow cylinder without ends, in the middle.
        """
        if len(names := self.case.names("solids")) != 1:
            return None
        keys = "shape", "hollow", "length", "center", "axis", "radius"
        shape, hollow, length, center, axis, radius = (
            self.case[f"solids.{names[0]}.{k}"] for k in keys
        )
        if shape != "cylinder" or not hollow or length or center:
            return None
        along = AXES.index(axis or "x")
        return along, radius, float(np.delete(self.case["geometry.box"], along).min() / 2 - radius)

    def best_resolution(self) -> float | None:
        """Only a pore can be coarser. Gaps between bodies and the ions' structure need the rest.

        A solid with thin parts needs a finer one.
        """
        if not (pore := self._endless_pore()):
            unit = solids.coarsest_unit(self.case, self.case["geometry.box"])
            return unit if unit < 0.999 * self.case.scales.length else None
        *_, thickness = pore  # the box must hold the solid around the pore too
        return min(self.coarsest_resolution(), max(thickness / HARD_WALL, self.case.scales.length))

    def create(self, **options: Any) -> System:
        return self.periodic_box(self.case.reduced("geometry.box", "length"), **options)

    def layout(self, system: System) -> Layout:
        if pore := self._endless_pore():
            axis, radius = pore[0], pore[1] / self.case.scales.length
            if radius + 1 <= np.delete(system.box_l, axis).min() / 2:
                return Layout("pore", axis, radius=radius)
        return super().layout(system)

    @property
    def fluid_error(self) -> float:
        pore = self._endless_pore()
        return PORE_ERROR * (self.case.scales.length / pore[1]) ** 2 if pore else 0.0
