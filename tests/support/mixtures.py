"""Systems with many kinds of actor at once."""

import numpy as np

import condiff as cd
from condiff import interactions, shapes
from support.chemistry import add_bath, add_ions, explicit_salt
from support.polymers import set_cores
from support.systems import add_walls, bulk


def groot_warren_pressure(edge, steps):
    system = bulk((edge,) * 3, density=3, gamma=4.5)
    system.non_bonded_inter[0, 0].hat.set_params(F_max=25, cutoff=1)
    system.integrator.run(2000)
    return system.measure({"P": cd.observables.Pressure()}, steps)["P"]


def crowded_bulk(threads=1, density=3):
    """Nothing in it takes momentum out."""
    system = cd.System((10, 11, 12), time_step=0.005, seed=3, threads=threads)
    system.actors.add(cd.DPDThermostat())
    system.non_bonded_inter[0, 0].hat.set_params(F_max=5, cutoff=1)
    system.non_bonded_inter[0, 1].hat.set_params(F_max=8, cutoff=1.2)
    system.non_bonded_inter[1, 2].lennard_jones.set_params(epsilon=0.5, sigma=1, cutoff=2.5)
    set_cores(system, [1])
    set_cores(system, [2])
    system.actors.add(cd.Colloid(3, 2, friction=5))
    system.part.add([[2, 2, 2], [6, 2, 2.5]], type=3, q=[5, -1], mass=100, ext_torque=(0, 3, 0))
    bond, angle = interactions.FeneBond(30, 1.5), interactions.AngleCosine(2)
    cd.polymer.add_chains(system, 8, 10, bond, angle=angle, q=[-1, 0] * 5)
    system.part.fill(6, type=2, q=1, mass=2.5)
    system.part.fill(density=density)
    for name, valence, count in (("H", 1, 40), ("A", -1, 10), ("HA", 0, 20)):
        system.actors.add(cd.IonSpecies(name, valence, count, diameter=0.8))
    system.actors.add(cd.Reaction(["H", "A"], "HA", 10))
    system.actors.add(cd.Reaction("HA", ["H", "A"], 1))
    system.actors.add(cd.Electrostatics(point_charges=True))
    system.actors.add(cd.ElectricField((1, 0, 0.5), waveform=cd.waveforms.Sine(2, 0.3)))
    return system


def crowded_slit(threads=1, density=3):
    system = cd.System((7, 6, 10), (True, True, False), seed=4, threads=threads)
    system.actors.add(cd.DPDThermostat())
    lower, _ = add_walls(system, friction=2)
    rod = shapes.SignedDistance(lambda x, y, z: np.hypot(x - 3.5, z - 5) - 1)
    post = system.actors.add(
        cd.Wall(rod | shapes.Sphere((0, 0, 9), 1), friction=lambda x, y, z: 1 + np.cos(y) ** 2)
    )
    post.charge_density = 2 / post.area
    system.part.add([[0.5, 3, 2], [0.5, 3, 3]], type=1, q=-1, fix=[[1, 1, 1], [0, 1, 0]])
    spring = system.bonded_inter.add(interactions.HarmonicBond(k=10, r_0=1))
    system.part.by_id(0).add_bond((spring, 1))
    system.part.fill(density=density)
    for name, valence in (("cation", 1), ("anion", -1)):
        system.actors.add(cd.IonSpecies(name, valence, 5, pseudo_per_ion=4, wall_friction=True))
    system.actors.add(cd.NeutralSpecies("fuel", 0, pseudo_per_ion=4))
    system.actors.add(cd.Reaction([], "fuel", 0.2, wall=post))
    system.actors.add(cd.Reaction("fuel", ["cation", "anion"], 2, wall=lower))
    system.actors.add(cd.Reaction(["cation", "anion"], [], 5, region=shapes.Sphere((0, 0, 5), 3)))
    system.actors.add(cd.Electrostatics())
    square = cd.waveforms.Schedule([0, 0.2, 0.2, 0.4], [1, 1, -1, -1], period=0.4)
    system.actors.add(cd.Electrodes(2, waveform=square))
    system.time = 3
    return system


def crowded_pore(threads=1, ion_model="smeared"):
    """With a chain in the pore, and a colloid in one reservoir."""
    system = cd.nanopore(
        (1.5, 2),
        3,
        (8, 9),
        4,
        concentration=(0.1, 0.04),
        voltage=2,
        wall_charge=-0.05,
        valences=(2, 1),
        density=0,
        ion_model=ion_model,
        pseudo_per_ion=3 if ion_model == "smeared" else 1,
        seed=5,
        threads=threads,
    )
    system.actors.add(cd.Colloid(2, 1.5, friction=3))
    system.part.add([[1, 1, 1]], type=2, mass=50)
    set_cores(system, [1])
    system.part.add([[4, 4.5, 5], [4, 4.5, 6]], type=1, q=[1, -1])
    system.part.by_id(1).add_bond((system.bonded_inter.add(interactions.FeneBond(30, 1.5)), 2))
    system.part.fill(density=2)
    return system


