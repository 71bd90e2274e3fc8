"""Reported errors against the real scatter between seeds, in tiny systems of several kinds."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import condiff as cd
from condiff import observables
from support.systems import add_walls, bulk


def plug(seed):
    system = cd.System((3, 3, 4), (True, True, False), time_step=0.02, seed=seed, threads=1)
    system.actors.add(cd.DPDThermostat())
    add_walls(system, friction=1.2)
    system.part.fill(density=3.75)
    system.actors.add(cd.BodyForce((0.2, 0, 0)))
    return system


def slit(seed):
    options = {"pseudo_per_ion": 4, "time_step": 0.02, "seed": seed, "threads": 1}
    return cd.slit(3, (3, 3), wall_charge=-1 / 9, anions=1, field=(1, 0, 0), **options)


def pore(seed):
    system = cd.System((7, 7, 3), time_step=0.02, seed=seed, threads=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Wall(cd.shapes.Cylinder((3.5, 3.5, 0), "z", 2.7, direction=-1), 2))
    system.part.fill(density=3.75)
    system.actors.add(cd.BodyForce((0, 0, 0.2)))
    return system


def tracers(seed):
    system = cd.System((4, 4, 12), time_step=0.2, seed=seed, threads=1)
    system.actors.add(cd.NeutralSpecies("A", 12))
    return system


def source_and_sink(seed):
    system = cd.System((3, 3, 3), time_step=0.1, seed=seed, threads=1)
    system.actors.add(cd.NeutralSpecies("A", 0))
    system.actors.add(cd.Reaction([], "A", 0.02))
    system.actors.add(cd.Reaction("A", [], 0.1))
    return system


def chain(seed):
    system = bulk((3, 3, 3), density=3, seed=seed, threads=1, time_step=0.02)
    beads = system.part.by_ids(range(16))
    beads.pos = np.cumsum(np.random.default_rng(seed).normal(0, 0.15, (16, 3)), axis=0)
    bond = system.bonded_inter.add(cd.interactions.HarmonicBond(k=40, r_0=0))
    for k in range(15):
        system.part.by_id(k).add_bond((bond, k + 1))
    return system


def colloid(seed):
    system = cd.System((5, 5, 5), time_step=0.02, seed=seed, threads=1)
    system.actors.add(cd.DPDThermostat())
    system.actors.add(cd.Colloid(1, 1.5, friction=3))
    system.part.add((2.5, 2.5, 2.5), type=1, mass=100, ext_torque=(10, 0, 0))
    system.part.fill(density=3.75)
    return system


class Kind(NamedTuple):
    make: Callable
    #: Each with the part of its value that is compared.
    wanted: dict
    #: About the slowest relaxation time, in steps. Lengths are multiples of it.
    unit: int


#: The largest scatter, in units of the reported error.
BOUND = 1.3
X, Z, ALL = (..., 0), (..., 2), ...
KINDS = {
    "plug flow": Kind(plug, {"flow": (observables.MeanVelocity(), X)}, 170),
    "slit": Kind(
        slit,
        {
            "flow": (observables.MeanVelocity(), X),
            "flow profile": (observables.VelocityProfile(bins=6, range=(1, 4)), X),
            "ion profile": (observables.DensityProfile("cation", bins=6, range=(1, 4)), ALL),
            "kT": (observables.Temperature(), ALL),
            "current": (observables.Current(), X),
        },
        160,
    ),
    "pore": Kind(pore, {"flow": (observables.MeanVelocity(), Z)}, 105),
    "tracers": Kind(
        tracers,
        {
            "profile": (observables.DensityProfile("A", bins=4), ALL),
            "g(r)": (observables.RDF("A", "A", bins=2), ALL),
        },
        70,
    ),
    "source and sink": Kind(source_and_sink, {"amount": (observables.Amount("A"), ALL)}, 100),
    "chain": Kind(chain, {"size": (observables.ChainSize(0, 1, 16), X)}, 110),
    "colloid": Kind(
        colloid,
        {
            "velocity": (observables.MeanVelocity(1), ALL),
            "rotation": (observables.AngularVelocity(1), X),
        },
        170,
    ),
}


class Row(NamedTuple):
    #: The share of the runs that warn.
    warned: float
    #: Of the others: the rms deviation from the true mean, over the rms of the reported errors.
    ratio: float
    #: The same of all runs.
    unfiltered: float

    def cell(self):
        """In brackets if all runs warn."""
        if self.warned == 1:
            return f"({self.unfiltered:.2f})"
        return f"{self.ratio:.2f}" + (f", {self.warned:.0%} warn" if self.warned else "")


def measure(system, wanted, **length):
    """Each observable's mean and error, and whether a warning names it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cd.ShortRunWarning)
        result = system.measure({name: pair[0] for name, pair in wanted.items()}, **length)
    text = " ".join(str(each.message) for each in caught)
    return {
        name: (np.array(found.mean)[part], np.array(found.error)[part], repr(name) in text)
        for (name, found), (_, part) in zip(result.items(), wanted.values(), strict=True)
    }


def scatter_table(name, lengths, seeds):
    """A Row for each observable and length. The true mean is that of all seeds' longest runs."""
    kind, runs = KINDS[name], []
    for seed in range(seeds):
        system = kind.make(seed)
        system.integrator.run(6 * kind.unit)
        runs.append([measure(system, kind.wanted, steps=round(n * kind.unit)) for n in lengths])
    table = {}
    for key in kind.wanted:
        truth = np.mean([run[-1][key][0] for run in runs], axis=0)
        for k, length in enumerate(lengths):
            table[key, length] = compare([run[k][key] for run in runs], truth)
    return table


def compare(results, truth):
    means, errors, warned = map(np.array, zip(*results, strict=True))

    def ratio(chosen):
        variance = np.mean(errors[chosen] ** 2) if chosen.any() else 0
        return np.sqrt(np.mean((means[chosen] - truth) ** 2) / variance) if variance else np.nan

    return Row(warned.mean(), ratio(~warned), ratio(warned | True))


def assert_honest(table, lengths):
    """Nor may it get there by always warning, or by errors that are far too large."""
    for (name, length), row in table.items():
        assert row.warned == 1 or row.ratio < BOUND, (name, length, row)
        if length == lengths[0]:
            assert row.warned == 1, (name, length, row)
        if length == lengths[-1]:
            assert row.warned <= 0.06, (name, length, row)
            assert row.ratio > 1 / 1.5, (name, length, row)
