"""The figures in slits with uniform walls."""

from functools import partial

import numpy as np

from condiff import Estimate, System, slit, theory
from condiff.observables import DensityProfile, PotentialProfile, VelocityProfile

from ..._runtime.view import BOUNDARY, VISCOSITY
from .plan import Figure, Panel, Run, Scale, Series, steady_run

CONTINUUM, CLOSED_FORM = "continuum, same model", "closed form, point ions"
DENSITY, FLOW = Panel("z", "density"), Panel("z", "velocity / field")


def _field(scale: Scale) -> float:
    return scale.pick(1, 0.1)


# Counterions alone


def _counterion_run(scale: Scale, slip: float) -> Run:
    field, name = _field(scale), f"slip length {slip}"
    build = partial(slit, slip_length=slip, field=(field, 0, 0), time_step=scale.time_step)

    def report(system: System, result: dict[str, Estimate]) -> list[Series]:
        ions, flow = result["ions"], result["flow"]
        z, solution, points = (
            flow.centers - 5,
            theory.solve(system),
            theory.CounterionSlit(8, -0.05),
        )
        line = solution.z[::4]
        closed = points.velocity(
            line, field=1, viscosity=VISCOSITY, slip_length=slip, boundary=5 - BOUNDARY
        )
        return [
            Series("Counterions", name, z, ions.mean, ions.error),
            Series("Counterions", name, line, solution.densities[0, ::4], theory=CONTINUUM),
            Series("Counterions", name, line, points.density(line), theory=CLOSED_FORM),
            Series("Flow", name, z, flow.mean[:, 0] / field, flow.error[:, 0] / field),
            Series("Flow", name, line, solution.velocity[::4, 0] / field, theory=CONTINUUM),
            Series("Flow", name, line, closed, theory=CLOSED_FORM),
        ]

    wanted = {
        "ions": DensityProfile("cation", bins=16, range=(1, 9)),
        "flow": VelocityProfile(bins=16, range=(1, 9)),
    }
    return steady_run(name, build, scale.steps(900, 100_000), wanted, report)


COUNTERIONS = Figure(
    "Electro-osmotic flow with counterions alone",
    {"Counterions": DENSITY, "Flow": FLOW},
    lambda scale: [_counterion_run(scale, slip) for slip in (0, 1.21, 2.65)],
)


# Salt

RELATION = "Flow against potential"


def _salt_run(scale: Scale, model: str) -> Run:
    """Point ions take the place of the paper's explicit ones."""
    field = _field(scale)
    build = partial(
        slit,
        16,
        density=3.83,
        wall_charge=0.25,
        cations=40,
        ion_model=model,
        pseudo_per_ion=1,
        field=(field, 0, 0),
        time_step=scale.time_step,
    )

    def report(system: System, result: dict[str, Estimate]) -> list[Series]:
        inside, solution = slice(2, -2), theory.solve(system)
        z, line = result["flow"].centers[inside] - 9, solution.z[::4]
        flow, flow_error = (
            a[inside, 0] / field for a in (result["flow"].mean, result["flow"].error)
        )
        potential = result["potential"].mean[inside]
        # The Stokes and Poisson equations have the same source, so the flow follows the potential
        # up to an offset (Medina et al., Eq. (8)).
        related = potential / (4 * np.pi * VISCOSITY)
        related += np.mean((flow - related)[np.abs(z) < 7])
        series = [
            Series("Potential", model, z, potential, result["potential"].error[inside]),
            Series("Potential", model, line, solution.potential[::4], theory=CONTINUUM),
            Series("Flow", model, z, flow, flow_error),
            Series("Flow", model, line, solution.velocity[::4, 0] / field, theory=CONTINUUM),
            Series(RELATION, model, potential, flow, flow_error),
            Series(RELATION, model, potential, related, theory="slope 1 / (4 pi viscosity)"),
        ]
        for name, density in zip(sorted(system.species), solution.densities, strict=True):
            ions, label = result[name], f"{name}s, {model}"
            series.append(Series("Ions", label, z, ions.mean[inside], ions.error[inside]))
            series.append(Series("Ions", label, line, density[::4], theory=CONTINUUM))
        return series

    wanted = {name: DensityProfile(name, bins=36) for name in ("cation", "anion")}
    others = {"flow": VelocityProfile(bins=36), "potential": PotentialProfile(bins=36)}
    return steady_run(
        f"{model} ions", build, scale.steps(900, 100_000), {**wanted, **others}, report
    )


SALT = Figure(
    "Electro-osmotic flow with salt",
    {
        "Ions": DENSITY,
        "Potential": Panel("z", "potential"),
        "Flow": FLOW,
        RELATION: Panel("potential", "velocity / field"),
    },
    lambda scale: [_salt_run(scale, model) for model in ("smeared", "point")],
)


# The fluid's density

WALL_CHARGES = {f"Wall charge {charge}": charge for charge in (0.125, 0.25)}


def _density_run(scale: Scale, panel: str) -> Run:
    charge = WALL_CHARGES[panel]
    build = partial(slit, wall_charge=-charge, pseudo_per_ion=1, time_step=scale.time_step)

    def report(system: System, result: dict[str, Estimate]) -> list[Series]:
        ions, fluid, solution = result["ions"], result["fluid"], theory.solve(system)
        z = ions.centers - 5
        solvent = np.mean((fluid.mean - ions.mean)[np.abs(z) < 1.5])
        return [
            Series(panel, "counterions", z, ions.mean, ions.error),
            Series(
                panel, "counterions", solution.z[::4], solution.densities[0, ::4], theory=CONTINUUM
            ),
            Series(panel, "fluid, shifted", z, fluid.mean - solvent, fluid.error),
        ]

    span = 1.15, 8.85  # clear of the repulsion
    wanted = {
        "ions": DensityProfile("cation", bins=30, range=span),
        "fluid": DensityProfile(bins=30, range=span),
    }
    return steady_run(panel.lower(), build, scale.steps(600, 20_000), wanted, report)


FLUID_AT_WALLS = Figure(
    "The fluid's density at charged walls",
    dict.fromkeys(WALL_CHARGES, DENSITY),
    lambda scale: [_density_run(scale, panel) for panel in WALL_CHARGES],
)