def open_slit(threads=1):
    """In equilibrium with a bath of two salts and the fuel."""
    system = crowded_slit(threads)
    system.actors.add(cd.IonSpecies("sulfate", -2, 0, pseudo_per_ion=4))
    system.actors.add(cd.Reservoir({"cation": 0.2, "anion": 0.1, "sulfate": 0.05, "fuel": 0.05}))
    return system


def at_long_steps(threads=1):
    system = crowded_slit(threads)
    system.actors.of_type(cd.Electrodes)[0].waveform = None
    system.actors.of_type(cd.Reaction)[1].rate = 1
    system.time_step = 0.05
    return system


def momentum(system):
    everyone = system.part.all()
    return everyone.mass @ everyone.v


def regulated_slit(threads=1, ion_model="smeared"):
    """Sites on beads, and on dielectrics: unlike flat walls, a post and a colloid."""
    point = ion_model == "point"
    system = cd.System((10, 9, 11), (True, True, False), seed=6, threads=threads)
    system.actors.add(cd.DPDThermostat())
    lower, upper = add_walls(system, friction=2, permittivity=0.05)
    upper.permittivity = 5
    post = system.actors.add(cd.Wall(shapes.Cylinder((2, 0, 5), "y", 1), 2, permittivity=0.1))
    system.actors.add(cd.Colloid(2, 2, friction=3, permittivity=0.2))
    system.part.add([[7, 4, 5.5]], type=2, mass=50)
    set_cores(system, [1])
    system.part.add([[6, 8, 3], [7, 8, 3]], type=1)
    system.part.by_id(1).add_bond((system.bonded_inter.add(interactions.FeneBond(30, 1.5)), 2))
    system.part.fill(density=1)
    add_ions(system, 12, **({"diameter": 1} if point else {"pseudo_per_ion": 3}))
    system.actors.add(cd.Electrostatics(point_charges=point, **{"accuracy": 0.01} if point else {}))
    system.actors.add(cd.ElectricField((1, 0, 0)))
    add_bath(system, 0.03, pH=6)
    system.actors.add(cd.Acid("silanol", 5, wall=[lower, post], density=0.2))
    system.actors.add(cd.Base("amine", 7, wall=upper, density=0.1))
    system.actors.add(cd.Acid("carboxyl", 5, type=2, density=0.2))
    system.actors.add(cd.Base("bead", 6, type=1))
    return system


def explicit_polyacid(threads=1):
    system = explicit_salt(0.02, 9, pairs=8, pH=6)
    system.threads = threads
    cd.polymer.add_chains(system, 1, 6, interactions.FeneBond(30, 1.5), type=3)
    system.part.fill(10)
    system.actors.add(cd.Acid("acid", 5, type=3))
    return system


def regulated_pore(threads=1):
    system = cd.nanopore(
        2, 3, 9, 4, voltage=2, wall_charge=0, density=0, permittivity=0.03, seed=7, threads=threads
    )
    system.part.fill(density=1)
    for reservoir in system.actors.of_type(cd.Reservoir):
        reservoir.pH = 6
    system.actors.add(cd.Acid("silanol", 5, wall=system.actors.of_type(cd.Wall), density=0.3))
    return system


#: With dielectrics and sites.
REAL_SURFACES = {
    "regulated slit": regulated_slit,
    "regulated points": lambda threads=1: regulated_slit(threads, "point"),
    "explicit polyacid": explicit_polyacid,
    "regulated pore": regulated_pore,
}


def own_forces(threads=1):
    """Tables and DPD's other terms, with some particles removed."""
    system = bulk(
        (6, 6, 9), density=2, threads=threads, gamma=0.5, weight_function=0, trans_gamma=1
    )
    system.non_bonded_inter[0, 1].tabulated.set_params(min=0, max=1.5, force=[8, 2, -1, 0])
    bond = interactions.TabulatedDistance(0, 2.5, [30, 0, -30, -90])
    cd.polymer.add_chains(system, 3, 6, bond, angle=interactions.TabulatedAngle([2, 1, 0]))
    system.part.fill(5)
    system.part.by_ids([3, 300, 650]).remove()
    return system


def without_fluid(threads=1):
    system = cd.System((6, 6, 9), seed=1, threads=threads)
    system.actors.add(cd.LangevinThermostat())
    system.part.add(np.random.default_rng(1).uniform(0, 6, (60, 3)), type=1)
    set_cores(system, [1])
    system.integrator.steepest_descent()
    system.part.fill(5)
    return system
