"""Conducting walls at a set voltage."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.storable import storable
from .._geometry.wall_images import image_table
from .._model.actor import Actor, Parameter, Stage
from .._model.electrostatics import MAX_SMEARING_PER_WIDTH, Voltage
from .._model.model import Model
from .._model.waveforms import Schedule, Sine, check_waveform

#: A curved wall's charge is blurred, so this share of it may reach behind an electrode.
BLURRED = 0.02


@storable
class Electrodes(Actor):
    """Makes the two flat walls of a slit conductors, with a voltage between their planes.

    They take whatever charge keeps each at its potential, image charges included. That charge is
    not smeared. Ions do not pass into them, and stay about one sigma away, which acts as a Stern
    layer. It needs ``Electrostatics``, and walls with no ``charge_density``.

    Point charges meet their images as points, and the force of a charge's own images is exact on
    any mesh. Smeared ions meet theirs only in the detail that the mesh resolves.

    Args:
        voltage: The potential of the upper wall, less that of the lower [energy / charge].
        waveform: A factor on the voltage that varies with time, or None.
    """

    voltage = Parameter(checks.real)
    waveform = Parameter(check_waveform)
    _stage = Stage.ELECTRODES
    #: The inputs of the last table of images, and that table, which every edit asks for.
    _last_images: tuple[tuple[Any, ...], Any, Any] | None = None

    def __init__(self, voltage: float = 0.0, *, waveform: Sine | Schedule | None = None) -> None:
        self.voltage = voltage
        self.waveform = waveform

    def _contribute(self, model: Model) -> None:
        model.claim_only(Electrodes)
        if len(model.region.open_axes) != 1:
            raise ValueError("Electrodes need a slit. Make the System with one open axis.")
        model.electrostatics.voltage = Voltage(self.voltage, self.waveform)
        model.electrostatics.wall_images = self._wall_images(model)

    def _wall_images(self, model: Model) -> _core.QuadField | None:
        region, coulomb = model.region, model.electrostatics.real_space
        planes = model.electrostatics.electrode_planes(region)
        walls = [model.walls.curved[key].charges for key in sorted(model.walls.curved)]
        if not (coulomb and planes and (charged := [q for q in walls if q.any()])):
            return None
        self._require_wide(model, planes)
        # A node of an array that does not vary along an axis holds the charge of that whole edge.
        shape = np.broadcast_shapes(*(q.shape for q in charged))
        charges = np.asarray(
            coulomb.prefactor * sum(q * (q.size / np.prod(shape)) for q in charged)
        )
        inputs, last = (region.lattice, planes, coulomb.smearing), self._last_images
        if not (last and last[0] == inputs and np.array_equal(last[1], charges)):
            table = image_table(region.lattice, charges, region.open_axes[0], *inputs[1:])
            last = self._last_images = inputs, charges, table
        return _core.QuadField(last[2])

    @staticmethod
    def _require_wide(model: Model, planes: list[float]) -> None:
        coulomb, most = (
            model.electrostatics.real_space,
            MAX_SMEARING_PER_WIDTH * (planes[1] - planes[0]),
        )
        if coulomb and coulomb.smearing > most * (1 + 1e-12):
            raise ValueError(
                "The electrodes are so close that each point charge would have hundreds of images "
                f"within the real-space cutoff. Set smearing to at most {most:.3g}."
            )

    @staticmethod
    def _require_charge_between(model: Model, planes: list[float]) -> None:
        heights = model.region.lattice.coordinate(model.region.open_axes[0])
        behind = np.abs(heights - np.mean(planes)) > (planes[1] - planes[0]) / 2 * (1 + 1e-9)
        for sizes in map(np.abs, model.walls.curved_charges()):
            if (share := np.sum(sizes * behind) / sizes.sum()) > BLURRED:
                raise ValueError(
                    f"A curved wall has {share:.0%} of its charge behind an electrode, where the "
                    "metal would screen it. Give it a charge_density that is 0 there."
                )

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        (axis,) = model.region.open_axes
        if not model.electrostatics.prefactor:
            raise ValueError(
                "Electrodes need Electrostatics, with kT and a Bjerrum length above 0."
            )
        if any(model.walls.flat_charges()):
            raise ValueError("An electrode finds its own charge. Set each charge_density to 0.")
        if planes := model.electrostatics.electrode_planes(model.region):
            self._require_wide(model, planes)
            self._require_charge_between(model, planes)
        if model.fields.act_along(axis):
            raise ValueError(
                "Electrodes would screen a field or a potential that is applied across them. "
                "Remove it, and set their voltage."
            )
