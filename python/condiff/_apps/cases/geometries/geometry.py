"""The base of all geometries. Its defaults are those of a closed box with walls in it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from condiff import DPDThermostat, ElectricField, Finding, Reservoir, Stripes, System, Wall

from ...._base import checks
from ...._base.checks import Check
from ...._formulas.electrolyte import inverse_debye_length
from ...._runtime.view import SystemView
from ...._studies.slit import MOBILITY, electrostatics_for, ions_for
from ..case import PH, SALT, Case, curved_charges, curved_walls
from ..contents import sites, solutes
from ..layout import Layout, axis_among_solids
from ..reading import quantities as q
from ..reading.values import SLIP, ValueReader
from ..reservoir import Bath, amounts_inside, solve_for_bath

#: In units of length: the least radius of a pore or a sphere, and the least edge of the box. The
#: fluid's mean free path shows in anything smaller.
RADIUS, EDGE = 7.0, 5.0
#: Mean-field ions get at least this many pseudo-ions, and up to this many for each fluid particle
#: to lower their noise. One ion is divided into at most that many.
LEAST_PSEUDO_IONS, PSEUDO_IONS_EACH, MOST_PARTS = 800, 0.3, 10_000
#: With so many parts an amount is exact, and each species' weight takes up the rounding.
EXACT_PARTS = 10**7
#: With fewer ions of one sign, rounding their number changes the concentration noticeably.
FEW_IONS = 5
#: The factor between the true reservoir and electrolyte.concentration that earns a finding.
OTHER_SALT = 1.25


def wall_keys(reader: ValueReader, *prefixes: str) -> dict[str, Check[Any]]:
    """The keys of a wall's charge, slip and material, under each prefix such as "walls"."""
    own = {
        "charge": reader.pattern(q.CHARGE_DENSITY, checks.real),
        "slip_length": reader.pattern(q.LENGTH, SLIP),
        **sites.material_keys(reader),
    }
    return {f"{prefix}.{key}": check for prefix in prefixes for key, check in own.items()}


def shifted(pattern: Any, offset: float) -> Any:
    """A number, a table or stripes, with an offset added to each value."""
    if isinstance(pattern, Stripes):
        values = np.add(pattern.values, offset)
        return Stripes(pattern.period, pattern.fraction, values, pattern.axis)
    return pattern + offset


