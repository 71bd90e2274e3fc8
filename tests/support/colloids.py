"""One sphere in a periodic box, and the closed forms for it."""

import numpy as np

import condiff as cd
from condiff._model.slip import VISCOSITY

DENSITY = 3.75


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


def mobility_over_hueckel(kappa_a, radius, edge, steps, field=0.2):
    """Henry's function, as measured at a zeta potential of kT / e.

    A short Bjerrum length makes the drift large beside its noise, and fast ions keep the double
    layer in shape. Far from the sphere the flow is a dipole's, and its mean over the periodic box
    is the flow that the drift is corrected for.
    """
    bjerrum = 0.1
    charge = round(radius * (1 + kappa_a) / bjerrum)
    system = sphere_in_fluid(radius, edge, q=charge)
    volume = edge**3 - 4 / 3 * np.pi * radius**3
    coions = round(((kappa_a / radius) ** 2 / (4 * np.pi * bjerrum) * volume - charge) / 2)
    system.actors.add(cd.IonSpecies("coion", 1, coions, mobility=1))
    system.actors.add(cd.IonSpecies("counterion", -1, coions + charge, mobility=1))
    system.actors.add(cd.Electrostatics(bjerrum, smearing=0.5, mesh_spacing=0.6))
    system.actors.add(cd.ElectricField((field, 0, 0)))
    system.integrator.run(max(steps // 20, 1000))
    drift = system.measure({"drift": cd.observables.MeanVelocity(1)}, steps)["drift"]
    hueckel = field * charge / (6 * np.pi * VISCOSITY * radius * (1 + kappa_a))
    hueckel *= 1 - (1 - volume / edge**3) * (1 + 3 / kappa_a + 3 / kappa_a**2)
    return drift.mean[0] / hueckel, drift.error[0] / hueckel
