"""Bead-spring chains, neutral and charged."""

import numpy as np
from scipy.spatial.transform import Rotation

import condiff as cd
from condiff.interactions import FeneBond
from support.systems import mean_and_error


def set_cores(system, types):
    for first in types:
        for second in types:
            system.non_bonded_inter[first, second].wca.set_params(epsilon=1, sigma=1)


def swollen_size(length, chains, edge, steps, seed=1):
    """The squared radius of gyration of Kremer and Grest's chain, in a thin fluid for speed."""
    system = cd.System((edge,) * 3, seed=seed)
    system.actors.add(cd.DPDThermostat(gamma=15))
    set_cores(system, [1])
    cd.polymer.add_chains(system, chains, length, FeneBond(k=30, d_r_max=1.5))
    system.part.fill(density=0.2)
    system.integrator.run(steps // 5)
    size = system.measure({"size": cd.observables.ChainSize(0, chains, length)}, steps)["size"]
    return size.mean[0], size.error[0]


def monte_carlo_size(length, moves, chains=100):
    """The same for one free chain, by pivot moves that also draw the pivot's bond anew."""
    rng, rows = np.random.default_rng(1), np.arange(chains)

    def core(r):
        return (2 * np.minimum(r, 2 ** (1 / 6)) ** -6 - 1) ** 2

    def energy_and_size(bonds):
        beads = np.cumsum(np.pad(bonds, ((0, 0), (1, 0), (0, 0))), axis=1)
        first, second = np.triu_indices(length, 2)
        apart = np.linalg.norm(beads[:, first] - beads[:, second], axis=2)
        return core(apart).sum(axis=1), beads.var(axis=1).sum(axis=1)

    r = np.linspace(0.7, 1.4, 1000)
    weights = r**2 * np.exp(-core(r)) * (1 - (r / 1.5) ** 2) ** (15 * 1.5**2)
    bonds = np.tile([0.97, 0.0, 0.0], (chains, length - 1, 1))
    (energy, size), sizes = energy_and_size(bonds), []
    for _ in range(moves):
        pivot = rng.integers(length - 1, size=chains)
        turn = Rotation.from_quat(rng.normal(size=(chains, 4))).as_matrix()
        trial = np.where((np.arange(length - 1) >= pivot[:, None])[..., None], bonds @ turn, bonds)
        lengths = rng.choice(r, chains, p=weights / weights.sum())
        trial[rows, pivot] *= (lengths / np.linalg.norm(trial[rows, pivot], axis=1))[:, None]
        new_energy, new_size = energy_and_size(trial)
        taken = np.log(rng.random(chains)) < energy - new_energy
        bonds[taken], energy[taken], size[taken] = trial[taken], new_energy[taken], new_size[taken]
        sizes.append(size.copy())
    return mean_and_error(np.mean(sizes[moves // 3 :], axis=0))


def scaling_exponent(lengths, sizes):
    """Against the number of bonds, with its error, from two chain lengths."""
    (short, short_error), (long, long_error) = sizes
    span = 2 * np.log((lengths[1] - 1) / (lengths[0] - 1))
    return np.log(long / short) / span, np.hypot(short_error / short, long_error / long) / span


def polyelectrolyte_mobility(length, salt, steps, *, explicit=False, beads=48, edge=12, field=0.5):
    """Of chains with a unit charge on each bead, among counterions and `salt` pairs of ions."""
    system = cd.System((edge,) * 3, seed=1)
    system.actors.add(cd.DPDThermostat())
    set_cores(system, [1, 2, 3] if explicit else [1])
    if length > 1:
        cd.polymer.add_chains(system, beads // length, length, FeneBond(30, 1.5), q=1)
    else:
        system.part.fill(beads, type=1, q=1)
    for kind, (valence, count) in enumerate(((1, salt), (-1, salt + beads)), start=2):
        if explicit:
            system.part.fill(count, type=kind, q=valence)
        else:
            system.actors.add(cd.IonSpecies(f"ion {valence}", valence, count, diameter=1))
    system.part.fill(round(3.75 * edge**3) - len(system.part))
    system.actors.add(cd.Electrostatics(point_charges=True))
    system.actors.add(cd.ElectricField((field, 0, 0)))
    system.integrator.run(steps // 10)
    drift = system.measure({"drift": cd.observables.MeanVelocity(1)}, steps, every=2)["drift"]
    return drift.mean[0] / field, drift.error[0] / field
