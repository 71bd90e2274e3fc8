"""Measures the transport coefficients, and reports what they give at the case's drive."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from condiff import (
    ElectricField,
    Estimate,
    PressureGradient,
    System,
    Wall,
    measure_transport,
)

from ...._base.checks import AXES, Array
from ...._runtime.diagnostics.inspection import Plan
from ...._runtime.diagnostics.open_space import open_space_of
from ...._statistics.estimates import Measured
from ...._statistics.means import edges_around
from ...._system import branch
from ..contents import sites
from ..diagnostics import on_convergence
from ..layout import Layout
from ..table import THEORY, Table
from . import continuum
from .direct import has_charged_walls
from .protocol import WRITERS, Job, Protocol

FOLDER = "transport"
#: A profile's relative error may be this many times that of the mean flow.
PROFILE_SLACK = 2.5
#: The relaxation times in which sites take their charge, and an error of it that does not matter.
SETTLING, NEGLIGIBLE = 2, 1e-4
PROFILES = "flow_profile", "pressure_flow_profile"
#: For each coefficient: its name in the results, and its kind.
COEFFICIENTS = {
    "mobility": ("mobility", "mobility"),
    "permeability": ("permeability", "area"),
    "conductivity": ("conductivity", "conductivity"),
    "streaming_potential": ("streaming coefficient", "potential per pressure"),
    "diffusio_osmotic_mobility": ("diffusio-osmotic mobility", "diffusivity"),
}


class Linear(Protocol):
    outputs = (FOLDER,)
    #: A slit or an endless pore has the permeability of its channel alone.
    _porosity = 1.0

    def check(self) -> None:
        sections = "reactions.", "electrodes.", "polymers.", "colloids."
        frames = (f"output.{kind}_every" for kind in WRITERS)
        self.case.refuse(("run.steps", "run.warm_up", *sections, *frames), "linear response")
        if len(self.case.driven_axes) > 1:
            message = "in linear response the drives must lie along one axis. Run each axis apart."
            raise self.case.source.error("run.mode", message)

    def plan(self) -> Plan:
        return Plan(steps=None)

    def _axis(self, system: System, layout: Layout) -> int:
        """That of the drive. Without one it is that of the pore, or else x."""
        if self.case.driven_axes:
            return AXES.index(self.case.driven_axes)
        is_pore = layout.name in ("pore", "solids") and system.periodicity[layout.axis]
        return layout.axis if is_pore else 0

    def _targets(self, system: System, layout: Layout) -> dict[str, float | None]:
        """The relative error of each coefficient, or None for one that is only measured along."""
        case, error = self.case, self.case["run.relative_error"]
        if layout.name == "bulk":
            return {"conductivity": error}
        has_ions = any(ions.valence and ions.count for ions in system.species.values())
        of_profile, charged = min(PROFILE_SLACK * error, 0.5), has_charged_walls(case, system)
        targets: dict[str, float | None] = {"conductivity": error} if has_ions else {}
        targets["permeability"] = error
        if case.force_density.any():
            targets["pressure_flow_profile"] = of_profile
        if has_ions:
            targets |= {"mobility": error if charged else None, "streaming_potential": None}
            targets["flow_profile"] = of_profile if charged else None
            if layout.name != "solids" and case.salt:
                targets["diffusio_osmotic_mobility"] = None
        return targets

    def _titrate(self, system: System) -> Measured:
        """Lets the sites take their charge at rest, and measures it.

        The system itself runs until it has most of its charge, since the drives are chosen by that.
        The fluid does not change the charge, so a copy without it measures that much faster.
        """
        most = self.case["run.max_steps"]
        relaxation = system.relaxation_time() / system.time_step
        system.integrator.run(min(math.ceil(SETTLING * relaxation), most))
        copy, wanted = branch(system, system.seed), sites.observables_of(system)
        for wall in copy.actors.of_type(Wall):
            wall.friction = 0
        copy.part.clear()
        error = self.case["run.relative_error"] / 2
        return copy.measure(wanted, relative_error=error, absolute_error=NEGLIGIBLE, max_steps=most)

    def run(self, job: Job, system: System, table: Table) -> None:
        case, layout = self.case, self.geometry.layout(system)
        for field in system.actors.of_type(ElectricField):
            field.value = (0, 0, 0)
        for gradient in system.actors.of_type(PressureGradient):
            system.actors.remove(gradient)
        axis, targets = self._axis(system, layout), self._targets(system, layout)
        profile: Any = layout.observables(case, system).get("flow")
        floors = None
        if case.with_sites:  # they may have next to no charge, so errors count against kT / e
            of_zeta = ("mobility", "flow_profile")
            floors = {name: (targets[name] or 0) / abs(case.zeta_per_mobility) for name in of_zeta}
        if job.folder.has(FOLDER):
            job.say("Resuming.\n")
        try:
            of_sites = self._titrate(system) if case.with_sites else Measured()
            found = measure_transport(
                system,
                list(targets),
                axis,
                {name: error for name, error in targets.items() if error},
                absolute_error=floors,
                max_steps=case["run.max_steps"],
                profile=profile if targets.keys() & PROFILES else None,
                out=job.folder.file(FOLDER),
                checkpoint_seconds=case["run.checkpoint_seconds"],
                progress=job.progress,
            )
        except ValueError as error:
            text = str(error).replace("max_steps", "run.max_steps")
            raise ValueError(f"{case.source.path}: {text}") from None

        table.samples = next(iter(found.values())).samples
        table.findings += on_convergence(case, [*of_sites.findings, *found.findings])
        table.facts |= {"shape": layout.name, "axis": AXES[layout.axis], "steps": found.steps}
        if layout.name == "solids":
            self._porosity = float(open_space_of(system).sections(2).mean())
            table.add("porosity", "number", self._porosity)
        self._add_response(table, layout, axis, layout.centred(found, system), "")
        sites.add_results(table, case, system, of_sites)
        if layout.name == "bulk":
            continuum.add_nernst_einstein(table, self.geometry, system, {})
        else:
            with table.optional_theory():
                expected = self._theory(table, system, layout, axis)
                self._add_response(table, layout, axis, {n: expected[n] for n in found}, THEORY)
        table.notes.append("In linear response, and in simulation units: " + " ".join(found.report))

    def _theory(
        self, table: Table, system: System, layout: Layout, axis: int
    ) -> dict[str, Estimate]:
        """The continuum's coefficients, in the form of the measured ones."""
        solution: Any
        if layout.name == "pore":
            solution = continuum.solve_pore(self.case, system, layout)
            places, found = solution.r, vars(solution)
        else:
            solution = continuum.solve_slit(system, layout)
            places, found = solution.z, {n: getattr(solution, n)[axis, axis] for n in COEFFICIENTS}
            found |= {name: getattr(solution, name)[:, axis] for name in PROFILES}
        sites.add_theory(table, self.case, system, solution.wall_charge)
        edges = edges_around(places)
        coefficients = {name: Estimate(found[name], 0.0, 0) for name in COEFFICIENTS}
        return coefficients | {name: Estimate(found[name], 0.0, 0, edges) for name in PROFILES}

    def _add_response(
        self, table: Table, layout: Layout, axis: int, found: Mapping[str, Estimate], suffix: str
    ) -> None:
        """Adds the coefficients and what they give. Their profiles count from the middle."""
        case, letter = self.case, AXES[axis]
        field, pressure = case.field[axis], case.force_density[axis]

        def add(name: str, kind: str, factors: Mapping[str, float]) -> None:
            """A sum of coefficients. Their errors add linearly, since they share their runs."""
            terms = {key: factor for key, factor in factors.items() if key in found and factor}
            if terms:
                mean = sum(factor * found[key].mean for key, factor in terms.items())
                error = sum(abs(factor) * found[key].error for key, factor in terms.items())
                edges = found[next(iter(terms))].edges
                table.add(name + suffix, kind, mean, error, edges, () if suffix else terms)

        # Darcy's permeability takes the flow per area of the whole medium, its solids included.
        darcy = case.scales.viscosity * self._porosity
        for key, (name, kind) in COEFFICIENTS.items():
            add(name, kind, {key: darcy if key == "permeability" else 1.0})
        add("flow per field", "mobility", {"flow_profile": 1})
        flow = {"mobility": field, "permeability": pressure}
        vectors = [
            ("mean velocity", "velocity", flow),
            ("flow", "velocity", dict(zip(PROFILES, (field, pressure), strict=True))),
        ]
        if layout.name == "slit":
            rates = {key: factor * layout.width for key, factor in flow.items()}
            vectors.append(("flow rate per span", "flow rate", rates))
        if layout.name == "slit" and (profile := found.get("flow_profile")):
            reach, sources = 0.1 * layout.width, () if suffix else ["flow_profile"]
            weights: Array = np.diff(np.clip(profile.edges, -reach, reach)) / (2 * reach)
            mean = float(weights @ profile.mean)
            error = float(np.sum(weights * profile.error))  # neighbouring bins share their noise
            for name, kind, factor in (
                ("central mobility", "mobility", 1),
                ("zeta potential", "potential", case.zeta_per_mobility),
            ):
                table.add(name + suffix, kind, factor * mean, factor * error, None, sources)
        along, words = case.direction
        for name, kind, factors in vectors:
            add(f"{name} {letter}", kind, factors)
            add(name, kind, {key: along[axis] * factor for key, factor in factors.items()})
            table.directions[name + suffix] = words
        currents = {"conductivity": field, "mobility": pressure}
        add(f"current density {letter}", "current density", currents)
        add("streaming potential", "field", {"streaming_potential": -abs(pressure)})
