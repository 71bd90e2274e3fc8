"""Metropolis Monte Carlo of point ions, which shares no code with Condiff.

    python monte_carlo.py depletion > depletion.csv
    python monte_carlo.py polyacid > polyacid.csv

Many independent replicas make each move side by side, and their scatter gives the errors. Sigma,
kT and the elementary charge are 1, and the Bjerrum length is 2.
"""

import itertools
import sys

import numpy as np
from scipy.special import erf, erfc

BJERRUM, RNG = 2.0, np.random.default_rng(1)


def wca(r):
    sixth = np.clip(r, 0.3, 2 ** (1 / 6)) ** -6
    return 4 * sixth * (sixth - 1) + 1


def accepted(change):
    return np.log(RNG.random(len(change))) < -change


def mean_and_error(values):
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))


class Table:
    """A smooth function of three lengths, looked up at the nearest of its points."""

    def __init__(self, function, ends, spacing=0.04):
        self.spacing = spacing
        self.values = function(*(np.arange(0, end + spacing, spacing) for end in ends))

    def __call__(self, *lengths):
        return self.values[tuple((each / self.spacing + 0.5).astype(int) for each in lengths)]


def lateral_sum(x, y, edge, of_mode, most):
    """A Fourier series along a square face, without its uniform mode. `of_mode` gives a column."""
    k = 2 * np.pi / edge * np.arange(most + 1)
    sizes, counts = np.hypot(*np.ix_(k, k)), np.where(k > 0, 2, 1)
    sizes[0, 0] = 1
    columns = of_mode(sizes[..., None])
    columns[0, 0] = 0
    waves = [counts * np.cos(np.outer(each, k)) for each in (x, y)]
    return np.einsum("xa,yb,abz->xyz", *waves, columns, optimize=True) / edge**2


def less_the_point(x, y, z, s):
    """The real-space part of an Ewald sum, less 1 / r. Further copies are out of its range."""
    r = np.sqrt(sum(each**2 for each in np.ix_(x, y, z)) + 1e-12)
    return -erf(r / (2 * s)) / r


def depletion(permittivity, edge=16.0, width=6.0, pairs=5, replicas=400, sweeps=2500):
    """The share of the ions in each slice of 0.25, by their distance from the nearer wall."""
    s, image = edge / 14, (1 - permittivity) / (1 + permittivity)

    def of_images(x, y, heights, signs):
        """Image m has the charge image^|m|, and lies |height + m width| away."""

        def of_mode(k):
            far = (np.maximum(np.abs(heights + m * width), 1) for m in signs)
            return (
                sum(image ** abs(m) * np.exp(-k * d) for m, d in zip(signs, far, strict=True)) / k
            )

        return 2 * np.pi * lateral_sum(x, y, edge, of_mode, 24)

    def direct(x, y, z):
        def of_mode(k):
            return np.pi / k * sum(np.exp(k * d) * erfc(k * s + d / (2 * s)) for d in (z, -z))

        uniform = z * erf(z / (2 * s)) + 2 * s / np.sqrt(np.pi) * np.exp(-((z / (2 * s)) ** 2))
        smooth = lateral_sum(x, y, edge, of_mode, 12) - 2 * np.pi / edge**2 * uniform
        return (
            smooth
            + less_the_point(x, y, z, s)
            + of_images(x, y, z, [*range(-8, 0, 2), *range(2, 9, 2)])
        )

    shifted = Table(direct, (edge / 2, edge / 2, width))
    mirrored = Table(
        lambda x, y, both: of_images(x, y, both - width, range(-9, 10, 2)),
        (edge / 2, edge / 2, 2 * width),
    )
    charges = np.resize([1.0, -1.0], 2 * pairs)
    pos = RNG.uniform((0, 0, 1.2), (edge, edge, width - 1.2), (replicas, 2 * pairs, 3))

    def energy(i, at):
        others = np.delete(pos, i, axis=1)
        x, y, z = np.moveaxis(np.abs(others - at[:, None]), -1, 0)
        x, y, height = np.minimum(x, edge - x), np.minimum(y, edge - y), at[:, 2]
        r = np.sqrt(x**2 + y**2 + z**2)
        potential = 1 / r + shifted(x, y, z) + mirrored(x, y, others[..., 2] + height[:, None])
        own = mirrored(0 * height, 0 * height, 2 * height) / 2
        electric = BJERRUM * (charges[i] * potential @ np.delete(charges, i) + own)
        return electric + wca(r).sum(axis=1) + wca(height) + wca(width - height)

    counts = np.zeros((replicas, 12))
    for sweep, i in itertools.product(range(sweeps), range(2 * pairs)):
        new = (pos[:, i] + RNG.uniform(-1.2, 1.2, (replicas, 3))) % (edge, edge, width)
        moves = accepted(energy(i, new) - energy(i, pos[:, i]))
        pos[moves, i] = new[moves]
        if sweep >= 200:
            depth = np.minimum(pos[:, i, 2], width - pos[:, i, 2])
            counts[np.arange(replicas), (4 * depth).astype(int)] += 1
    return mean_and_error(counts / counts.sum(axis=1, keepdims=True))


