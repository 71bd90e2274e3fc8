"""The equilibrium of a case's fixed numbers of ions with their reservoir, in mean field."""

import math
from typing import NamedTuple

import numpy as np

from condiff import Colloid, System

from ..._base.checks import Array
from ..._formulas.electrolyte import Electrolyte, donnan_potential
from ..._geometry.shapes import cached_distance
from ..._runtime.diagnostics.open_space import OpenSpace, open_space_of
from ..._runtime.view import SystemView
from .case import SALT, Case, curved_charges, curved_walls

#: The most cells for the Poisson-Boltzmann equation, and the free space behind flat walls.
MAX_CELLS, PADDING = 2**16, 4
#: The width of a bead's charge.
BEAD = 0.5


class Bath(NamedTuple):
    """A reservoir of salt, in simulation units."""

    concentration: float  # of the salt
    debye_length: float


def _solid_charge(space: OpenSpace, system: System) -> Array:
    """The solids' charge per volume, in a thin layer around their surface."""
    if not (totals := curved_charges(system)):
        return np.zeros((1, 1, 1))
    (solids,) = curved_walls(system)
    layer = np.maximum(1 - np.abs(cached_distance(solids.shape, space.lattice)) / space.spacing, 0)
    layer /= space.lattice.integrand(layer).sum()
    charge = layer * solids.area * np.asarray(solids.charge_density)
    return np.asarray(charge + layer * (sum(totals) - space.lattice.integrand(charge).sum()))


