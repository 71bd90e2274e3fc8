"""Poisson-Boltzmann and Stokes together, for a slit with uniform or striped walls."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array, Check
from .._formulas.coulomb import dielectric_contrast
from .._formulas.electrolyte import Electrolyte
from .._geometry.patterns import Stripes, pattern, stripe_cells
from .._statistics.means import ratio
from ._equilibrium import Slit
from ._regulation import checked_sites
from ._shown import Shown

Wall = float | Stripes
#: In one period of stripes.
CELLS_ALONG = 480


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Shown):
    """The steady state of a slit. Profiles are averaged along the walls.

    Attributes:
        z: Positions, from the middle of the slit [length].
        velocity: The flow [length / time], with shape (z, 3).
        densities: The ions' number densities [1 / length^3], with shape (species, z).
        potential: The potential on an ion, over that in the middle [kT / charge].
        mobility: The mean flow per field, as a 3 x 3 tensor [charge time / mass].
        mean_velocity: The mean flow [length / time], as a 3-vector.
        charge_map: The ions' net charge [charge / length^3], with shape (cells, z). The cells
            divide one period of the stripes equally. Uniform walls have one.
        flow_profile: The flow per field [charge time / mass], with shape (z, 3). Each column is for
            a field along its own axis.
        pressure_flow_profile: Likewise, per drop of pressure per length [length^3 time / mass].
        permeability: This and the next four are 3 x 3 tensors, of the coefficients that
            ``measure_transport`` defines.
        conductivity: With the charge that the flow carries.
        streaming_current: It equals the mobility.
        streaming_potential: At zero current.
        diffusio_osmotic_mobility: For the reservoir that the ions are in equilibrium with.
        wall_charge: The mean charge density of each wall, with its sites [charge / length^2].
        wall_potential: The mean potential at each wall's charge [kT / charge], over that of the
            reservoir, or without one over that in the middle.
    """

    _axes, _figures = ("z",), ("mean_velocity", "mobility")

    z: Array
    velocity: Array
    densities: Array
    potential: Array
    mobility: Array
    mean_velocity: Array
    charge_map: Array
    flow_profile: Array
    pressure_flow_profile: Array
    permeability: Array
    conductivity: Array
    streaming_current: Array
    streaming_potential: Array
    diffusio_osmotic_mobility: Array
    wall_charge: Array
    wall_potential: Array


def _two_walls(value: Any, name: str, check: Check[float]) -> list[Wall]:
    def one(wall: Any, label: str) -> Wall:
        checked = pattern(check)(wall, label)
        if isinstance(checked, float) or (isinstance(checked, Stripes) and checked.axis != "z"):
            return checked
        raise TypeError(f"{label} must be a number, or Stripes along x or y.")

    return checks.several(one, 2, value if np.iterable(value) else (value, value), name)


def _sample(walls: list[Wall], count: int) -> Array:
    return np.array(
        [stripe_cells(w, count) if isinstance(w, Stripes) else [w] * count for w in walls]
    )


def checked_ions(ions: Any) -> list[tuple[float, float]]:
    if not isinstance(ions, Iterable):
        raise TypeError(f"ions must be a list of (valence, density), not {ions!r}.")
    pairs = [checks.several(checks.real, 2, ion, "each of ions") for ion in ions]
    if not any(valence for valence, _ in pairs):
        raise ValueError("ions must list at least one charged species, as (valence, density).")
    return [(valence, checks.positive(density, "an ion's density")) for valence, density in pairs]


def checked_mobilities(mobilities: Any, count: int) -> Array:
    given = mobilities if np.iterable(mobilities) else [mobilities] * count
    return np.array(checks.several(checks.non_negative, count, given, "ion_mobilities"))


def solve_slit(
    width: float,
    ions: Iterable[tuple[float, float]],
    wall_charge: Wall | tuple[Wall, Wall],
    *,
    viscosity: float,
    slip_length: Wall | tuple[Wall, Wall] = 0.0,
    field: ArrayLike = (1.0, 0.0, 0.0),
    bjerrum_length: float = 1.0,
    smearing: float = 0.0,
    charge_depth: float = 0.0,
    boundary: float | None = None,
    field_in_walls: bool = True,
    mesh_spacing: ArrayLike | None = None,
    cao: int = 3,
    ion_mobilities: ArrayLike = 0.26,
    kT: float = 1.0,
    polarization: bool = True,
    permittivity: ArrayLike = 1.0,
    reservoir: bool = False,
    sites: Iterable[tuple[float, float, ArrayLike]] = (),
    pH: float | None = None,
    _share: Callable[[int, Array], Array] | None = None,  # the force's part on the fluid
) -> Solution:
    """Solve the nonlinear Poisson-Boltzmann and the Stokes equations between two hard walls.

    The walls lie across z. The flow is the linear response to the field.

    Args:
        width: The width that the ions fill [length].
        ions: For each species, its valence [charge] and its mean density [1 / length^3]. With the
            walls, they must be neutral.
        wall_charge: The charge density [charge / length^2]: a number or ``Stripes``, or a pair of
            them for the lower and the upper wall. All stripes must share their period and axis.
        viscosity: The shear viscosity [mass / (length time)].
        slip_length: The slip length [length], in the same forms.
        field: The applied field, along the walls [energy / (charge length)].
        bjerrum_length: The Bjerrum length [length].
        smearing: The standard deviation of all charges [length], or 0 for points.
        charge_depth: How far the walls' charge lies outside the width [length]. It is 1 in
            ``condiff.slit``.
        boundary: The hydrodynamic boundary's distance from the middle [length]. By default it is
            half of the width.
        field_in_walls: If not, the walls have the permittivity 0, which is the usual assumption in
            the literature.
        mesh_spacing: The three spacings of a mesh that spreads the ions' force over the fluid
            [length], with nodes on the lower wall's charge. By default the force is not spread.
        cao: The order of that mesh's assignment function.
        ion_mobilities: The ions' velocities per force [time / mass], for the conductivity: one for
            all, or one for each species.
        kT: The thermal energy [energy], for the diffusio-osmotic mobility.
        polarization: Whether to include how a drive across stripes distorts the double layer. That
            can lower the mobility by a third. If not, the drives act on the equilibrium densities.
        permittivity: The walls', over the fluid's: one for both, or one for each. In this
            mean-field theory it matters only for striped charge.
        reservoir: Whether the densities in ``ions`` are instead those of a neutral reservoir, which
            the slit is open to. With sites they always are.
        sites: For each kind of site on the walls: its valence when charged, which is -1 for an acid
            and 1 for a base; its pKa; and its density [1 / length^2], or one for each wall.
        pH: That of the reservoir.
    """
    from scipy import fft

    from ._conduction import conduction_across
    from ._polarization import distortion
    from ._spreading import spread
    from ._stokes import mean_profile, mean_work

    width, species = checks.positive(width, "width"), checked_ions(ions)
    charges = _two_walls(wall_charge, "wall_charge", checks.real)
    slips = _two_walls(slip_length, "slip_length", checks.non_negative)
    viscosity = checks.positive(viscosity, "viscosity")
    bjerrum = checks.positive(bjerrum_length, "bjerrum_length")
    smearing = checks.non_negative(smearing, "smearing")
    plane = width / 2 + checks.non_negative(charge_depth, "charge_depth")
    half = width / 2 if boundary is None else checks.positive(boundary, "boundary")
    given = permittivity if np.iterable(permittivity) else (permittivity, permittivity)
    solids = checks.several(checks.or_infinite(checks.non_negative), 2, given, "permittivity")
    if not checks.flag(field_in_walls, "field_in_walls"):
        solids = [0.0, 0.0]
    regulated = checked_sites(sites, pH, 2)
    is_open = checks.flag(reservoir, "reservoir") or bool(regulated)
    mesh = checks.optional(checks.triple(checks.positive))(mesh_spacing, "mesh_spacing")
    order = checks.integer(1, 7)(cao, "cao")
    mobilities, kT = checked_mobilities(ion_mobilities, len(species)), checks.non_negative(kT, "kT")
    valences = np.array(species)[:, 0]
    charged = valences != 0
    polarization = checks.flag(polarization, "polarization")
    applied = np.array(checks.vector(field, "field"))
    if applied[2]:
        raise ValueError("The field must lie along the walls. Set its z component to 0.")
    layouts = {(w.period, w.axis) for w in charges + slips if isinstance(w, Stripes)}
    if len(layouts) > 1:
        raise ValueError(f"All stripes must share their period and axis, not {sorted(layouts)}.")
    nx = CELLS_ALONG if layouts else 1
    period, axis = layouts.pop() if layouts else (1.0, "x")

    k = 2 * np.pi * fft.rfftfreq(nx, period / nx)
    contrasts = np.array(list(map(dielectric_contrast, solids)))
    z, potential, densities, wall_charges = Slit(
        width,
        plane,
        k,
        species,
        _sample(charges, nx),
        bjerrum,
        smearing,
        contrasts,
        regulated if is_open else None,
    ).solve()

    pushing = densities * _share(nx, z) if _share else densities
    slip = _sample(slips, nx)
    outside = Electrolyte(valences, densities[:, 0, len(z) // 2]).reservoir().ion_density
    excess = pushing[charged].sum(axis=0) - outside
    forces = [np.tensordot(valences, pushing, 1), excess]
    if mesh and mesh[2] > z[1] - z[0]:  # a finer mesh would not change the cells' values
        spacing = mesh[checks.AXES.index(axis)]
        forces = [spread(force, k, z + plane, spacing, mesh[2], order) for force in forces]
    forces.append(np.ones_like(excess))
    # The flows per field, per gradient of the ions' chemical potential, and per pressure gradient.
    flows, conductivity = np.zeros((3, len(z), 3)), np.zeros(3)
    for column, across in enumerate(a == axis for a in "xy"):
        for flow, force in zip(flows, forces, strict=True):
            flow[:, column] = mean_profile(force / viscosity, z, half, slip, period, across=across)
        conductivity[column] = (
            mean_work(forces[0], z, half, slip, period, across=across) / viscosity
        )
        if across and polarization and nx > 1:
            if not mobilities[charged].all():
                raise ValueError(
                    "Across stripes, the double layer's polarization needs ions that move. Give "
                    "them mobilities above 0, or polarization=False."
                )
            mobile = pushing[charged], valences[charged], mobilities[charged]
            at_edge = np.maximum(slip + half - width / 2, 0)
            change = distortion(*mobile, outside, z, at_edge, period, viscosity)
            flows[..., column] += change.flows
            conductivity[column] += change.conduction
            continue
        for local in (mobilities * valences**2)[:, None, None] * pushing:
            own = conduction_across(local, (period / nx, z[1] - z[0])) if across else local.mean()
            conductivity[column] += own
    per_field, (mobility, osmotic, permeability) = flows[0], map(np.diag, flows.mean(axis=1))
    profile = potential.mean(axis=0)
    middle = np.interp(0, z, profile[:-2])
    return Solution(
        z=z,
        velocity=per_field * applied,
        densities=densities.mean(axis=1),
        potential=profile[:-2] - middle,
        mobility=mobility,
        mean_velocity=mobility @ applied,
        charge_map=np.tensordot(valences, densities, 1),
        flow_profile=per_field,
        pressure_flow_profile=flows[2],
        permeability=permeability,
        conductivity=np.diag(conductivity),
        streaming_current=mobility,
        streaming_potential=-ratio(mobility, np.diag(conductivity)),
        diffusio_osmotic_mobility=kT * osmotic,
        wall_charge=wall_charges.mean(axis=1),
        wall_potential=profile[-2:] - (0 if is_open else middle),
    )
