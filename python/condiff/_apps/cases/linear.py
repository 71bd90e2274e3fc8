"""A case in linear response: the transport coefficients, and what they give at the case's drive."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from condiff import Estimate, SimulationError, System, Transport, io, measure_transport, theory

from ..._base.checks import Array
from ..._base.short_runs import collected_short_runs
from ..._storage.results import parameters_of
from . import chemistry, mapping, observed
from .analysis import Table, direction, pore_solution, to_zeta
from .reliability import SHORT
from .reservoir import reservoir_of
from .space import Space
from .study import Study
from .unit_table import THEORY
from .wrapping import paragraphs

FOLDER = "transport"
#: A profile's relative error may be this many times that of the mean flow.
PROFILE_SLACK = 2.5
PROFILES = "flow_profile", "pressure_flow_profile"
#: For each coefficient: its name in the results, and its kind.
COEFFICIENTS = {
    "mobility": ("mobility", "mobility"),
    "permeability": ("permeability", "area"),
    "conductivity": ("conductivity", "conductivity"),
    "streaming_potential": ("streaming coefficient", "potential per pressure"),
    "diffusio_osmotic_mobility": ("diffusio-osmotic mobility", "diffusivity"),
}


def _targets(study: Study, system: System) -> dict[str, float | None]:
    """The relative error of each coefficient, or None for one that is only measured along."""
    error, shape = study.case["run.relative_error"], observed.layout(study)
    targets: dict[str, float | None] = {}
    if any(ions.valence and ions.count for ions in system.species.values()):
        targets["conductivity"] = error
    if shape == "bulk":
        return targets or {"conductivity": error}
    of_profile, charged = min(PROFILE_SLACK * error, 0.5), observed.has_charged_walls(study, system)
    targets["permeability"] = error
    if study.force_density.any():
        targets["pressure_flow_profile"] = of_profile
    if "conductivity" in targets:
        targets |= {"mobility": error if charged else None, "streaming_potential": None}
        targets["flow_profile"] = of_profile if charged else None
        if shape != "solids" and study.kappa:
            targets["diffusio_osmotic_mobility"] = None
    return targets


def _floors(study: Study, targets: Mapping[str, float | None]) -> dict[str, float] | None:
    """Sites may have next to no charge, so errors count against a potential of at least kT/e."""
    if not study.case.with_sites:
        return None
    return {
        name: (targets[name] or 0) / abs(to_zeta(study)) for name in ("mobility", "flow_profile")
    }


def _theory(study: Study, solution: Any, axis: int) -> dict[str, Estimate]:
    """The continuum's coefficients, in the form of the measured ones."""
    if study.pore:
        places, found = solution.r, vars(solution)
    else:
        places, found = solution.z, {n: getattr(solution, n)[axis, axis] for n in COEFFICIENTS}
        found |= {name: getattr(solution, name)[:, axis] for name in PROFILES}
    half = (places[1] - places[0]) / 2
    edges = np.r_[places - half, places[-1] + half]
    coefficients = {name: Estimate(found[name], 0.0, 0) for name in COEFFICIENTS}
    return coefficients | {name: Estimate(found[name], 0.0, 0, edges) for name in PROFILES}


class Response(Table):
    """The results of a case, from coefficients whose profiles count from the middle."""

    def __init__(self, study: Study, axis: int, samples: int) -> None:
        super().__init__(study, samples)
        self._axis = axis
        self._field, self._pressure = study.field[axis], study.force_density[axis]
        along, self._direction = direction(study)
        self._sign = along[axis] or 1.0
        #: For each measured result, the coefficients that it comes from.
        self.sources: dict[str, list[str]] = {}

    def _combine(
        self, found: Mapping[str, Estimate], name: str, kind: str, factors: Mapping[str, float]
    ) -> None:
        """Errors are added as they are, since the coefficients share their runs."""
        terms = {key: factor for key, factor in factors.items() if key in found and factor}
        if terms:
            mean = sum(factor * found[key].mean for key, factor in terms.items())
            error = sum(abs(factor) * found[key].error for key, factor in terms.items())
            self._add(name, kind, mean, error, found[next(iter(terms))].edges)
            self.sources[name] = list(terms)

    def add(self, found: Mapping[str, Estimate], suffix: str = "") -> None:
        study, letter, field, pressure = self._study, "xyz"[self._axis], self._field, self._pressure
        for key, (name, kind) in COEFFICIENTS.items():
            factor = study.scales.viscosity if key == "permeability" else 1.0  # to Darcy's
            self._combine(found, name + suffix, kind, {key: factor})
        self._combine(found, f"flow per field{suffix}", "mobility", {"flow_profile": 1})
        flow = {"mobility": field, "permeability": pressure}
        vectors = [
            ("mean velocity", "velocity", flow),
            ("flow", "velocity", dict(zip(PROFILES, (field, pressure), strict=True))),
        ]
        if observed.layout(study) == "slit":
            rates = {key: factor * study.edges[2] for key, factor in flow.items()}
            vectors.append(("flow rate per span", "flow rate", rates))
            self._add_central(found, suffix)
        for name, kind, factors in vectors:
            self._combine(found, f"{name} {letter}{suffix}", kind, factors)
            along = {key: self._sign * factor for key, factor in factors.items()}
            self._combine(found, name + suffix, kind, along)
            self.directions[name + suffix] = self._direction
        currents = {"conductivity": field, "mobility": pressure}
        self._combine(found, f"current density {letter}{suffix}", "current density", currents)
        self._combine(
            found, f"streaming potential{suffix}", "field", {"streaming_potential": -abs(pressure)}
        )

    def _add_central(self, found: Mapping[str, Estimate], suffix: str) -> None:
        if not (profile := found.get("flow_profile")):
            return
        reach = 0.1 * self._study.edges[2]
        weights: Array = np.diff(np.clip(profile.edges, -reach, reach)) / (2 * reach)
        error = weights @ (profile.error + 0 * weights)  # neighbouring bins share their noise
        middle = {"flow_profile": Estimate(float(weights @ profile.mean), float(error), 0)}
        self._combine(middle, f"central mobility{suffix}", "mobility", {"flow_profile": 1})
        self._combine(
            middle, f"zeta potential{suffix}", "potential", {"flow_profile": to_zeta(self._study)}
        )


