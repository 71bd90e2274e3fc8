"""Systems with the default settings, over the exact results for point ions at a sharp wall."""

import warnings
from typing import NamedTuple

import numpy as np

import condiff as cd
from condiff._model.fluid.slip import HARD_WALL, default_viscosity
from support import cases
from support.exact import channels as exact_channels
from support.exact import sphere as exact_sphere
from support.systems import bulk, mean_and_error

COEFFICIENTS = "mobility", "permeability", "conductivity"
TIME_STEP = 0.02
VISCOSITY = default_viscosity(TIME_STEP)
#: With this Bjerrum length, ions of the usual mobility have the reduced drag of KCl, 0.184.
LIKE_KCL = 1 / (6 * np.pi * VISCOSITY * 0.26 * 0.184)


class Ratio(NamedTuple):
    mean: float
    error: float

    def __repr__(self):
        return f"{self.mean:.3f} +- {self.error:.3f}"


def ratio(estimate, expected, at=()):
    mean, error = np.asarray(estimate.mean)[at], np.asarray(estimate.error)[at]
    return Ratio(float(mean / expected), float(abs(error / expected)))


def assert_near_one(found, bound, share=1 / 3):
    """Within the bound, with an error of at most that share of it."""
    for each in found if isinstance(found, list) else [found]:
        assert each.error <= share * bound * 1.0001, found
        assert abs(each.mean - 1) <= bound, found


def run_case(folder, text):
    folder.mkdir(exist_ok=True)
    assert cases.condiff("run", cases.write(folder, text), "--out", folder / "out") == 0
    return cd.io.load_results(folder / "out/results.h5")


def resolution_of(results):
    """In nm."""
    return 1e9 * results.parameters["case"]["values"]["model.resolution"]


def slit_case(width, charge, salt, slip, error, resolution=None):
    model = f'model.resolution = "{resolution} nm"\n' if resolution else ""
    return (
        f'geometry.width = "{width} nm"\nelectrolyte.concentration = "{salt} mM"\n'
        f'walls = {{ charge = "{charge} mC/m^2", slip_length = "{slip} nm" }}\n'
        f'run = {{ mode = "linear", relative_error = {error} }}\n{model}'
    )


def slit_ratios(results, row):
    exact = exact_channels.laboratory_slit(*row)
    return [ratio(results[name], value) for name, value in zip(COEFFICIENTS, exact, strict=False)]


def pore_ratios(radius, charge, salt, bjerrum, error, seed=1):
    """A cylindrical pore that is built by hand, and is open to that salt."""
    exact = exact_channels.cylinder(radius, charge, salt, bjerrum, VISCOSITY, 0.26)
    length, edge = 4, 2 * radius + 3
    system = cd.System((length, edge, edge), time_step=TIME_STEP, seed=seed)
    system.actors.add(cd.DPDThermostat())
    shape = ~cd.shapes.Cylinder((0, edge / 2, edge / 2), "x", radius + HARD_WALL)
    wall = system.actors.add(cd.Wall(shape, slip_length=0))
    volume = np.pi * radius**2 * length
    system.part.fill(round(3.75 * volume))
    counts = np.multiply(exact.densities, volume)
    wall.charge_density = (counts[1] - counts[0]) / wall.area
    for name, valence, count in zip(("cation", "anion"), (1, -1), counts, strict=True):
        system.actors.add(cd.IonSpecies(name, valence, count, pseudo_per_ion=1500 / counts.sum()))
    system.actors.add(cd.Electrostatics(bjerrum))
    found = cd.measure_transport(system, list(COEFFICIENTS), relative_error=error, progress=False)
    return [ratio(found[name], getattr(exact, name)) for name in COEFFICIENTS]


def onsager_ratio(anions, steps, error):
    """A slit's flow in a plain run with a field, over its current per force."""
    system = cd.slit(10, (5, 5), wall_charge=-0.5, anions=anions, time_step=TIME_STEP, seed=1)
    name = "streaming_current"
    current = cd.measure_transport(system, name, "x", error, progress=False)[name]
    flow = ratio(cd.measure_mobility(system, 5, steps, axes="x"), current.mean, at=(0, 0))
    return Ratio(flow.mean, np.hypot(flow.error, current.error / current.mean))


def sphere(radius, edge, charge, pairs, bjerrum, pseudo_ions, **held):
    system = cd.System((edge,) * 3, time_step=TIME_STEP, seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(1, radius))
    mass = 3.75 * 4 / 3 * np.pi * radius**3
    system.part.add([edge / 2] * 3, type=1, q=charge, mass=mass, **held)
    system.part.fill(density=3.75)
    each = pseudo_ions / (2 * pairs - charge)
    system.actors.add(cd.IonSpecies("cation", 1, pairs - charge, pseudo_per_ion=each))
    system.actors.add(cd.IonSpecies("anion", -1, pairs, pseudo_per_ion=each))
    system.actors.add(cd.Electrostatics(bjerrum))
    return system