def _add_solutes(system: System, share: Array, charge: Array, spacings: Array) -> Array:
    """Adds their charge where they are now, and returns the share that the colloids leave open."""
    from scipy.ndimage import gaussian_filter
    from scipy.spatial import cKDTree

    everyone, view = system.part.all(), SystemView(system)
    own, cells = np.zeros_like(charge), (everyone.pos_folded // spacings).astype(int) % share.shape
    np.add.at(own, tuple(cells.T), everyone.q / spacings.prod())
    charge += gaussian_filter(own, np.maximum(BEAD / spacings, 1), mode="wrap")
    for kind in (each.type for each in system.actors.of_type(Colloid)):
        centres = cKDTree((cells[everyone.type == kind] + 0.5) * spacings, boxsize=system.box_l)
        distances = centres.query((np.moveaxis(np.indices(share.shape), 0, -1) + 0.5) * spacings)[0]
        share = share * np.clip((distances - view.diameter(kind) / 2) / spacings.max() + 0.5, 0, 1)
    return share


def _cells(space: OpenSpace, system: System) -> tuple[Array, Array, Array]:
    """The open share and the walls' charge per volume in a periodic grid, and its spacings."""
    lattice, fields = space.lattice, [space.share, _solid_charge(space, system)]
    flat = SystemView(system).flat_walls()
    sheets = [flat[key].charge_density[..., None] for key in sorted(flat, reverse=True)]
    varies = np.max([each.shape for each in fields + sheets], axis=0) > 1
    varies |= (has_solutes := SystemView(system).has_solutes())
    counts = np.where(varies, [lattice.intervals(axis) for axis in range(3)], 1)
    excess = max(counts.prod() / MAX_CELLS, 1) ** (1 / max(varies.sum(), 1))
    counts = np.ceil(counts / excess).astype(int)
    spacings = np.divide(lattice.box_l, counts)
    for axis, count in enumerate(counts):
        edges = np.linspace(0, lattice.box_l[axis], count + 1)
        fields = [space.averaged(each, axis, edges) for each in fields]
        sheets = [space.averaged(each, axis, edges) if axis < 2 else each for each in sheets]
    fields = [np.broadcast_to(each, counts).copy() for each in fields]
    if has_solutes:
        fields[0] = _add_solutes(system, fields[0], fields[1], spacings)
    if sheets:
        pad = math.ceil(PADDING / spacings[2])
        fields = [np.pad(each, [(0, 0), (0, 0), (pad, pad)]) for each in fields]
        for sheet, face in zip(sheets, (pad, pad + counts[2]), strict=True):
            fields[1][..., face - 1 : face + 1] += sheet / (2 * spacings[2])
        # With its mirror image, a slit has no dipole for the periodic images to act on.
        fields = [np.concatenate([each, each[..., ::-1]], axis=2) for each in fields]
    return fields[0].clip(0, 1), fields[1], spacings


def _equilibrium(
    system: System, bjerrum: float, valences: Array, given: Array, *, is_open: bool
) -> tuple[Array, Array] | None:
    """Each species' number, and its log density where the potential is 0.

    `given` has the numbers, or if the system `is_open`, the densities in its reservoir.

    With the potential written as the root of the Green function applied to u, the
    Poisson-Boltzmann equation is the minimum of a convex and well-conditioned function of u.
    """
    from scipy import fft, optimize

    share, walls, spacings = _cells(open_space_of(system), system)
    copies = 1 if system.periodicity[2] else 2  # a slit has its mirror image beside it
    per_cell = copies / spacings.prod()

    def amounts_for(log_sums: Array) -> tuple[Array, float]:
        """In an open system, a uniform potential makes them neutral. Also their free energy."""
        if not is_open:
            return given * per_cell, float(given * per_cell @ log_sums)

        def at(shift: float) -> Array:
            return np.asarray(given * np.exp(np.minimum(log_sums - valences * shift, 600)))

        shift = donnan_potential(lambda each: valences @ at(each) + walls.sum(), -500, 500)
        return at(shift), float(at(shift).sum() - shift * walls.sum())

    waves = [2 * np.pi * fft.fftfreq(n, h) for n, h in zip(share.shape, spacings, strict=True)]
    k2 = sum(k**2 for k in np.ix_(waves[0], waves[1], waves[2][: share.shape[2] // 2 + 1]))
    green = 4 * np.pi * bjerrum * np.exp(-k2 * SystemView(system).charge_width() ** 2)
    green = green / np.where(k2 > 0, k2, np.inf)
    rough, _ = amounts_for(np.full(len(given), math.log(share.sum())))
    # This much of the curvature is known beforehand, from Debye-Hueckel theory.
    stiffness = 1 + green * (valences**2 @ rough) / share.sum()
    root, inside = np.sqrt(green / stiffness), share > 1e-9

    def filtered(values: Array, factors: Array) -> Array:
        return np.asarray(fft.irfftn(factors * fft.rfftn(values.reshape(share.shape)), share.shape))

    def boltzmann(potential: Array) -> tuple[Array, Array]:
        """The log of each species' partition sum, and its distribution over the open cells."""
        exponents = -valences[:, None] * potential[inside]
        weights = share[inside] * np.exp(exponents - (top := exponents.max(axis=1))[:, None])
        sums = weights.sum(axis=1)
        return top + np.log(sums), weights / sums[:, None]

    def free_energy(u: Array) -> tuple[float, Array]:
        potential, own, charge = filtered(u, root), filtered(u, 1 / stiffness).ravel(), walls.copy()
        logs, spread = boltzmann(potential)
        amounts, of_ions = amounts_for(logs)
        charge[inside] += valences * amounts @ spread
        value = u @ own / 2 - np.vdot(walls, potential) + of_ions
        return float(value), own - filtered(charge, root).ravel()

    options = {"maxiter": 300, "ftol": 1e-12, "gtol": 0}
    found = optimize.minimize(
        free_energy, np.zeros(share.size), jac=True, method="L-BFGS-B", options=options
    )
    if not np.linalg.norm(found.jac) <= 1e-2 * np.linalg.norm(found.x) + 1e-9:
        return None
    amounts, _ = amounts_for(logs := boltzmann(filtered(found.x, root))[0])
    return amounts / per_cell, np.log(amounts) - logs


def _is_solvable(system: System) -> bool:
    return all(system.periodicity[:2]) and len(curved_walls(system)) < 2


def amounts_inside(case: Case, system: System, bath: dict[str, float]) -> dict[str, float]:
    """The numbers of the charged species that are in equilibrium with a reservoir."""
    valences, given = np.transpose([(system.species[name].valence, c) for name, c in bath.items()])
    bjerrum = case.scales.bjerrum_length
    found = _is_solvable(system) and _equilibrium(system, bjerrum, valences, given, is_open=True)
    if not found:
        raise ValueError(
            "The numbers of ions cannot be found from the reservoir's concentrations. Give their "
            "mean concentrations in the box instead, with electrolyte.counted_inside = true."
        )
    return dict(zip(bath, found[0].tolist(), strict=True))


def solve_for_bath(case: Case, system: System) -> Bath | None:
    """None if the system has solutes, no salt or walls that the solver cannot take, or it fails."""
    if SystemView(system).has_solutes() or not _is_solvable(system):
        return None
    present = {n: (s.valence, s.count) for n, s in system.species.items() if s.valence and s.count}
    if not present.keys() >= set(SALT):
        return None
    (valences, counts), bjerrum = np.transpose(list(present.values())), case.scales.bjerrum_length
    if (found := _equilibrium(system, bjerrum, valences, counts, is_open=False)) is None:
        return None
    bath = Electrolyte(valences, np.exp(found[1])).reservoir()
    salt = [bath.concentrations[list(present).index(name)] for name in SALT] / case.formula
    return Bath(salt.min(), 1 / bath.kappa(bjerrum))