class Polyacid:
    """Slots 0 to 9 are the beads. The other even slots are for cations, and the odd for anions."""

    BEADS, EDGE, STIFFNESS, REST = 10, 12.0, 30.0, 1.1

    def __init__(self, activity, log_odds, slots):
        self.log_ions, self.log_odds = np.log(activity * self.EDGE**3), log_odds
        self.rows = np.arange(len(log_odds))
        self.pos = np.zeros((len(log_odds), self.BEADS + 2 * slots, 3))
        self.pos[:, : self.BEADS] = np.outer(np.arange(self.BEADS), (0.7, 0.7, 0.5))
        self.charge = np.zeros(self.pos.shape[:2])
        self.there = self.charge + (np.arange(self.pos.shape[1]) < self.BEADS)
        self.smooth = Table(self._smooth, [self.EDGE / 2] * 3)

    def _smooth(self, x, y, z):
        """It is 0 at the origin, so a neutral system has no self-energy."""
        s, k = self.EDGE / 14, 2 * np.pi / self.EDGE * np.arange(12)
        squares = sum(each**2 for each in np.ix_(k, k, k))
        green = 4 * np.pi * np.exp(-squares * s**2) / np.where(squares, squares, np.inf)
        waves = [np.where(k > 0, 2, 1) * np.cos(np.outer(each, k)) for each in (x, y, z)]
        values = np.einsum("xa,yb,zc,abc->xyz", *waves, green, optimize=True) / self.EDGE**3
        values += less_the_point(x, y, z, s)
        return values - values[0, 0, 0]

    def felt(self, slot, at):
        """The potential and the cores' energy at a place, of all but that slot."""
        d = np.abs((self.pos - at[:, None] + self.EDGE / 2) % self.EDGE - self.EDGE / 2)
        r = np.sqrt(np.einsum("rnk,rnk->rn", d, d))
        r[self.rows, slot] = np.inf
        each = 1 / np.maximum(r, 0.3) + self.smooth(*np.moveaxis(d, -1, 0))
        each[self.rows, slot] = 0
        return BJERRUM * np.sum(each * self.charge, axis=1), np.sum(wca(r) * self.there, axis=1)

    def energy(self, slot, at):
        potential, cores = self.felt(slot, at)
        return self.charge[self.rows, slot] * potential + cores

    def displace(self, slot, step):
        old = self.pos[self.rows, slot]
        new = old + RNG.uniform(-step, step, old.shape)
        change = self.energy(slot, new) - self.energy(slot, old)
        for other in (slot - 1, slot + 1):
            bonded = (slot < self.BEADS) & (other >= 0) & (other < self.BEADS)
            partner = self.pos[self.rows, other % self.BEADS]
            lengths = [np.linalg.norm(each - partner, axis=1) - self.REST for each in (new, old)]
            change += bonded * self.STIFFNESS / 2 * (lengths[0] ** 2 - lengths[1] ** 2)
        moves = accepted(change)
        self.pos[moves, slot[moves]] = new[moves]

    def change_ion(self, valence, adds):
        """Adds or removes one, and returns the energy less the log of the move's other odds."""
        first = self.BEADS + (valence < 0)
        there = self.there[:, first::2]
        count = there.sum(axis=1)
        assert count.max() < there.shape[1]
        slot = first + 2 * np.argmax((there != adds[:, None]) * RNG.random(there.shape), axis=1)
        self.pos[adds, slot[adds]] = RNG.uniform(0, self.EDGE, (adds.sum(), 3))
        potential, cores = self.felt(slot, self.pos[self.rows, slot])
        self.there[self.rows, slot], self.charge[self.rows, slot] = adds, valence * adds
        cost = valence * potential + cores + np.log(np.maximum(count + adds, 1)) - self.log_ions
        return np.where(adds, cost, np.where(count > 0, -cost, np.inf))

    def exchange(self, titrates):
        before = self.charge.copy(), self.there.copy()
        if titrates:
            bead = RNG.integers(self.BEADS, size=len(self.rows))
            adds = self.charge[self.rows, bead] == 0
            cost = -self.felt(bead, self.pos[self.rows, bead])[0] - self.log_odds
            self.charge[self.rows, bead] = -1.0 * adds
            change = np.where(adds, cost, -cost)
        else:
            adds = RNG.random(len(self.rows)) < 0.5
            change = self.change_ion(-1, adds)
        undone = ~accepted(change + self.change_ion(1, adds))
        self.charge[undone], self.there[undone] = (each[undone] for each in before)


def polyacid(salt, excess, above_pKa, slots, replicas=24, rounds=24_000):
    """The degree of dissociation at each pH. `excess` is the chemical potential of a salt pair."""
    chain = Polyacid(salt * np.exp(excess / 2), np.log(10) * np.tile(above_pKa, replicas), slots)
    total = 0
    for k in range(rounds):
        for _ in range(2):
            chain.displace(RNG.integers(chain.BEADS, size=len(chain.rows)), 0.35)
        ions = chain.there[:, chain.BEADS :] * RNG.random((len(chain.rows), 2 * slots))
        chain.displace(chain.BEADS + ions.argmax(axis=1), 2.0)
        chain.exchange(titrates=True)
        chain.exchange(titrates=False)
        total += (k >= rounds // 4) * -chain.charge[:, : chain.BEADS].mean(axis=1)
    return mean_and_error(np.reshape(total / (rounds - rounds // 4), (replicas, -1)))


if __name__ == "__main__":
    if sys.argv[1] == "depletion":
        print("distance,insulating,insulating_error,plain,plain_error")
        rows = np.transpose([np.arange(12) / 4 + 0.125, *depletion(0.05), *depletion(1)])
    else:
        print("salt,above_pKa,dissociation,error")
        steps = np.array([-0.5, 0.5, 1.5])
        rows = np.concatenate(
            [
                np.transpose([0 * steps + salt, steps, *polyacid(salt, excess, steps, slots)])
                for salt, excess, slots in ((2.6954e-3, -0.5082, 32), (2.6954e-2, -0.6609, 84))
            ]
        )
    np.savetxt(sys.stdout, rows, "%.5g", ",")
