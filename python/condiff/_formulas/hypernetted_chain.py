"""The activity coefficients of a bulk salt, from the hypernetted-chain integral equation.

The Coulomb tail is split off as by Ng (1974), and the chemical potential is the closed form of
Verlet and Levesque (1962).
"""

import math
import warnings

import numpy as np

from .._base.checks import Array

#: Points in the smallest core, and at most.
PER_CORE, MAX_POINTS = 40, 2**16
#: The residual of a solution, and the shortest step on the way to it.
TOLERANCE, LEAST_STEP = 1e-7, 2**-7


class Grid:
    """Radial Fourier transforms, as sine transforms."""

    def __init__(self, spacing: float, reach: float) -> None:
        count = min(2 ** math.ceil(math.log2(reach / spacing)), MAX_POINTS)
        self.spacing, self._count = spacing, count
        self.r = spacing * np.arange(1, count)
        self.k = np.pi / (count * spacing) * np.arange(1, count)

    def forward(self, values: Array) -> Array:
        from scipy.fft import dst

        return np.asarray(2 * np.pi * self.spacing / self.k * dst(self.r * values, 1))

    def backward(self, values: Array) -> Array:
        from scipy.fft import dst

        scale = 4 * np.pi * self._count * self.spacing
        return np.asarray(dst(self.k * values, 1) / (scale * self.r))


def grid_for(size: float, longest: float, kappa: float) -> Grid:
    """For cores of this `size` or more, and pair forces or clouds of up to the `longest` range."""
    return Grid(size / PER_CORE, 20 * max(size, longest) + (10 / kappa if kappa else 0))


def excess_potentials(
    densities: Array,
    valences: Array,
    grid: Grid,
    repulsion: Array,
    bjerrum: float,
    smearing: float,
) -> Array | None:
    """Each species' excess chemical potential in kT, or None if the equation has no solution.

    `repulsion` has the pairs' energies in kT without the Coulomb term, with shape (species,
    species, distances). Point charges have a smearing of 0.

    The equation also has false solutions. So the true one is followed from the ideal gas, as the
    densities and the charges grow, and it is checked at each step.
    """
    from scipy import optimize
    from scipy.special import erf

    size = PER_CORE * grid.spacing
    r, split, pairs = grid.r, max(smearing, size), bjerrum * np.outer(valences, valences)[..., None]
    tail = pairs * erf(r / (2 * split)) / r
    tail_modes = pairs * 4 * np.pi * np.exp(-((grid.k * split) ** 2)) / grid.k**2
    near = pairs * (erf(r / (2 * smearing)) if smearing else 1) / r - tail
    identity, roots = np.eye(len(densities)), np.sqrt(np.outer(densities, densities))

    def direct(indirect: Array, share: float) -> Array:
        return np.asarray(np.expm1(indirect - repulsion - share * near) - indirect)

    def modes(indirect: Array, share: float) -> tuple[Array, Array]:
        short = grid.forward(direct(indirect, share))
        return short, np.moveaxis(short - share * tail_modes, -1, 0)

    def change(indirect: Array, share: float) -> Array:
        short, whole = modes(indirect, share)
        total = np.linalg.solve(identity - whole * share * densities, whole)
        return grid.backward(np.moveaxis(total, 0, -1) - short) - indirect

    def solved(guess: Array, share: float) -> Array | None:
        options = {"alpha": 0.5, "M": 8, "f_tol": TOLERANCE, "maxiter": 100, "line_search": None}
        try:
            # The warnings are of ill-conditioned mixing, which is then damped.
            with warnings.catch_warnings(action="ignore"), np.errstate(over="raise"):
                found: Array = optimize.anderson(lambda x: change(x, share), guess, **options)
        except (optimize.NoConvergence, FloatingPointError, ValueError):
            return None
        # A stable liquid has a positive structure factor at every wave number.
        stiffness = np.linalg.eigvalsh(identity - modes(found, share)[1] * share * roots)
        return found if stiffness.min() > 0 else None

    indirect, reached = np.zeros_like(tail), 0.0
    step = 1 / (2 + int(np.abs(pairs).max() / size))
    while reached < 1:
        if (found := solved(indirect, share := min(reached + step, 1))) is not None:
            indirect, reached = found, share
        elif (step := step / 2) < LEAST_STEP:
            return None
    short = direct(indirect, 1)
    terms = (indirect + short) * (indirect + tail) / 2 - short
    return np.asarray(4 * np.pi * grid.spacing * (terms @ r**2) @ densities)