class Geometry(ABC):
    """The box and the walls of a case, in simulation units.

    A new geometry needs only `keys` and `create`. The other methods have defaults that suit it.
    """

    #: The names of its walls, in the order in which `create` adds them.
    walls: ClassVar[tuple[str, ...]] = ()
    #: The keys that a case must give.
    required: ClassVar[tuple[str, ...]] = ()
    #: The name of its protocol, for each run.mode that it has.
    protocols: ClassVar[dict[str, str]] = {"direct": "direct", "linear": "linear"}
    #: The default number of pseudo-ions for each smeared ion.
    smeared_pseudo_per_ion: ClassVar[float] = 1.0

    def __init__(self, case: Case) -> None:
        self.case = case
        #: The numbers of ions that the reservoir gives, once `add_salt` has found them.
        self._inside: dict[str, float] = {}

    # Reading a case.

    @classmethod
    def keys(cls, reader: ValueReader) -> dict[str, Check[Any]]:
        """The check of each key that it takes, beside those that all geometries take."""
        gradient = reader.quantity(q.PRESSURE_GRADIENT)
        return {
            "drive.field": reader.several(reader.quantity(q.FIELD), 3, rest=0.0),
            "drive.pressure_gradient": reader.several(gradient, 3, rest=0.0),
        }

    def check(self) -> None:
        """Raises ValueError if the keys do not fit together. They have no simulation units yet."""
        case = self.case
        for key in self.required:
            if key not in case.given:
                raise case.source.error(key, f"a {case['geometry.shape']} case needs {key}.")

    @property
    def curved_surfaces(self) -> list[str]:
        return self.case.surfaces

    @property
    def has_curved_stern_layer(self) -> bool:
        """Whether it matters how deep a curved solid lies behind the liquid."""
        case, keys = self.case, ("permittivity", "site_density")
        given = [case.surface(surface, key) for surface in self.curved_surfaces for key in keys]
        given += [case[f"colloids.{name}.permittivity"] for name in case.names("colloids")]
        return any(each is not None for each in given)

    def coarsest_resolution(self) -> float:
        """The largest unit of length, in metres, at which the fluid resolves the given sizes."""
        limits = []
        for key, value in self.case.values.items():
            if key.endswith((".area", ".box")):
                limits.append(min(value) / EDGE)
            elif key.endswith((".radius", ".radii")):
                limits.append(float(np.min(value)) / RADIUS)
            elif key.endswith((".length", ".bath")):
                limits.append(value / (2 * RADIUS))
        return float(min(limits, default=math.inf))

    def best_resolution(self) -> float | None:
        """The unit of length in metres, for mean-field ions. None means the Bjerrum length."""
        return None

    def chosen_values(self) -> dict[str, Any]:
        """Values for its keys that the case may leave out, once the resolution is known."""
        return {}

    # Building a system.

    @abstractmethod
    def create(self, **options: Any) -> System:
        """The box with its walls, the salt's species and the electrostatics, but with no fluid.

        The options are the time step, the seed, the threads and the device, as System takes them.
        """

    def periodic_box(self, edges: Any, **options: Any) -> System:
        """A start for `create`: a system that has everything but walls."""
        case, system = self.case, System(edges, **options)
        system.actors.add(DPDThermostat())
        for name in SALT:
            ions = ions_for(case["model.ions"], name, 1, 0, MOBILITY, 1)
            ions.wall_friction = case.has_point_ions and bool(case.surfaces)
            system.actors.add(ions)
        solver = electrostatics_for(case["model.ions"], min(edges))
        solver.slab = solver.coupling_spacing = None
        system.actors.add(solver)
        system.actors.add(ElectricField((0, 0, 0)))
        return system

    def apply_wall_keys(self, system: System) -> None:
        """For `create`: gives its walls the charge, slip and permittivity of `wall_keys`.

        A curved wall should lie `case.depth` behind the liquid. Its charge is per wetted area.
        """
        case = self.case
        for name, wall in case.walls_of(system).items():
            wall.charge_density = case.pattern(name, "charge", sites.wetted_share(system, wall))
            wall.slip_length = case.pattern(name, "slip_length")
            wall.permittivity = case.relative_permittivity(case.surface(name, "permittivity"))

    @property
    def floor(self) -> float:
        """The height from which the centres of solids count."""
        return 0

    def volume(self, system: System) -> float:
        """The volume that the fluid fills."""
        return system.fluid_volume()

    def content_charge(self, system: System) -> float:
        """The charge of the curved walls, the further species and the solutes."""
        further = (system.species[name] for name in self.case.names("species"))
        charge = sum(curved_charges(system))
        charge += sum(ions.valence * ions.count for ions in further)
        return charge + sum(each.particles * each.charge for each in solutes.solutes_of(self.case))

    def flat_wall_charge(self, system: System) -> float:
        flat = set(system.actors.of_type(Wall)) - set(curved_walls(system))
        return math.fsum(wall.charge for wall in flat)

    def coion_density(self, system: System, coion: int) -> float:
        """The mean density inside of the salt's cation (0) or anion (1), if that is the co-ion."""
        return float(self.case.formula[coion] * self.case.salt)

    def amounts_inside(self, system: System, bath: dict[str, float]) -> dict[str, float]:
        """The numbers of ions for a reservoir's densities, or none if `coion_density` tells."""
        is_charged = any(each.charge for each in solutes.solutes_of(self.case))
        is_charged |= any(np.any(np.asarray(w.charge_density)) for w in system.actors.of_type(Wall))
        return amounts_inside(self.case, system, bath) if is_charged else {}

    def absorb_charge(self, system: System, net: float) -> None:
        """Shifts the charge of the first wall, to cancel what rounding the ions has left over."""
        for wall in list(self.case.walls_of(system).values())[:1]:
            wall.charge_density = shifted(wall.charge_density, -net / wall.area)

    def _salt_counts(self, system: System, parts: int) -> tuple[list[float], float]:
        """The cations and anions, in whole `parts` of an ion, and the charge that is left over."""
        valences, sizes = self.case.valences, self.case["electrolyte.valences"]
        total = self.flat_wall_charge(system) + self.content_charge(system)
        coion, counterion = (1, 0) if total < 0 else (0, 1)
        if self._inside:
            wanted = parts * self._inside.get(SALT[coion], 0)
        else:
            wanted = parts * self.volume(system) * self.coion_density(system, coion)
        total, reach, options = parts * total, sizes[counterion], []
        # Of the numbers near the wanted one, it takes that which leaves the least charge.
        for coions in range(max(round(wanted) - reach, 0), round(wanted) + reach):
            counts = [coions, coions]
            counts[counterion] = round((coions * sizes[coion] + abs(total)) / sizes[counterion])
            net = float(valences @ counts + total)
            options.append((round(abs(net), 6), abs(coions - wanted), counts, net))
        *_, counts, net = min(options)
        return [count / parts for count in counts], net / parts

    def _pseudo_per_ion(self, system: System) -> float:
        """The given number, or else a chosen one. Choosing leaves rough counts of the salt."""
        if given := self.case["model.pseudo_per_ion"]:
            return float(given)
        for name, count in zip(SALT, self._salt_counts(system, MOST_PARTS)[0], strict=True):
            system.species[name].pseudo_per_ion, system.species[name].count = 1, count
        view = SystemView(system)
        if self.case.with_sites:  # each site is divided as often, and there may be very many
            return view.pseudo_per_ion(least=sites.PSEUDO_PER_ION)
        ions = sum(each.count for each in system.species.values())
        wanted = max(LEAST_PSEUDO_IONS, min(PSEUDO_IONS_EACH * len(system.part), 10 * ions))
        return max(view.pseudo_per_ion(), min(math.ceil(wanted / ions), MOST_PARTS) if ions else 1)

    def add_salt(self, system: System) -> None:
        """Sets the amounts of the salt, so that a system with all its contents is neutral."""
        case, is_open = self.case, not self.case["electrolyte.counted_inside"]
        bath = {n: c for n, c in case.bath_of(case.salt).items() if c and system.species[n].valence}
        if bath and is_open:
            self._inside = self.amounts_inside(system, bath)
        for name in self._inside.keys() - set(SALT):
            system.species[name].count = round(self._inside[name], 7 if case.is_mean_field else 0)
        per_ion = self._pseudo_per_ion(system)
        parts = 1  # each amount is a whole number of these parts of an ion
        if case.is_mean_field and not (case.with_sites or case.names("reactions")):
            parts = EXACT_PARTS
        elif case.is_mean_field and per_ion % 1 == 0:  # all species must have one weight
            parts = int(per_ion)
        for ions in (system.species[name] for name in case.names("species")):
            ions.count = round(ions.count * parts) / parts
        counts, net = self._salt_counts(system, parts)
        if abs(net) > 1e-9:  # electrodes can take none
            self.absorb_charge(system, net)
        for name, count in zip(SALT, counts, strict=True):
            system.species[name].count = count
        for ions in system.species.values():
            ions.pseudo_per_ion = per_ion
        if case.with_sites:
            salt = dict(zip(SALT, case.formula * case.salt, strict=True))
            system.actors.add(Reservoir(salt | bath if is_open else salt, pH=case[PH]))

    # Measuring and reporting.

    def layout(self, system: System) -> Layout:
        if not self.case.surfaces:
            return Layout("bulk")
        return Layout("solids", axis_among_solids(self.case, system), of_fluid=True)

    @property
    def fluid_error(self) -> float:
        """The relative error that the fluid's mean free path adds to a flow, where it is known."""
        return 0.0

    def bath(self, system: System) -> Bath | None:
        """The reservoir that the initial ions are in equilibrium with, if that can be found."""
        case = self.case
        # The whole numbers of other ions than mean-field ones may miss the given reservoir.
        is_given = case.salt and case.is_mean_field and not case["electrolyte.counted_inside"]
        if not (case.with_sites or is_given):
            return solve_for_bath(case, system)
        bath = case.bath_of(case.salt)
        strength = sum(system.species[name].valence ** 2 * c for name, c in bath.items())
        return Bath(case.salt, 1 / inverse_debye_length(case.scales.bjerrum_length, strength))

    def notes(self, system: System) -> list[str]:
        """What users should know of the system that was built."""
        if charges := curved_charges(system):
            return [
                f"With whole numbers of ions, the solids carry {sum(charges):.4g} charges in all."
            ]
        return []

    def is_coarsely_rounded(self, system: System) -> bool:
        """Whether there are so few ions that rounding their number matters."""
        case, salt = self.case, [system.species[name] for name in SALT]
        bath = case.bath_of(case.salt)
        if any(bath[name] and not system.species[name].count for name in case.names("species")):
            return not case.with_sites
        if case.with_sites or not case.salt:
            return False
        if case.is_mean_field:  # co-ions that hardly enter may rightly have no pseudo-ion
            return any(0 < ions.pseudo_count < FEW_IONS for ions in salt)
        return any(ions.count < FEW_IONS for ions in salt)

    def findings(self, system: System, bath: Bath | None) -> Iterator[Finding]:
        """Where the system is not what the keys ask for. `bath` is what `bath` gave."""
        case, text = self.case, self.case.scales.text
        if self.is_coarsely_rounded(system):
            yield Finding(
                "few_ions",
                "There are so few ions that rounding their number changes the charge or the "
                "concentration. Use a larger area or box.",
            )
        if (
            not (bath and case.salt)
            or 1 / OTHER_SALT <= bath.concentration / case.salt <= OTHER_SALT
        ):
            return
        cause = "The number of ions is rounded, and follows from the walls' mean charge."
        if case["electrolyte.counted_inside"]:
            cause = "With electrolyte.counted_inside, it is the co-ions' mean concentration inside."
        message = (
            f"The reservoir has {text(bath.concentration, 'concentration', 3)}, and not the "
            f"{text(case.salt, 'concentration', 3)} of electrolyte.concentration. {cause} Adjust "
            "the key until this reservoir is the one that you want."
        )
        yield Finding("other_reservoir", message, details={"concentration": bath.concentration})