def _from_middle(
    study: Study, system: System, found: Transport, across: int
) -> dict[str, Estimate]:
    shift = 0 if study.pore else system.box_l[across] / 2
    return {
        name: Estimate(e.mean, e.error, e.samples, None if e.edges is None else e.edges - shift)
        for name, e in found.items()
    }


def simulate(
    study: Study,
    system: System,
    out: Path,
    say: Callable[[str], None],
    progress: bool | None,
) -> io.Results:
    """`system` has no drive of its own."""
    case, space = study.case, Space(study, system)
    across = space.pore_axis() if observed.layout(study) == "solids" else 2
    usual = study.pore[0] if study.pore else across if observed.layout(study) == "solids" else 0
    axis = (
        "xyz".index(study.driven_axes) if study.driven_axes else usual * system.periodicity[usual]
    )
    reservoir = reservoir_of(study, system, space)
    report = mapping.report(study, system, reservoir)
    warnings = [*case.warnings, *mapping.warnings(study, system, reservoir)]
    say(paragraphs(report) + paragraphs(warnings, "Warning: "))

    targets = _targets(study, system)
    profile: Any = None
    if targets.keys() & PROFILES:
        profile = observed.observables_of(study, "xyz"[across])["flow"]
    with collected_short_runs() as short_runs:
        try:
            of_sites = chemistry.titrate(case, system) if case.with_sites else {}
            found = measure_transport(
                system,
                list(targets),
                axis,
                {name: error for name, error in targets.items() if error},
                absolute_error=_floors(study, targets),
                max_steps=case["run.max_steps"],
                profile=profile,
                out=out / FOLDER,
                checkpoint_seconds=case["run.checkpoint_seconds"],
                progress=progress,
            )
        except ValueError as error:
            text = str(error).replace("max_steps", "run.max_steps")
            raise ValueError(f"{case.source.path}: {text}") from None

    response = Response(study, axis, next(iter(found.values())).samples)
    response.add_reservoir(reservoir)
    response.add(_from_middle(study, system, found, across))
    for name, estimate in of_sites.items():
        response.add_surface(name, system, estimate.mean, estimate.error)
        response.sources[name] = [name]
    doubts = {name for each in short_runs for name in each.doubts}
    unreliable = {name: SHORT for name, keys in response.sources.items() if doubts & set(keys)}
    if observed.layout(study) == "bulk":
        response.add_nernst_einstein(system)
    else:
        try:
            solution = (
                pore_solution(study, system)
                if study.pore
                else theory.solve(system, polarization=True)
            )
            response.add_surface_theory(system, solution)
            expected = _theory(study, solution, axis)
            response.add({name: expected[name] for name in found}, THEORY)
        except (TypeError, ValueError, SimulationError) as error:
            response.notes.append(f"There is no continuum theory for this case: {error}")
    facts = {
        "shape": observed.layout(study),
        "axis": "xyz"[across],
        "driven": study.driven_axes,
        "values": case.identity(),
        "units": response.units,
        "directions": response.directions,
        "unreliable": unreliable,
        "mapping": [
            *report,
            *response.notes,
            "In linear response, and in simulation units: " + " ".join(found.report),
        ],
        "warnings": warnings + [str(w).replace("max_steps", "run.max_steps") for w in short_runs],
        "steps": found.steps,
    }
    return io.Results(response.estimates, parameters_of(system) | {"case": facts})
