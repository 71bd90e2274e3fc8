"""The surface of a curved wall: its area, and the charge on it."""

import hashlib
from functools import cached_property

import numpy as np

from .. import _core
from .._base.checks import Array
from .lattice import Lattice

#: The half-width, in lattice spacings, of the smoothed delta function that assigns area to nodes.
BLUR = 2


class Surface:
    """A signed distance on a lattice, and what follows from it."""

    def __init__(self, lattice: Lattice, distance: Array) -> None:
        self.lattice, self.distance = lattice, distance
        self.core = _core.ScalarField(distance)
        reduced = (distance / lattice.cutoff).tobytes()
        digest = hashlib.sha256(repr(distance.shape).encode() + reduced).digest()
        #: A hash of the shape. It orders the walls, and selects each wall's random numbers.
        self.key = int.from_bytes(digest[:8], "little")
        self._blur = BLUR * max(map(lattice.spacing, range(3)))

    @cached_property
    def _steepness(self) -> Array:
        """The size of the gradient. Raises ValueError unless it is about 1 near the surface."""
        distance, squares = self.distance, np.zeros_like(self.distance)
        near = np.abs(distance) < self._blur
        if not near.any():
            raise ValueError(
                "The wall's shape has no surface inside the box. Check its place and its size."
            )
        for axis in range(3):
            slope = self.lattice.slope(distance, axis)
            crosses = distance * np.roll(distance, -1, axis) < 0
            if np.any(np.abs(slope[near | crosses]) > 3):
                raise ValueError(
                    f"The distance from the wall's surface jumps along {'xyz'[axis]}. It must be a "
                    "true distance, and match across the faces of each periodic axis."
                )
            squares += ((slope + np.roll(slope, 1, axis)) / 2) ** 2
        if not 0.8 < (typical := np.sqrt(np.median(squares[near]))) < 1.25:
            raise ValueError(
                f"The wall's shape has the slope {typical:.2g} at its surface, and a distance has "
                "1. Divide by the slope, and make solids at least one cutoff thick."
            )
        return np.sqrt(squares)

    @cached_property
    def areas(self) -> Array:
        """The part of the surface that each node stands for."""
        scaled = np.clip(self.distance / np.float64(self._blur), -1, 1)
        return self.lattice.integrand(
            self._steepness * (1 + np.cos(np.pi * scaled)) / 2 / self._blur
        )

    def charges(self, density: Array) -> Array:
        """The charge on each node, given the surface charge density."""
        shape = np.broadcast_shapes(self.areas.shape, density.shape)
        self.lattice.require_room([count > 1 for count in shape])
        return np.asarray(self.areas * density * (self.areas.size / np.prod(shape)))

    def real_space_table(self, charges: Array, smearing: float) -> _core.QuadField:
        """The real-space part of the charges' field and potential, for a Coulomb prefactor of 1."""
        from scipy import fft

        lattice, shape = self.lattice, charges.shape
        _core.require_memory(
            100.0 * charges.size, "The table of a wall's real-space field", "Use a smaller box."
        )
        spacings = [lattice.spacing(a) if shape[a] > 1 else lattice.box_l[a] for a in range(3)]
        margins = np.ceil(_core.real_space_cutoff * smearing / np.array(spacings)).astype(int)
        sizes = [int(size) for size in shape + margins * np.logical_not(lattice.periodicity)]
        waves = [
            lattice.along(a, 2 * np.pi * (fft.rfftfreq if a == 2 else fft.fftfreq)(sizes[a], h))
            for a, h in enumerate(spacings)
        ]
        squares = np.maximum(sum(k**2 for k in waves), 1e-12 / smearing**2)
        potential = fft.rfftn(charges / np.prod(spacings), sizes)
        potential *= -4 * np.pi * np.expm1(-squares * smearing**2) / squares
        # A low-pass filter removes ripples on the scale of the lattice.
        potential *= np.exp(-((squares * (self._blur / BLUR / 2) ** 2) ** 2))
        table = np.empty((*shape, 4), np.float32)
        for k, factor in enumerate([*(-1j * wave for wave in waves), 1]):
            table[..., k] = fft.irfftn(factor * potential, sizes)[tuple(map(slice, shape))]
        return _core.QuadField(table)