def _current(system, steps, every):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cd.ShortRunWarning)
        return system.measure({"j": cd.observables.Current()}, steps, every=every, progress=False)[
            "j"
        ]


def sphere_ratio(kappa_a, zeta, pseudo_ions, steps, radius=3.5, edge=14, bjerrum=LIKE_KCL):
    """A sphere's mobility over that of O'Brien and White's equations, in a cell like the box.

    By reciprocity, the mobility is minus the current past the held sphere, per force on the cell.
    """
    charge, pairs = exact_sphere.design(radius, edge, kappa_a, -zeta, bjerrum)
    exact = exact_sphere.in_box(radius, edge, charge, pairs, bjerrum, VISCOSITY, 0.26)
    system = sphere(radius, edge, charge, pairs, bjerrum, pseudo_ions, fix=[True] * 3)
    speed, fluid = 0.2, system.part.select(type=0)
    force = exact.friction * speed
    system.actors.add(cd.PressureGradient((-force / edge**3, 0, 0)))
    fluid.v = fluid.v + np.array([speed, 0, 0])
    system.integrator.run(2000, progress=False)
    # The flow's true relaxation time is known here, and is shorter than a run's own guess.
    assert steps * TIME_STEP > 15 * len(fluid) / exact.friction
    found = _current(system, steps, every=1)
    expected = force * exact.current_per_force
    return Ratio(found.mean[0] / expected, abs(found.error[0] / expected))


def dilute_ions(weight, steps):
    """Their diffusivity and their mobility in the fluid, over those that were asked for."""
    system, count = bulk((8, 8, 8), time_step=TIME_STEP), 40 if weight == 1 else 10
    everyone = system.part.all()
    everyone.v = everyone.v - everyone.v.mean(axis=0)
    species = [
        system.actors.add(cd.IonSpecies(name, valence, count, pseudo_per_ion=1 / weight))
        for name, valence in (("cation", 1), ("anion", -1))
    ]
    system.integrator.run(300)
    places = []
    for _ in range(steps // 200):
        system.integrator.run(200)
        places.append(np.concatenate([ions.pos for ions in species]))
    # The growth of the squared displacement in the second of two spans leaves out its start.
    spans = np.diff(places, axis=0)
    growth = (spans[1:] * (spans[1:] + 2 * spans[:-1])).mean(axis=(1, 2))
    diffusivity = mean_and_error(growth / (2 * 0.26 * 200 * TIME_STEP))
    system.actors.add(cd.ElectricField((1, 0, 0)))
    system.integrator.run(300)
    current = system.measure({"j": cd.observables.Current()}, steps, progress=False)["j"]
    mobility = np.divide((current.mean[0], current.error[0]), 2 * count * 0.26)
    return [Ratio(*diffusivity), Ratio(*mobility)]


def counted_over_current(system, steps, parts=20):
    """The charge that the ions' positions show to have moved along x, over that of ``Current``."""

    def dipole():
        return sum(s.valence * s.weight * s.pos[:, 0].sum() for s in system.species.values())

    counted, measured = [], []
    for _ in range(parts):
        before, start = dipole(), system.time
        found = _current(system, steps // parts, every=3)
        counted.append((dipole() - before) / (system.time - start))
        measured.append(found.mean[0])
    gap, error = mean_and_error(np.subtract(counted, measured) / np.mean(measured))
    return Ratio(1 + gap, abs(error))


def dense_cores(field):
    """0.26 ions of diameter 1 per volume, whose collisions take 5% or more of their drift."""
    system = bulk((10, 10, 10), density=0)
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, 130, diameter=1))
    system.actors.add(cd.ElectricField((field, 0, 0)))
    system.integrator.run(1000)
    return system


def capacitor_case(steps, resolution=None):
    model = f'model.resolution = "{resolution} nm"\n' if resolution else ""
    return (
        'geometry.width = "30 nm"\nelectrolyte.concentration = "20 mM"\n'
        f'electrodes.voltage = "0.25 V"\nrun.steps = {steps}\n{model}'
    )


def capacitor_ratio(results):
    from scipy.constants import N_A, e, epsilon_0, k

    thermal = k * 298.15
    bjerrum = e**2 / (4 * np.pi * epsilon_0 * 78.4 * thermal) * 1e9
    gap = 30 + 2 * 0.71
    exact = exact_channels.capacitor(
        gap, 20e-27 * N_A * 30 / gap, 0.25 * e / thermal, bjerrum, 0.71
    )
    return ratio(results["electrode charge"], abs(exact) * e * 1e21)


def stripes_case(error, resolution=None):
    """The flow runs along the stripes."""
    model = f'model.resolution = "{resolution} nm"\n' if resolution else ""
    return (
        'geometry = { width = "24 nm", area = ["8 nm", "24 nm"] }\n'
        'walls.charge = { period = "24 nm", fraction = 0.5, values = ["-60 mC/m^2", "10 mC/m^2"],'
        ' axis = "y" }\nelectrolyte.concentration = "20 mM"\n'
        f'run = {{ mode = "linear", relative_error = {error} }}\n{model}'
    )
