"""Point charges: direct Ewald sums in double precision, and systems to compare with them."""

import numpy as np
from scipy.special import erfc

import condiff as cd
from support.exact.direct_sums import bulk_coulomb, slab_coulomb


def _real_space(pos, charge, box_l, periodic, s):
    d = pos[:, None] - pos[None]
    d = d - np.where(periodic, box_l * np.round(d / box_l), 0)
    r = np.linalg.norm(d, axis=2)
    np.fill_diagonal(r, 1e9)
    potential = erfc(r / (2 * s)) / r
    force = (potential + np.exp(-((r / (2 * s)) ** 2)) / (np.sqrt(np.pi) * s)) / r**2
    return np.einsum("ij,ijk->ik", force * charge, d), charge @ potential @ charge / 2


def in_bulk(pos, charge, box_l):
    """The fields and the energy. Both parts of the sum end where they have fallen by 1e-8."""
    s = min(box_l) / 16
    far, near = bulk_coulomb(pos, charge, box_l, s), _real_space(pos, charge, box_l, True, s)
    return far[0] + near[0], far[1] + near[1]


def in_slit(pos, charge, box_l):
    """The same where z is open. The charges need not be neutral."""
    s = min(box_l[:2]) / 16
    far = slab_coulomb(pos, charge, box_l[:2], s)
    near = _real_space(pos, charge, box_l, (True, True, False), s)
    return far[0] + near[0], far[1] + near[1]


def between_electrodes(pos, charge, box_l, planes):
    """The same between two grounded planes across z, from mirror charges in a doubled box."""
    pos, doubled = pos - (0, 0, planes[0]), np.r_[box_l[:2], 2 * (planes[1] - planes[0])]
    field, energy = in_bulk(np.r_[pos, pos * (1, 1, -1)], np.r_[charge, -charge], doubled)
    return field[: len(pos)], energy / 2


def scatter(rng, count, box_l, heights=None, least=0.8):
    """Random positions that are `least` apart."""
    low, high = (0, box_l[2]) if heights is None else heights
    pos = np.empty((0, 3))
    while len(pos) < count:
        new = rng.uniform((0, 0, low), (box_l[0], box_l[1], high))
        d = (pos - new + np.divide(box_l, 2)) % box_l - np.divide(box_l, 2)
        if np.all(np.linalg.norm(d, axis=1) > least):
            pos = np.r_[pos, [new]]
    return pos


def system_of(pos, charge, box_l, planes=None, axis=2, sigma=0.1, wall_charge=(0, 0), **options):
    """Charged particles, whose small cores exert no force. z is turned onto `axis`."""
    order = np.roll([0, 1, 2], axis - 2)
    periodicity = (np.arange(3) != axis) | (planes is None)
    system = cd.System(np.array(box_l)[order], periodicity, seed=1, **options)
    for side, plane, density in zip((1, -1), planes or (), wall_charge, strict=False):
        shape = cd.shapes.Plane(side * np.eye(3)[axis], side * plane)
        system.actors.add(cd.Wall(shape, sigma=sigma, charge_density=density))
    system.non_bonded_inter[1, 1].wca.set_params(epsilon=1, sigma=0.1)
    system.part.add(np.asarray(pos, float)[:, order], type=1, q=charge)
    return system


def forces(system, axis=2):
    """With `axis` turned back onto z."""
    return system.part.all().f[:, np.roll([0, 1, 2], 2 - axis)]


def rms(vectors):
    return np.sqrt(np.mean(np.sum(np.square(vectors), axis=1)))


def electrolyte(threads=1, **options):
    """A fluid between electrodes, with point ions as particles and as pseudo-ions."""
    pos, box_l = [(1, 1, 1.6), (4, 4, 7)], (7, 8, 9)
    system = system_of(pos, [1, -1], box_l, (0.5, 8.75), sigma=1, threads=threads)
    system.actors.add(cd.DPDThermostat())
    system.part.fill(density=1)
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, 12, diameter=1))
    system.actors.add(cd.Electrostatics(point_charges=True, **options))
    system.actors.add(cd.Electrodes(2))
    return system


def electrolyte_fields(accuracy):
    """The cations' fields, the particles' forces and the energy of a new `electrolyte`."""
    system = electrolyte(accuracy=accuracy)
    (solver,) = system.actors.of_type(cd.Electrostatics)
    return system.species["cation"].field, system.part.all().f[:2], solver.energy()


def random_charges(geometry, charge, box_l, rng, axis=2):
    """A system, with the exact forces and energy for a prefactor of 1."""
    planes = None if geometry == "bulk" else (0.2, box_l[2] - 0.1)
    pos = scatter(rng, len(charge), box_l, planes and np.add(planes, (0.5, -0.5)))
    system = system_of(pos, charge, box_l, planes, axis)
    if geometry == "electrodes":
        system.actors.add(cd.Electrodes(0))
        field, energy = between_electrodes(pos, charge, box_l, planes)
    else:
        field, energy = (in_slit if planes else in_bulk)(pos, charge, box_l)
    return system, charge[:, None] * field, energy
