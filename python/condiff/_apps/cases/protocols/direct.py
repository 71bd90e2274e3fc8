"""Runs a case at its own drive."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from condiff import Estimate, Finding, Reaction, System, observables, theory
from condiff.observables import Observable

from ...._base.checks import AXES, Array
from ...._model.fluid.slip import DEFAULT_FLUID
from ...._runtime.diagnostics.drives import COMPRESSIBLE, MAX_COMPRESSION
from ...._runtime.diagnostics.open_space import open_space_of
from ...._runtime.view import SystemView
from ...._statistics.estimates import Measured
from ...._statistics.means import edges_around
from ..case import SALT, Case, curved_charges, pattern_values
from ..contents import sites, solutes, species
from ..geometries.geometry import Geometry
from ..layout import FLUID, IN_FLUID, Layout, curve
from ..table import THEORY, Table
from . import continuum
from .protocol import CHECKPOINT, WRITERS, Job, Protocol

ELECTRODE = "electrode charge"
#: A slice with less fluid than this share has no concentration of its own.
LEAST_OPEN = 0.01


def has_charged_walls(case: Case, system: System) -> bool:
    given = any(pattern_values(case.surface(wall, "charge")).any() for wall in case.walls)
    return given or bool(case.with_sites or curved_charges(system))


class Direct(Protocol):
    outputs = CHECKPOINT, "fields_*.vti", *(name for _, name in WRITERS.values())

    def _observables(self, system: System, layout: Layout) -> dict[str, Observable]:
        """A checkpoint's measurement goes on only if these stay in their order."""
        case = self.case
        wanted: dict[str, Observable]
        wanted = {"mean": observables.MeanVelocity(), "current": observables.Current()}
        if case.names("species") or case.names("reactions") or case.with_sites:
            wanted |= species.amounts(case.species)
        wanted |= solutes.observables_of(case)
        if case["electrodes.voltage"] is not None:
            wanted[ELECTRODE] = observables.ElectrodeCharge()
        return wanted | layout.observables(case, system) | sites.observables_of(system)

    def _main_observable(self, system: System, layout: Layout) -> str:
        """The one whose error ends the run: the most telling one that does not average to 0."""
        case = self.case
        has_field, has_force = case.field.any(), case.force_density.any()
        for each in solutes.solutes_of(case):
            if has_force or (has_field and each.charge):
                return f"velocity of {each.name}"
        if has_force or (has_field and has_charged_walls(case, system)):
            return "mean"
        if has_field:
            return "current"
        if chains := case.names("polymers"):
            return f"size of {chains[0]}"
        if case["electrodes.voltage"]:
            return ELECTRODE
        made = [name for reaction in system.actors.of_type(Reaction) for name in reaction.products]
        most = max(case.species, key=lambda name: (system.species[name].count, name in made))
        if layout.name != "bulk":
            return curve(most)
        return f"amount of {most}" if made or most not in SALT else "cation-anion"

    def run(self, job: Job, system: System, table: Table) -> None:
        layout = self.geometry.layout(system)
        if layout.name == "solids":  # a resumed run needs the bins that it began with
            layout = replace(layout, **job.record.get("profiles", {}))
        wanted, main = self._observables(system, layout), self._main_observable(system, layout)
        raw = self.measure(system, job.folder, wanted, main, job.progress)
        table.samples = raw["mean"].samples
        table.findings += raw.findings
        table.facts |= {"shape": layout.name, "axis": AXES[layout.axis]}
        _Analysis(self.geometry, system, layout, raw, table).add_all()


