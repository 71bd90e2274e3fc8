"""The common case in one call."""

from numpy.typing import ArrayLike

from . import _checks as checks
from ._electrostatics import Electrostatics
from ._fields import ElectricField
from ._ions import IonSpecies
from ._patterns import PatternLike, pattern
from ._system import System
from ._thermostat import DPDThermostat
from ._wall import Wall
from .shapes import Plane

STICKY = 5.26


def _ion_counts(wall_total: float, cations: int | None, anions: int | None) -> tuple[int, int]:
    count = checks.optional(checks.integer(0))
    cations, anions = count(cations, "cations"), count(anions, "anions")
    excess = round(wall_total)  # of anions over cations
    if cations is None:
        cations = max((anions or 0) - excess, 0)
    return cations, max(cations + excess, 0) if anions is None else anions


def slit(
    width: float = 8.0,
    area: ArrayLike = (10.0, 10.0),
    *,
    density: float = 3.75,
    wall_charge: PatternLike = -0.05,
    wall_friction: PatternLike | None = None,
    slip_length: PatternLike | None = None,
    cations: int | None = None,
    anions: int | None = None,
    pseudo_per_ion: float = 10,
    field: ArrayLike = (0.0, 0.0, 0.0),
    time_step: float = 0.01,
    seed: int | None = None,
    threads: int | None = None,
) -> System:
    """Make a slit of electrolyte between two like walls, with the defaults of Medina et al.

    The cutoff, kT, a fluid particle's mass and the Bjerrum length are 1. The walls' planes are at
    z = 0 and z = width + 2. The monovalent species are named ``"cation"`` and ``"anion"``.

    Args:
        width: The width that the fluid fills [length].
        area: The edges along x and y [length].
        density: Fluid particles per volume [1 / length^3].
        wall_charge: The charge density of each wall [charge / length^2], or a pattern.
        wall_friction: The friction of each wall [mass / time], or a pattern. By default it is 5.26,
            which gives no slip.
        slip_length: The slip length of each wall [length], or a pattern, instead of the friction.
        cations: The number of real cations. By default, as many as make the slit neutral.
        anions: Likewise, of anions.
        pseudo_per_ion: Pseudo-ions for each real ion.
        field: The applied electric field [energy / (charge length)].
        time_step: As for ``System``.
        seed: As for ``System``.
        threads: As for ``System``.

    Returns:
        An ordinary ``System``, filled and ready to run.
    """
    height = checks.positive(width, "width") + 2
    x, y = checks.several(checks.positive, 2, area, "area")
    charge = pattern(checks.real)(wall_charge, "wall_charge")
    friction = checks.optional(pattern(checks.non_negative))(wall_friction, "wall_friction")
    if friction is None and slip_length is None:
        friction = STICKY
    system = System((x, y, height), (True, True, False), time_step, seed, threads)
    system.actors.add(DPDThermostat())
    for plane in (Plane((0, 0, 1), 0), Plane((0, 0, -1), -height)):
        system.actors.add(Wall(plane, friction, charge, slip_length=slip_length))
    cations, anions = _ion_counts(sum(system._engine.setup.wall_charges), cations, anions)
    system.actors.add(IonSpecies("cation", 1, cations, pseudo_per_ion=pseudo_per_ion))
    system.actors.add(IonSpecies("anion", -1, anions, pseudo_per_ion=pseudo_per_ion))
    system.actors.add(Electrostatics(smearing=1.0, mesh_spacing=0.83, slab="elc"))
    system.actors.add(ElectricField(checks.vector(field, "field")))
    system._engine.setup.require_ready()
    system.part.fill(density=checks.non_negative(density, "density"))
    return system
