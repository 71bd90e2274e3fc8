"""One sphere in a periodic box, and the closed forms for it."""

import numpy as np
from scipy.special import erf

import condiff as cd
from condiff._model.fluid.slip import default_viscosity

DENSITY, VISCOSITY = 3.75, default_viscosity(0.02)


def sphere_in_fluid(radius, edge, slip_length=0, **particle):
    system = cd.System((edge,) * 3, time_step=0.02, seed=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(1, radius, slip_length=slip_length))
    mass = DENSITY * 4 / 3 * np.pi * radius**3
    system.part.add([edge / 2] * 3, type=1, mass=mass, **particle)
    system.part.fill(density=DENSITY)
    return system


def drag_over_stokes(radius, edge, slip_length, steps, force=20, torque=60):
    """The friction against translation and against rotation, each over its closed form.

    The periodic correction is Hasimoto's, and the slip is Basset's.
    """
    system = sphere_in_fluid(
        radius, edge, slip_length, ext_force=(force, 0, 0), ext_torque=(torque, 0, 0)
    )
    system.actors.add(cd.BodyForce((-force / len(system.part), 0, 0)))
    system.integrator.run(steps // 10)
    wanted = {"drift": cd.observables.MeanVelocity(1), "spin": cd.observables.AngularVelocity(1)}
    drift, spin = system.measure(wanted, steps).values()
    share, slip = 4 / 3 * np.pi * (radius / edge) ** 3, slip_length / radius
    alone = (1 + 3 * slip) / (1 + 2 * slip)
    periodic = alone - 2.837297 * radius / edge + share / (1 + 2 * slip)
    # The body force stands for a pressure gradient, which would push the sphere too.
    stokes = force / (1 - share) * periodic / (6 * np.pi * VISCOSITY * radius)
    turning = torque * (1 + 3 * slip - share) / (8 * np.pi * VISCOSITY * radius**3)
    return [
        (expected / found.mean[0], expected * found.error[0] / found.mean[0] ** 2)
        for expected, found in ((stokes, drift), (turning, spin))
    ]


def cell_mobilities(radius, edge, kappa, smearing, slips=False, cells=400):
    """Henry's and Hückel's mobility per charge, for a weakly charged sphere in a periodic box.

    By the reciprocal theorem, it is the electric force on the ions, weighted by the flow around a
    dragged sphere. Kuwabara's spherical cell stands for the box. Hückel takes the field to be
    uniform, and Henry bends it around the sphere. The surface sticks, or slips perfectly.
    """
    outer = edge * (3 / (4 * np.pi)) ** (1 / 3)
    faces = np.linspace(radius, outer, cells + 1)
    r, volumes = (faces[1:] + faces[:-1]) / 2, 4 / 3 * np.pi * np.diff(faces**3)

    def between_shells(first, second):
        def integral(x):
            u = x / (2 * smearing)
            return x * erf(u) + 2 * smearing / np.sqrt(np.pi) * np.exp(-(u**2))

        return (integral(first + second) - integral(first - second)) / (2 * first * second)

    # The charge of each shell by Debye and Hückel, with a constant potential that makes it neutral.
    response = np.diag(4 * np.pi / (kappa**2 * volumes)) + between_shells(r[:, None], r)
    matrix = np.block([[response, np.ones((cells, 1))], [np.ones((1, cells)), 0]])
    charges = np.linalg.solve(matrix, -np.r_[erf(r / (2 * smearing)) / r, 1])[:-1]
    # The radial flow past the sphere is g cos(theta), for a unit force.
    b = 1 / (4 * np.pi * VISCOSITY)
    d = b / (5 * outer**3)
    a = -d * radius**5 if slips else (2 * d * radius**5 - b * radius**2) / 3
    g = sum(c * (r**n - radius**n) for c, n in ((a, -3.0), (b, -1.0), (d, 2)))
    along = g + (-3 * a / r**3 - b / r + 2 * d * r**2) / 2
    dipole, mean_field = (radius / r) ** 3, 1 + (radius / outer) ** 3 / 2
    henry = (g * (1 - dipole) + along * (2 + dipole)) / (3 * mean_field)
    return charges @ henry, charges @ (g + 2 * along) / 3


def mobility_over_henry(radius, edge, kappa, steps, field, *, slips):
    """The drift of a weakly charged sphere, its error, and Hückel's drift, each over Henry's.

    A short Bjerrum length makes the drift large beside its noise, and fast ions keep the double
    layer in shape. A slipping sphere drifts fast enough with a weaker charge and fewer ions.
    """
    smearing, (zeta, mobility, bjerrum) = 0.5, (0.5, 2.5, 0.4) if slips else (1, 1, 0.1)
    charge = round(zeta * radius * (1 + kappa * radius) / bjerrum)
    system = sphere_in_fluid(radius, edge, np.inf if slips else 0, q=charge)
    volume = edge**3 - 4 / 3 * np.pi * radius**3
    coions = round((kappa**2 / (4 * np.pi * bjerrum) * volume - charge) / 2)
    system.actors.add(cd.IonSpecies("coion", 1, coions, mobility))
    system.actors.add(cd.IonSpecies("counterion", -1, coions + charge, mobility))
    system.actors.add(cd.Electrostatics(bjerrum, smearing=smearing, mesh_spacing=0.6))
    system.actors.add(cd.ElectricField((field, 0, 0)))
    system.integrator.run(steps // 10)
    drift = system.measure({"drift": cd.observables.MeanVelocity(1)}, steps)["drift"]
    per_charge = cell_mobilities(radius, edge, kappa, smearing, slips)
    henry, hueckel = field * charge * np.array(per_charge)
    return drift.mean[0] / henry, drift.error[0] / henry, hueckel / henry


def assert_henry_and_not_hueckel(radius, edge, steps):
    """For a slipping sphere, which tells the two apart best, and hides the surface's softness."""
    found, error, hueckel = mobility_over_henry(radius, edge, 2, steps, 0.6, slips=True)
    assert 3 * error < 0.75 * (1 - hueckel)
    assert abs(found - 1) < 3 * error
    return found, error