class _Analysis:
    """Adds the results that follow from one run, and the theory beside them."""

    def __init__(
        self, geometry: Geometry, system: System, layout: Layout, raw: Measured, table: Table
    ) -> None:
        self._geometry, self._case, self._system = geometry, geometry.case, system
        self._layout, self._measured, self._table = layout, raw, table
        self._raw = layout.centred(raw, system)
        if middle := raw.get("middle"):
            self._raw["middle"] = Estimate(middle.mean[0], middle.error[0], middle.samples)
        self._along, self._direction = self._case.direction
        self._field = self._case.sole_field

    def _add(self, name: str, kind: str, source: str, factor: Any = 1, along: Any = None) -> None:
        self._table.add_measured(name, kind, self._raw, source, factor, along)

    def _add_components(self, name: str, kind: str, source: str, factor: float = 1) -> None:
        """Nothing crosses a slit's walls, so only a slit with solids has a component along z."""
        for k in range(2 if self._layout.name == "slit" else 3):
            self._add(f"{name} {AXES[k]}", kind, source, factor, np.eye(3)[k])

    def _add_vector(self, name: str, kind: str, source: str, factor: float = 1) -> None:
        self._add_components(name, kind, source, factor)
        self._add(name, kind, source, factor, self._along)
        self._table.directions[name] = self._direction

    def _add_per_field(self, name: str, kind: str, source: str, factor: float = 1) -> None:
        if self._field:
            self._add(name, kind, source, factor / self._field, self._along)

    def add_all(self) -> None:
        case, system, table, raw = self._case, self._system, self._table, self._raw
        volume = self._geometry.volume(system)
        species.add_results(table, case, raw, volume)
        self._add_components("current density", "current density", "current", 1 / volume)
        self._add_per_field("conductivity", "conductivity", "current", 1 / volume)
        if self._field:
            held = {name: raw[f"amount of {name}"].mean for name in SALT if case.with_sites}
            continuum.add_nernst_einstein(table, self._geometry, system, held)
        sites.add_results(table, case, system, raw)
        solutes.add_results(table, case, raw, case.direction if case.driven_axes else None)
        if ELECTRODE in raw:
            per_area = 1 / math.prod(system.box_l[:2])
            self._add(ELECTRODE, "charge density", ELECTRODE, per_area)
            if voltage := case.reduced("electrodes.voltage", "potential"):
                self._add("capacitance", "capacitance", ELECTRODE, per_area / voltage)
        if self._layout.name == "bulk":
            for name in SALT:
                self._add(f"cation-{name}", "number", f"cation-{name}")
                if solutes.solutes_of(case):  # the ions gather around those
                    continue
                with table.optional_theory():
                    continuum.add_debye_hueckel(table, case, system, name, raw[f"cation-{name}"])
            return
        self._add_profiles()
        with table.optional_theory():
            if self._layout.name == "pore":
                self._add_theory_of_pore()
            else:
                self._add_theory_of_slit()

    def _add_profiles(self) -> None:
        case, layout, areas = self._case, self._layout, None
        if layout.name == "solids":
            areas = open_space_of(self._system).sections(layout.axis, self._measured["flow"].edges)
        self._add_vector("mean velocity", "velocity", "mean")
        self._add_vector("flow", "velocity", "flow")
        for name in map(curve, case.species):
            self._add(name, "concentration", name)
            if areas is not None:
                per_fluid = np.where(areas > LEAST_OPEN, 1 / np.maximum(areas, LEAST_OPEN), 0)
                self._add(name + IN_FLUID, "concentration", name, per_fluid)
        if areas is not None and layout.of_fluid:
            self._add(FLUID, "number", FLUID, 1 / DEFAULT_FLUID.density)
            self._check_density(areas)
        self._add_per_field("mobility", "mobility", "mean")
        if layout.name == "slit":
            self._add_vector("flow rate per span", "flow rate", "mean", layout.width)
            self._add_per_field("central mobility", "mobility", "middle")
            self._add_per_field("zeta potential", "potential", "middle", case.zeta_per_mobility)

    def _check_density(self, areas: Array) -> None:
        """Adds a finding if the fluid's density clearly differs among the widest slices."""
        if any(FLUID in each.affects for each in self._measured.findings):
            return
        density, widest = self._raw[FLUID], areas > 0.98 * areas.max()
        means, errors = density.mean[widest] / areas[widest], density.error[widest] / areas[widest]
        contrast = float(np.ptp(means) / means.mean())
        if np.ptp(means) > 6 * errors.max() and contrast > MAX_COMPRESSION:
            message = (
                f"The fluid's density differed by {contrast:.0%} across the solids. "
                f"{COMPRESSIBLE} with a weaker drive."
            )
            details = {"contrast": contrast}
            self._table.findings.append(Finding("measured_compression", message, details=details))

    def _add_curves(self, solution: Any, places: Array, flow: Array) -> None:
        table, edges = self._table, edges_around(places)
        sites.add_theory(table, self._case, self._system, solution.wall_charge)
        table.add("flow" + THEORY, "velocity", flow @ self._along, 0, edges)
        for axis in self._case.driven_axes:
            table.add(f"flow {axis}{THEORY}", "velocity", flow[:, AXES.index(axis)], 0, edges)
        names = continuum.present_species(self._system)
        for name, density in zip(names, solution.densities, strict=True):
            table.add(curve(name) + THEORY, "concentration", density, 0, edges)

    def _add_theory_of_pore(self) -> None:
        case, across = self._case, np.delete(self._case.field, self._layout.axis)
        if case.force_density.any() or case.names("reactions") or across.any():
            raise ValueError("It is for a field along the pore, with no pressure and no reactions.")
        solution = continuum.solve_pore(case, self._system, self._layout, self._field)
        self._add_curves(solution, solution.r, np.outer(solution.velocity, self._along))
        if self._field:
            self._table.add("mobility" + THEORY, "mobility", solution.mean_velocity / self._field)

    def _central_mobility(self, solution: theory.Solution) -> float:
        middle = np.abs(solution.z) < 0.1 * self._layout.width
        return float(solution.velocity[middle].mean(axis=0) @ self._along / self._field)

    def _add_theory_of_slit(self) -> None:
        case, system, table = self._case, self._system, self._table
        if case.force_density.any():
            raise ValueError("It is for a field, with no pressure.")
        solution = continuum.solve_slit(system, self._layout)
        self._add_curves(solution, solution.z, solution.velocity)
        if not self._field:
            return
        central, mean = self._central_mobility(solution), solution.mean_velocity @ self._along
        table.add("mobility" + THEORY, "mobility", mean / self._field)
        table.add("central mobility" + THEORY, "mobility", central)
        if case.with_sites:
            table.add("zeta potential" + THEORY, "potential", central * case.zeta_per_mobility)
        if not SystemView(system).is_consistent:
            of_points = self._central_mobility(theory.solve(system, smeared=False))
            if abs(of_points) > 1e-9:
                table.add("smearing correction", "number", central / of_points)
        continuum.add_smoluchowski(table, case)
