"""Small systems, and ways to compare them."""

import numpy as np

import condiff as cd


def bulk(box_l=(6, 6, 6), density=3.75, seed=1, threads=None, time_step=0.01, **thermostat):
    system = cd.System(box_l, time_step=time_step, seed=seed, threads=threads)
    system.actors.add(cd.DPDThermostat(**thermostat))
    system.part.fill(density=density)
    return system


def add_walls(system, axis=2, **wall):
    normal = np.eye(3)[axis]
    planes = cd.shapes.Plane(normal, 0), cd.shapes.Plane(-normal, -system.box_l[axis])
    return [system.actors.add(cd.Wall(plane, **wall)) for plane in planes]


def channel(box_l=(6, 6, 8), axis=2, density=3.75, seed=1, kT=1, **wall):
    system = cd.System(box_l, periodicity=np.arange(3) != axis, seed=seed)
    system.actors.add(cd.DPDThermostat(kT=kT))
    add_walls(system, axis, **wall)
    system.part.fill(density=density)
    return system


def add_salt(system, count=10, pseudo_per_ion=1, **electrostatics):
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, count, pseudo_per_ion=pseudo_per_ion))
    return system.actors.add(cd.Electrostatics(**electrostatics))


def small_slit(seed=1, **options):
    return cd.slit(4, (5, 6), wall_charge=-0.1, anions=2, field=(1, 0, 0), seed=seed, **options)


def with_interval(system, interval):
    system.actors.of_type(cd.Electrostatics)[0].interval = interval
    return system


def state(system):
    """Everything that a run changes, as one array."""
    everyone = system.part.all()
    ions = [system.species[name].pos for name in sorted(system.species)]
    return np.concatenate([everyone.pos, everyone.v, *ions])


def mean_and_error(values):
    """Of independent values along axis 0."""
    values = np.asarray(values)
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))


def assert_within(value, expected, error, sigmas=4.0, relative=0.0, *, cap):
    """Allows `sigmas` errors, plus a share of the expected value for a known systematic error.

    A noisy run would pass anything, so it also fails if it allows more than `cap`. That is the
    distance to the nearest wrong answer, or less.
    """
    allowed = sigmas * np.asarray(error) + relative * np.abs(expected)
    assert np.all(allowed <= cap), f"Too noisy to tell: it allows {allowed}, and the cap is {cap}."
    assert np.all(np.abs(np.asarray(value) - expected) <= allowed), (value, expected, allowed)


def assert_agrees(found, expected, error, bound):
    """Within a share of the expected value, with an error under half of that."""
    assert np.all(np.abs(error) < np.multiply(bound, np.abs(expected)) / 2), (error, expected)
    assert np.all(np.abs(np.subtract(found, expected)) < np.multiply(bound, np.abs(expected))), (
        found,
        expected,
    )
