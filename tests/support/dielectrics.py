"""Dielectric walls and spheres: systems, and their fields from explicit images and series."""

import itertools

import numpy as np

import condiff as cd
from support import ewald


def reflection(permittivity):
    return -1.0 if np.isinf(permittivity) else (1 - permittivity) / (1 + permittivity)


def images_of(heights, charge, planes, permittivities, generations=40):
    """Each image is mirrored in the other plane in turn."""
    found = []
    for first in (0, 1):
        z, q = np.asarray(heights, float), np.asarray(charge, float)
        for side in (np.arange(generations) + first) % 2:
            z, q = 2 * planes[side] - z, q * reflection(permittivities[side])
            found.append((z, q))
    return found


def of_images(pos, charge, box_l, planes, permittivities, at=None):
    """The images' field and potential at the charges, which must be neutral, or `at` other points.

    Each is a lattice along the walls, whose Fourier series converges fast one sigma away.
    """
    at = pos if at is None else at
    modes = itertools.product(*(range(-n, n + 1) for n in (int(1.5 * edge) for edge in box_l[:2])))
    k = 2 * np.pi * np.array([m for m in modes if any(m)]) / box_l[:2]
    size, field, potential = np.linalg.norm(k, axis=1), 0, 0
    phase = (at[:, None, :2] - pos[None, :, :2]) @ k.T
    for z, q in images_of(pos[:, 2], charge, planes, permittivities, 12):
        apart = (at[:, 2, None] - z)[..., None]
        terms = 2 * np.pi / np.prod(box_l[:2]) * q[:, None] * np.exp(-size * np.abs(apart))
        lateral = np.sum(terms * np.sin(phase), axis=1) / size @ k
        field += np.c_[lateral, np.sum(terms * np.cos(phase) * np.sign(apart), axis=(1, 2))]
        potential += np.sum(terms * np.cos(phase) / size, axis=(1, 2))
    return field, potential


def between_walls(pos, charge, box_l, planes, permittivities):
    """The fields and the energy of point charges between two dielectric walls."""
    direct = ewald.in_slit(pos, charge, box_l)
    field, potential = of_images(pos, charge, box_l, planes, permittivities)
    return direct[0] + field, direct[1] + charge @ potential / 2


def set_permittivities(system, permittivities):
    for wall, value in zip(system.actors.of_type(cd.Wall), permittivities, strict=True):
        wall.permittivity = value
    return system


def force_near_sphere(distance, radius, permittivity):
    """On a unit charge, at a distance from the centre and away from it."""
    n = np.arange(1, 400)
    share = -1 if np.isinf(permittivity) else n * (1 - permittivity) / (n * permittivity + n + 1)
    return np.sum(share * (n + 1) * (radius / distance) ** (2 * n + 1)) / distance**2


def sphere_system(kind, radius, permittivity, edge, **electrostatics):
    """A wall or a colloid whose solid has that radius, off the middle of an empty periodic box."""
    system, centre = cd.System((edge,) * 3, seed=1), edge / 2 + np.array([0.1, -0.05, 0.17])
    if kind == "wall":
        system.actors.add(cd.Wall(cd.shapes.Sphere(centre, radius), permittivity=permittivity))
    else:
        system.actors.add(cd.Colloid(1, radius + 1.016, friction=0, permittivity=permittivity))
        system.part.add(centre, type=1, mass=1000)
    system.actors.add(cd.Electrostatics(**electrostatics))
    return system, centre
