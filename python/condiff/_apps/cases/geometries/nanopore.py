"""A membrane across z, with one pore, between two baths that are held at a voltage."""

import math
from typing import Any, ClassVar

import numpy as np

from condiff import Reservoir, System, nanopore

from ...._base import checks
from ...._base.checks import Array, Check
from ...._runtime.view import SystemView
from ...._statistics.means import centres
from ...._studies.nanopore import salt_counts
from ..case import PH, SALT, curved_charges
from ..contents import sites
from ..reading import quantities as q
from ..reading.values import ValueReader
from .geometry import Geometry, wall_keys

#: The default depth of a bath, and the default width of the membrane around the pore.
BATH, RIM = 8.0, 4.0


class Nanopore(Geometry):
    walls = ("membrane",)
    required = "geometry.radius", "geometry.length", "electrolyte.concentration"
    protocols: ClassVar[dict[str, str]] = {"direct": "voltages"}
    smeared_pseudo_per_ion = 10.0

    @classmethod
    def keys(cls, reader: ValueReader) -> dict[str, Check[Any]]:
        return {
            "geometry.radius": reader.several(reader.length, 2),
            "geometry.length": reader.length,
            "geometry.area": reader.several(reader.length, 2),
            "geometry.bath": reader.length,
            "walls.face_charge": reader.quantity(q.CHARGE_DENSITY),
            "electrolyte.upper_concentration": reader.quantity(q.CONCENTRATION, checks.positive),
            "drive.voltage": reader.quantity(q.VOLTAGE),
            "run.only_voltage": checks.flag,
            **wall_keys(reader, "walls"),
        }

    def check(self) -> None:
        super().check()
        case, error = self.case, self.case.source.error
        for key in ("walls.charge", "walls.slip_length"):
            if not isinstance(case[key], float | None):
                raise error(key, f"in a nanopore, {key} must be one value, and not a pattern.")
        if not case[key := "electrolyte.concentration"]:
            raise error(key, "a nanopore's baths need a concentration above 0.")
        if (case[key := "model.pseudo_per_ion"] or 1) % 1:
            raise error(key, "a nanopore needs a whole number of pseudo-ions per ion.")

    def best_resolution(self) -> float | None:
        """Anything finer than the Bjerrum length would multiply the cost of the wide baths."""
        if self.case.has_obstacles:
            return None
        return max(self.coarsest_resolution(), self.case.scales.length)

    @property
    def radii(self) -> list[float]:
        """At the lower and the upper end."""
        return list(self.case.reduced("geometry.radius", "length"))

    @property
    def length(self) -> float:
        return float(self.case.reduced("geometry.length", "length"))

    @property
    def salts(self) -> tuple[float, float]:
        """Units of salt per volume, in the lower and the upper bath."""
        lower = self.case.salt
        return lower, self.case.reduced("electrolyte.upper_concentration", "concentration", lower)

    @property
    def has_gradient(self) -> bool:
        return self.salts[0] != self.salts[1]

    @property
    def voltage(self) -> float:
        return float(self.case.reduced("drive.voltage", "potential", 0.0))

    @property
    def voltages(self) -> dict[str, float | None]:
        """That of each run, by the name of its folder. None is an open circuit."""
        runs: dict[str, float | None] = {"forward": self.voltage}
        if self.case["run.only_voltage"]:
            return runs
        if self.voltage:
            runs["reverse"] = -self.voltage
        if self.voltage and self.has_gradient:
            runs["short"] = 0.0
        if self.has_gradient:
            runs["open"] = None
        return runs

    def create(self, **options: Any) -> System:
        case, per_ion = self.case, self.case["model.pseudo_per_ion"]
        if per_ion is None and case.with_sites:
            per_ion = sites.PSEUDO_PER_ION
        system = nanopore(
            self.radii,
            self.length,
            case.reduced("geometry.area", "length", 2 * (max(self.radii) + RIM)),
            case.reduced("geometry.bath", "length", BATH),
            concentration=self.salts,
            voltage=self.voltage,
            wall_charge=case.pattern("membrane", "charge"),
            face_charge=case.reduced("walls.face_charge", "charge density"),
            valences=case["electrolyte.valences"],
            bjerrum_length=case.scales.bjerrum_length,
            density=0,
            ion_model=case["model.ions"],
            pseudo_per_ion=per_ion and round(per_ion),
            permittivity=case.relative_permittivity(case["walls.permittivity"]),
            **options,
        )
        case.walls_of(system)["membrane"].slip_length = case.pattern("membrane", "slip_length")
        return system

    def add_salt(self, system: System) -> None:
        """The baths hold the further species too, with the salt's ions as their counterions."""
        case, per_ion = self.case, system.species["cation"].pseudo_per_ion
        further = case.names("species")
        for ions in (system.species[name] for name in further):
            ions.count = round(ions.count)
        charge, salt = self.content_charge(system), float(np.mean(self.salts))
        counts = salt_counts(charge, salt * self.volume(system), case["electrolyte.valences"])
        for name, count in zip(SALT, counts, strict=True):
            system.species[name].count = count
        if abs(net := charge + float(case.valences @ counts)) > 1e-6:
            self.absorb_charge(system, net)
        if case["model.pseudo_per_ion"] is None and (further or case.has_obstacles):
            per_ion = max(per_ion, SystemView(system).pseudo_per_ion())  # layers may be thinner now
        for ions in system.species.values():
            ions.pseudo_per_ion = per_ion
        for bath, own in zip(system.actors.of_type(Reservoir), self.salts, strict=True):
            bath.concentrations, bath.pH = case.bath_of(own), case[PH] if case.with_sites else None

    def bath(self, system: System) -> None:
        """There are two, and both are given."""

    def is_coarsely_rounded(self, system: System) -> bool:
        return False

    def notes(self, system: System) -> list[str]:
        case, text = self.case, self.case.scales.text
        charge = sum(curved_charges(system))
        carriers = "membrane and the solids carry" if case.names("solids") else "membrane carries"
        lengths = dict.fromkeys(text(case.debye_length(salt), "length", 3) for salt in self.salts)
        runs = (
            "open circuit" if v is None else text(v, "potential") for v in self.voltages.values()
        )
        notes = [
            f"The {carriers} {charge + 0:.0f} fixed charges. The Debye length of the baths' salt "
            f"is {' and '.join(lengths)}.",
            f"Runs: {', '.join(runs)}. A voltage is the lower bath's potential less the upper's, "
            "and currents and flows count upwards.",
        ]
        if not self.has_gradient:
            notes.append(
                "Like baths have no membrane potential and no osmotic power. For those, set "
                "electrolyte.upper_concentration."
            )
        return notes

    def rough_conductance(self) -> float:
        """Hall's, with Donnan's concentration for the pore's charge."""
        case = self.case
        (lower, upper), salt = self.radii, math.sqrt(math.prod(self.salts))
        strength = salt * float(case.valences**2 @ case.formula)
        ions = math.hypot(strength, 4 * case.pattern("membrane", "charge") / (lower + upper))
        shape = (self.length / math.pi + (lower + upper) / 4) / (lower * upper)
        return float(np.mean(case.reduced("electrolyte.diffusivity", "diffusivity")) * ions / shape)

    def open_shares(self, r: Array, z: Array) -> Array:
        """The share of liquid in the rings between these edges, with z from the middle."""
        half, fine = self.length / 2, 8
        radii, heights = (
            centres(np.linspace(e[0], e[-1], fine * (len(e) - 1) + 1)) for e in (r, z)
        )
        # The wall lies one sigma behind the liquid's edge, which rounds the pore's mouths.
        slant = math.hypot(1, (self.radii[1] - self.radii[0]) / self.length)
        beside = (np.interp(heights, (-half, half), self.radii) - radii[:, None]) / slant
        wet = np.hypot((beside + 1).clip(min=0), (np.abs(heights) - half + 1).clip(min=0)) > 1
        volumes = (radii[:, None] * wet).reshape(len(r) - 1, fine, -1, fine).mean(axis=(1, 3))
        return np.asarray(volumes / centres(r)[:, None])
