"""The channels that transport is measured in, and plain runs to compare with."""

import warnings

import numpy as np

import condiff as cd
from condiff._apps.figures.plan import Scale
from condiff._apps.figures.stripes import Channel
from support import slits

TIME_STEP = 0.02
#: Case a of the figures' quick channel, whose stripes have opposite charges.
STRIPES = Channel("a", Scale(paper=False))


def channel(name, seed, **options):
    """A system without a drive, and the axis to drive it along."""
    options = {"seed": seed, "threads": 1} | options
    if name in ("along stripes", "across stripes"):
        return STRIPES.build(**options), "y" if name == "along stripes" else "x"
    options = {"field": 0, "time_step": TIME_STEP} | options
    if name == "counterions":
        return slits.counterion_slit(5.26, **options), "x"
    return slits.salt_slit(
        ion_model={"salt": "smeared", "point ions": "point"}[name], **options
    ), "x"


def plain_mobility(name, field, steps, seed):
    system, axis = channel(name, seed)
    k = "xy".index(axis)
    tensor = cd.measure_mobility(system, field, steps, warm_up=20_000, axes=axis)
    return tensor.mean[k, k], tensor.error[k, k]


def over_seeds(name, seeds, **options):
    """The mobility, its error and the steps, for each seed."""
    rows = []
    for seed in seeds:
        system, axis = channel(name, seed)
        result = cd.measure_transport(system, "mobility", axis, **options)
        rows.append((result["mobility"].mean, result["mobility"].error, result.steps))
    return np.transpose(rows)


def small_slit(seed=1, **options):
    """It has 720 particles, and takes a second to measure."""
    options = {"wall_charge": -0.125, "anions": 3, "time_step": TIME_STEP, "threads": 1} | options
    return cd.slit(6, (8, 4), seed=seed, **options)


def pore(seed=1, radius=5, length=4):
    """Counterions in a cylinder along x, whose wall has no slip."""
    edge = 2 * radius + 4
    system = cd.System((length, edge, edge), time_step=TIME_STEP, seed=seed, threads=1)
    system.actors.add(cd.DPDThermostat())
    shape = ~cd.shapes.Cylinder((0, edge / 2, edge / 2), "x", radius + 1)
    wall = system.actors.add(cd.Wall(shape, slip_length=0))
    wall.charge_density = -8 / wall.area
    system.part.fill(density=3.75)
    system.actors.add(cd.IonSpecies("cation", 1, 8, pseudo_per_ion=10))
    system.actors.add(cd.Electrostatics())
    return system


def hurried(threads=1, **options):
    """Every coefficient of the small slit, from runs that are far too short."""
    names = ["mobility", "flow_profile", "conductivity", "diffusio_osmotic_mobility"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cd.ShortRunWarning)
        result = cd.measure_transport(
            small_slit(threads=threads), names, **{"max_steps": 1200} | options
        )
    return np.hstack([each for e in result.values() for each in (e.mean, e.error)])


def slit_mobility(out=None):
    found = cd.measure_transport(small_slit(), relative_error=0.04, out=out)["mobility"]
    return found.mean, found.error
