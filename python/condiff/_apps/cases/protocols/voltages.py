"""Runs a nanopore at each of its voltages, and finds its conductance and selectivity."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from condiff import Estimate, Finding, Reservoir, System, io, observables
from condiff.observables import Observable

from ...._runtime.view import SystemView
from ...._statistics.labelled import Labels
from ...._statistics.means import edges_around
from ...._storage.results import parameters_of
from ...._studies.replicas import resume
from ....theory._pore.of_system import SystemPore
from ..builder import build_system
from ..case import curved_charges
from ..contents import sites, solutes, species
from ..geometries.nanopore import Nanopore
from ..layout import curve
from ..table import THEORY, Table
from .pore_figures import CURRENT, VOLTAGE, Reading, figures_of
from .protocol import CHECKPOINT, RESULTS, Job, Protocol

FOLDER, CURVE, OPEN = "voltages", "current-voltage curve", "share of liquid"
#: The most rings of a map, and the points of the theory's curve.
MAX_RINGS, POINTS = 100, 7


def _main_observable(run: str) -> str:
    return "voltage" if run == "open" else "current"


class Voltages(Protocol):
    outputs = (FOLDER,)
    geometry: Nanopore

    def _of_contents(self) -> dict[str, Observable]:
        case, wanted = self.case, solutes.observables_of(self.case)
        if case.names("species") or case.names("reactions"):
            wanted |= species.amounts(case.species)
        return wanted

    def _observables(self, run: str, system: System) -> dict[str, Observable]:
        """A checkpoint's measurement goes on only if these stay in their order."""
        wanted: dict[str, Observable]
        wanted = {"current": observables.ChargeFlux(), "flow": observables.Flux()}
        wanted |= {f"flux of {name}": observables.Flux(name) for name in self.case.species}
        if run == "open":
            wanted["voltage"] = observables.ReservoirVoltage()
        if run != "forward":
            return wanted
        height, r_max = system.box_l[2], min(system.box_l[:2]) / 2
        along = min(self.case["output.bins"], 4 * MAX_RINGS)
        bins = int(np.clip(along * r_max / height, 2, MAX_RINGS)), max(along, 2)
        rings = np.divide(system.box_l, 2), "z", r_max, bins
        for name in self.case.species:
            wanted[curve(name)] = observables.CylindricalDensityMap(*rings, species=name)
            wanted[f"{curve(name)} flux"] = observables.CylindricalFluxMap(*rings, species=name)
        wanted |= sites.observables_of(system)
        wanted["potential"] = observables.CylindricalPotentialMap(*rings)
        wanted["velocity"] = observables.CylindricalVelocityMap(*rings)
        return wanted | self._of_contents()

    def _build(self, run: str, like: System) -> System:
        voltages = self.geometry.voltages
        seed = (4 * self.case["run.seed"] + list(voltages).index(run)) % 2**64
        system = build_system(self.case, like.threads, like.device, seed)
        lower, upper = system.actors.of_type(Reservoir)
        lower.voltage, upper.voltage = voltages[run], None if voltages[run] is None else 0.0
        return system

    def _run_one(self, job: Job, run: str, like: System) -> io.Results:
        """Its measurements, in simulation units. They are kept in a folder of their own."""
        folder = job.folder.subfolder(f"{FOLDER}/{run}")
        if not folder.has(RESULTS):
            if system := resume(folder, CHECKPOINT, like.threads, like.device):
                job.say(f"Resuming the {run} run at step {system.step:,}.\n")
            system = system or self._build(run, like)
            # A result near 0 gets the error that a drive of kT / e would have.
            scale = 1.0 if run == "open" else self.geometry.rough_conductance()
            wanted, main = self._observables(run, system), _main_observable(run)
            raw = self.measure(system, folder, wanted, main, job.progress, scale)
            folder.write_results(RESULTS, io.Results(raw, parameters_of(system), raw.findings))
            system.save(folder.file(CHECKPOINT))
        return folder.read_results(RESULTS)

    def _findings(self, runs: Mapping[str, io.Results], system: System) -> Iterator[Finding]:
        """Those on the figures and the contents. A figure's sources are the names of its runs."""
        of_contents = {*self._of_contents(), *sites.observables_of(system)}
        by_message: dict[str, tuple[Finding, list[str], list[str]]] = {}
        for run, raw in runs.items():
            for finding in raw.findings:
                affected = [name for name in finding.affects if name in of_contents]
                if not finding.affects or _main_observable(run) in finding.affects:
                    affected.append(run)
                if affected:
                    _, names, sources = by_message.setdefault(finding.message, (finding, [], []))
                    names.append(run)
                    sources += affected
        for finding, names, sources in by_message.values():
            where = f"In the {' and '.join(names)} {'runs' if names[1:] else 'run'}"
            yield replace(finding, message=f"{where}: {finding}", affects=tuple(sources))

    def run(self, job: Job, system: System, table: Table) -> None:
        """The system itself does not run. It serves the theory."""
        case, pore, shown = self.case, self.geometry, self.case.scales.shown
        runs = {run: self._run_one(job, run, system) for run in pore.voltages}
        valences = {name: ions.valence for name, ions in system.species.items()}
        readings = {run: Reading.of_run(raw, valences) for run, raw in runs.items()}
        forward = runs["forward"]
        table.samples, table.units["voltage"] = (
            forward["current"].samples,
            case.scales.unit("potential"),
        )
        table.findings += self._findings(runs, system)
        self._add_figures(table, readings, "")
        self._add_maps(table, forward, system)
        for name in case.names("species"):
            flux = forward[f"flux of {name}"]
            table.add(f"flux of {name}", "rate", flux.mean, flux.error, sources=["forward"])
        species.add_results(table, case, forward, pore.volume(system))
        sites.add_results(table, case, system, forward)
        solutes.add_results(table, case, forward, (np.eye(3)[2], "upwards, +z"))
        points = [self._point(pore.voltages[run], reading) for run, reading in readings.items()]
        table.facts |= {
            "shape": "nanopore",
            "steps": sum(raw.parameters["step"] for raw in runs.values()),
            "radii": [shown(radius, "length") for radius in pore.radii],
            "length": shown(pore.length, "length"),
            "points": points,
        }
        with table.optional_theory():
            self._add_theory(table, system, [voltage for voltage, *_ in points])

    def _point(self, voltage: float | None, reading: Reading) -> list[float]:
        """A run's voltage, its current, and their errors, in the case's units."""
        values, errors = reading.values, np.sqrt(np.diag(reading.covariance))
        if voltage is None:
            point = values[VOLTAGE], 0, errors[VOLTAGE], 0
        else:
            point = voltage, values[CURRENT], 0, errors[CURRENT]
        kinds = "potential", "current", "potential", "current"
        return [float(self.case.scales.shown(*pair)) for pair in zip(point, kinds, strict=True)]

    def _add_figures(self, table: Table, readings: Mapping[str, Reading], suffix: str) -> None:
        for figure in figures_of(self.geometry):
            with suppress(ZeroDivisionError):  # no ion has crossed yet
                mean, error = figure.evaluate(readings)
                sources = () if suffix else figure.runs
                table.add(figure.name + suffix, figure.kind, mean, error, None, sources)

    def _add_maps(self, table: Table, raw: Mapping[str, Estimate], system: System) -> None:
        potential, velocity = raw["potential"], raw["velocity"]
        edges = potential.edges[0], potential.edges[1] - system.box_l[2] / 2
        table.add(OPEN, "number", self.geometry.open_shares(*edges), 0, edges)
        current, variance = 0.0, 0.0
        for name, ions in system.species.items():
            density, flux = raw[curve(name)], raw[f"{curve(name)} flux"]
            table.add(curve(name), "concentration", density.mean, density.error, edges)
            current += ions.valence * flux.mean
            variance += (ions.valence * flux.error) ** 2
        over_upper_bath = potential.mean - potential.mean[:, -1].mean()
        table.add("potential", "potential", over_upper_bath, potential.error, edges)
        table.add("velocity", "velocity", velocity.mean, velocity.error, edges)
        table.add("current density", "current density", current, np.sqrt(variance), edges)

    def _add_theory(self, table: Table, system: System, shown_voltages: list[float]) -> None:
        case, view, scales = self.case, SystemView(system), self.case.scales
        if view.has_solutes() or case.names("reactions"):
            raise ValueError("It is for pseudo-ions, with no polymers, colloids or reactions.")
        pore = SystemPore(system)
        if case.with_sites:
            charge = pore.at(self.geometry.voltage).site_charge + sum(curved_charges(system))
            sites.add_theory(table, case, system, charge / case.walls_of(system)["membrane"].area)
        valences = np.array([ions.valence for ions in pore.species])
        voltages = self.geometry.voltages
        readings = {run: Reading.of_theory(pore.at(v), valences) for run, v in voltages.items()}
        self._add_figures(table, readings, THEORY)
        if len(shown_voltages) > 1:
            places = np.linspace(min(shown_voltages), max(shown_voltages), POINTS)
            reduced = places / scales.shown(1, "potential")
            currents = scales.shown(np.array([pore.at(v).current for v in reduced]), "current")
            labels = Labels("current", scales.unit("current"), ("voltage",), table.units["voltage"])
            line = Estimate(currents, np.zeros(POINTS), 0, edges_around(places), labels)
            table.estimates[CURVE + THEORY], table.units[CURVE + THEORY] = line, labels.unit
