"""Salts with cores, and acid sites on walls and beads."""

import numpy as np

import condiff as cd
from condiff import observables
from support.nanopores import SALT, measured, salt
from support.polymers import set_cores
from support.slits import REFERENCE
from support.systems import add_walls

#: Of a 1:1 salt with WCA cores of sigma 1, at a Bjerrum length of 2: pairs per volume, and then the
#: excess chemical potential of a pair and the excess pressure, each with its error. They are from
#: the pyMBE project's table excess_chemical_potential_excess_pressure.csv.
SALTS = [
    (2.6954e-4, (-0.2085, 0.0011), (-1.743e-5, 0.003e-5)),
    (2.6954e-3, (-0.5082, 0.0024), (-3.620e-4, 0.008e-4)),
    (2.6954e-2, (-0.6609, 0.0065), (-6.70e-4, 0.25e-4)),
]


def add_ions(system, count, **options):
    for name, valence in zip(SALT, (1, -1), strict=True):
        system.actors.add(cd.IonSpecies(name, valence, count, **options))


def point_salt(concentration, pairs, time_step=0.015, seed=1, edge=None):
    """Without a fluid, and with a diffusivity of 1."""
    edge = edge or (pairs / concentration) ** (1 / 3)
    system = cd.System((edge,) * 3, time_step=time_step, seed=seed)
    system.actors.add(cd.DPDThermostat())
    add_ions(system, pairs, mobility=1, diameter=1)
    system.actors.add(cd.Electrostatics(2, point_charges=True, accuracy=1e-3, coupling_spacing=20))
    return system


def add_bath(system, concentration, **options):
    return system.actors.add(cd.Reservoir(salt(concentration), **options))


def acid_slit(concentration, pH, density=0.5, width=12, area=(10, 10), fluid=0, **options):
    """Both walls have sites named "acid", whose pKa is 5."""
    pairs = round(concentration * width * np.prod(area))
    options = {"seed": 1, "time_step": 0.05} | options
    system = cd.slit(width, area, density=fluid, wall_charge=0, cations=pairs, **options)
    add_bath(system, concentration, pH=pH)
    system.actors.add(cd.Acid("acid", 5, wall=system.actors.of_type(cd.Wall), density=density))
    return system


def explicit_salt(concentration, edge, density=1.2, pairs=0, pH=None, seed=1):
    """The types 1 and 2, in a thin fluid and open to a bath."""
    system = cd.System((edge,) * 3, time_step=0.01, seed=seed)
    system.actors.add(cd.DPDThermostat())
    set_cores(system, [1, 2, 3])
    for kind, valence in ((1, 1), (2, -1)):
        system.part.fill(pairs, type=kind, q=valence)
    system.part.fill(density=density)
    system.actors.add(cd.Electrostatics(2, point_charges=True, accuracy=1e-3))
    held = dict.fromkeys((1, 2), concentration)
    system.actors.add(cd.Reservoir(held, pH=pH, valences={1: 1, 2: -1}))
    return system


def bulk_salt(concentration, pairs, steps):
    wanted = {"mu": observables.ExcessChemicalPotential(SALT), "P": observables.ExcessPressure()}
    return measured(point_salt(concentration, pairs), wanted, steps)


def held_salt(concentration, pairs, steps):
    """The pairs in a box that starts with half of them, the expected number, and the error."""
    system = point_salt(concentration, pairs)
    for ions in system.species.values():
        ions.count = pairs // 2
    add_bath(system, concentration)
    found = measured(system, {"pairs": observables.Amount("anion")}, steps)["pairs"]
    return found.mean, pairs, found.error


def held_explicit_salt(concentration, edge, steps):
    wanted = {"pairs": observables.DensityProfile(2, bins=1)}
    found = measured(explicit_salt(concentration, edge), wanted, steps)["pairs"]
    return found.mean[0], concentration, found.error[0]


def wall_charge(concentration, pH, steps, ion_model="smeared", bjerrum_length=1, **options):
    """That of `acid_slit`, the continuum's, and the error."""
    if ion_model == "smeared":
        options = {"pseudo_per_ion": 20} | options
    system = acid_slit(concentration, pH, ion_model=ion_model, **options)
    system.actors.of_type(cd.Electrostatics)[0].bjerrum_length = bjerrum_length
    found = measured(system, {"charge": observables.SurfaceCharge("acid")}, steps)["charge"]
    system.part.fill(density=3.75)  # the theory asks for a viscosity
    return found.mean, cd.theory.solve(system).wall_charge.mean(), found.error


def polyacid(concentration, above_pKa, steps, explicit=False):
    """The dissociation of the chain of reference/polyacid.csv, the table's, and their error."""
    if explicit:
        system = explicit_salt(concentration, 12, pH=5 + above_pKa)
    else:
        system = point_salt(concentration, 1, time_step=0.01, edge=12)
        set_cores(system, [3])
        system.part.fill(density=1)
        add_bath(system, concentration, pH=5 + above_pKa)
    cd.polymer.add_chains(system, 1, 10, cd.interactions.HarmonicBond(k=30, r_0=1.1), type=3)
    system.actors.add(cd.Acid("acid", 5, type=3))
    found = measured(system, {"share": observables.Dissociation("acid")}, steps)["share"]
    table = np.genfromtxt(REFERENCE / "polyacid.csv", delimiter=",", names=True)
    (row,) = table[(table["salt"] == concentration) & (table["above_pKa"] == above_pKa)]
    return found.mean, row["dissociation"], np.hypot(found.error, row["error"])


def dilute_sites(place, log_odds, steps):
    """The charged shares of an acid and a base, the ideal share, and the errors.

    Charges hardly interact. Both are `log_odds` from their pKa, so there is no Donnan potential.
    """
    system = cd.System((8, 8, 9), (True, True, place != "flat"), time_step=0.05, seed=1)
    system.actors.add(cd.DPDThermostat())
    if place == "flat":
        where = 2 * [{"wall": add_walls(system), "density": 1}]
    elif place == "post":
        post = system.actors.add(cd.Wall(cd.shapes.Cylinder((4, 4, 0), "z", 2)))
        where = 2 * [{"wall": post, "density": 1}]
    elif place == "colloid":
        system.actors.add(cd.Colloid(1, 3, friction=0))
        system.part.add((4, 4, 4), type=1, mass=500, fix=(True,) * 3)
        where = 2 * [{"type": 1, "density": 1}]
    else:
        system.part.add(np.random.default_rng(1).uniform(0, 8, (200, 3)), type=[1, 2] * 100)
        system.part.all().fix = True
        where = [{"type": 1}, {"type": 2}]
    add_ions(system, 50, mobility=1, pseudo_per_ion=4)
    system.actors.add(cd.Electrostatics(1e-4, mesh_spacing=1.5))
    add_bath(system, 0.1, pH=7)
    system.actors.add(cd.Acid("acid", 7 - log_odds, **where[0]))
    system.actors.add(cd.Base("base", 7 + log_odds, **where[1]))
    wanted = {name: observables.Dissociation(name) for name in ("acid", "base")}
    acid, base = measured(system, wanted, steps).values()
    return [acid.mean, 1 - base.mean], [1 / (1 + 10**-log_odds)] * 2, [acid.error, base.error]
