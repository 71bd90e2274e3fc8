"""Salts with cores, and acid sites on walls and beads."""

import numpy as np

import condiff as cd

#: Of a 1:1 salt with WCA cores of sigma 1, at a Bjerrum length of 2: pairs per volume, and then the
#: excess chemical potential of a pair and the excess pressure, each with its error. They are from
#: the pyMBE project's table excess_chemical_potential_excess_pressure.csv.
SALTS = [
    (2.6954e-4, (-0.2085, 0.0011), (-1.743e-5, 0.003e-5)),
    (2.6954e-3, (-0.5082, 0.0024), (-3.620e-4, 0.008e-4)),
    (2.6954e-2, (-0.6609, 0.0065), (-6.70e-4, 0.25e-4)),
]
SALT = "cation", "anion"


def add_ions(system, count, **options):
    for name, valence in zip(SALT, (1, -1), strict=True):
        system.actors.add(cd.IonSpecies(name, valence, count, **options))


def point_salt(concentration, pairs, time_step=0.02, seed=1):
    """Without a fluid, and with a diffusivity of 1."""
    system = cd.System([(pairs / concentration) ** (1 / 3)] * 3, time_step=time_step, seed=seed)
    system.actors.add(cd.DPDThermostat())
    add_ions(system, pairs, mobility=1, diameter=1)
    system.actors.add(cd.Electrostatics(2, point_charges=True, accuracy=1e-3, coupling_spacing=20))
    return system


def add_bath(system, concentration, **options):
    return system.actors.add(cd.Reservoir(dict.fromkeys(SALT, concentration), **options))


def acid_slit(concentration, pH, density=0.5, width=12, area=(10, 10), fluid=0, **options):
    """Both walls have sites named "acid", whose pKa is 5."""
    pairs = round(concentration * width * np.prod(area))
    options = {"seed": 1, "time_step": 0.05} | options
    system = cd.slit(width, area, density=fluid, wall_charge=0, cations=pairs, **options)
    add_bath(system, concentration, pH=pH)
    system.actors.add(cd.Acid("acid", 5, wall=system.actors.of_type(cd.Wall), density=density))
    return system
