"""How the voltage between two reservoirs follows from the charges.

By Green's reciprocity, a unit charge at x adds to it the potential that x would have if one
reservoir's surface held a unit charge, and the other's the opposite.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._geometry import cells
from ..._geometry.lattice import Lattice
from ..surfaces.walls import Walls

#: A flat wall's charge is summed in at least this many cells along each edge.
LEAST_CELLS = 64


class Response(NamedTuple):
    """A unit charge at x adds `on_nodes(x) + slope . x`."""

    on_nodes: Array
    slope: Array
    capacitance: float
    #: That of the charges, along the axes that have ends.
    dipole: Array


def response_to(charges: Array, lattice: Lattice, smearing: float, ends: list[int]) -> Response:
    """The potential of neutral charges in the cells, for a Coulomb prefactor of 1.

    `ends` are the axes that are open or have a partition.
    """
    from scipy import fft

    lengths, sizes = list(lattice.box_l), list(charges.shape)
    for axis in range(3):
        if not lattice.periodicity[axis] and sizes[axis] > 1:  # room for lateral modes to decay
            others = (lattice.box_l[a] for a in range(3) if a != axis and sizes[a] > 1)
            sizes[axis] += math.ceil(max([8 * smearing, *others]) / lattice.spacing(axis)) + 1
            lengths[axis] = sizes[axis] * lattice.spacing(axis)
    waves = [
        lattice.along(a, 2 * np.pi * fft.fftfreq(n, lengths[a] / n)) for a, n in enumerate(sizes)
    ]
    squares, spectrum = sum(k**2 for k in waves), fft.fftn(charges, sizes)
    green = 4 * np.pi * np.exp(-squares * smearing**2) / np.where(squares, squares, np.inf)
    to_nodes = np.exp(-0.5j * sum(k * lattice.spacing(a) for a, k in enumerate(waves)))
    volume = math.prod(lengths)
    potential = fft.ifftn(spectrum * green * to_nodes).real * math.prod(sizes) / volume
    dipole = np.array(
        [
            np.sum(charges * cells.centres(lattice, a)) if a in ends and sizes[a] > 1 else 0
            for a in range(3)
        ]
    )
    energy = np.sum(np.abs(spectrum) ** 2 * green) + 4 * np.pi * dipole @ dipole
    own = tuple(slice(lattice.nodes(a)) for a in range(3))
    return Response(potential[own], 4 * np.pi * dipole / volume, float(volume / energy), dipole)


def wall_dipole(walls: Walls, lattice: Lattice, axis: int) -> float:
    """The curved walls' dipole moment, about the middle of the box.

    Half of a periodic face is at each end.
    """
    arms = lattice.coordinate(axis) - lattice.box_l[axis] / 2
    if lattice.periodicity[axis]:
        arms.flat[0] = 0
    return math.fsum(np.sum(q * arms) for q in walls.curved_charges() if q.shape[axis] > 1)


def voltage_of_walls(response: Response, walls: Walls, lattice: Lattice) -> float:
    on_nodes, slope, box_l = response.on_nodes, response.slope, np.array(lattice.box_l)
    terms = [slope[a] * wall_dipole(walls, lattice, a) for a in range(3)]
    for charges in walls.curved_charges():
        mean = on_nodes.mean(
            axis=tuple(a for a in range(3) if charges.shape[a] == 1), keepdims=True
        )
        terms.append(np.sum(charges * mean))
        terms.append(charges.sum() * slope @ box_l / 2)
    for (axis, _), wall in sorted(walls.flat.items()):
        repeats = -(-LEAST_CELLS // np.array(wall.charge_density.shape))
        density = np.kron(wall.charge_density, np.ones(repeats))
        lateral = (np.indices(density.shape).reshape(2, -1).T + 0.5) / density.shape
        points = np.insert(lateral * np.delete(box_l, axis), axis, wall.position, axis=1)
        points[:, axis] = points[:, axis].clip(0, box_l[axis] * (1 - 1e-12))
        values = lattice.interpolate(on_nodes, points) + points @ slope
        terms.append(wall.area * np.mean(density.ravel() * values))
    return math.fsum(terms)
