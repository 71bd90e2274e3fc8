"""Stokes flow in a slit whose slip length varies along x.

Each Fourier mode of the walls' slip velocity drives a flow that is known in closed form. By the
reciprocal theorem, that flow also weights the force's share in the stress on the wall. What is
left is a linear system for the slip velocities.
"""

import numpy as np
from scipy import fft
from scipy.linalg import circulant

from .._base.checks import Array


def _wall_flows(k: Array, z: Array, half: float, across: bool) -> tuple[Array, Array]:
    """The flows (2, k, z) that are even and odd in z, with velocity 1 on the upper wall, and their
    shear rates (2, k) there. `across` is for flow along x, which must also conserve volume.
    """
    flows, shears = [], []
    q, at = k[1:, None], np.append(z, half)
    for sign in (1, -1):
        # Hyperbolic functions of this parity and of the other, over exp(k half).
        same = np.exp(q * (at - half)) + sign * np.exp(-q * (at + half))
        other = np.exp(q * (at - half)) - sign * np.exp(-q * (at + half))
        flow, shear = same, q * other
        if across:  # the stream function is z same(z) - c other(z), which is 0 on the walls
            c = half * same[:, -1:] / other[:, -1:]
            flow = same + q * (at * other - c * same)
            shear = 2 * q * other + q**2 * (at * same - c * other)
        uniform = np.ones_like(z) if sign > 0 else z / half
        flows.append(np.vstack([uniform, flow[:, :-1] / flow[:, -1:]]))
        shears.append(np.append(0 if sign > 0 else 1 / half, shear[:, -1] / flow[:, -1]))
    return np.array(flows), np.array(shears)


def mean_profile(
    force: Array, z: Array, half: float, slip: Array, period: float, *, across: bool
) -> Array:
    """The flow averaged over x, at a viscosity of 1.

    Args:
        force: Along the flow, per volume, with shape (x, z).
        z: The centres of equal cells. Those beyond the boundary push at the boundary.
        half: The hydrodynamic boundary's distance from the middle.
        slip: The slip lengths of the lower and the upper wall, with shape (2, x).
        period: The length of the x axis.
        across: Whether the flow is along x, and not along y.
    """
    nx, dz = len(force), z[1] - z[0]
    at = np.clip(z, -half, half)
    flows, shears = _wall_flows(2 * np.pi * fft.rfftfreq(nx, period / nx), at, half, across)
    even, odd = fft.irfft(dz * np.sum(flows * fft.rfft(force, axis=0), axis=2), nx)
    stress = np.concatenate([even - odd, even + odd]) / 2
    even, odd = (circulant(column) for column in fft.irfft(shears, nx))
    response = np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    b = slip.ravel()
    walls = np.linalg.solve(np.eye(2 * nx) + b[:, None] * response, b * stress)
    lower, upper = walls.reshape(2, nx).mean(axis=1)
    sticky = (half + np.minimum.outer(at, at)) * (half - np.maximum.outer(at, at)) / (2 * half)
    return np.asarray(
        dz * sticky @ force.mean(axis=0) + (lower + upper) / 2 + (upper - lower) * at / (2 * half)
    )
