"""A reservoir's salt: its neutral groups, and their activity."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import _core
from ..._base.checks import Array
from ..._formulas.electrolyte import Electrolyte, inverse_debye_length
from ..._formulas.hypernetted_chain import excess_potentials, grid_for
from ..._model.electrostatics.parameters import Coulomb
from ..._model.model import Model
from ..._model.reservoirs.monte_carlo import BathIon


def most_common(concentrations: Mapping[Any, float], names: list[Any]) -> Any:
    return min(names, key=lambda name: (-concentrations[name], name))


def neutral_groups(
    concentrations: Mapping[Any, float], valences: Mapping[Any, int]
) -> list[list[Any]]:
    """Groups that can make up any neutral change. Each sets the number of its first member.

    The commonest anion has no group of its own, since the net charge fixes its number.
    """
    neutral, cations, anions = (
        sorted(name for name in concentrations if np.sign(valences[name]) == sign)
        for sign in (0, 1, -1)
    )

    def salt(first: Any, second: Any) -> list[Any]:
        charge = math.lcm(valences[first], valences[second])
        return [name for name in (first, second) for _ in range(charge // abs(valences[name]))]

    groups = [[name] for name in neutral]
    if cations and anions:
        cation, anion = (most_common(concentrations, names) for names in (cations, anions))
        groups += [salt(name, cation) for name in anions if name != anion]
        groups += [salt(name, anion) for name in cations]
    return groups


def _smeared_excess(strength: float, coulomb: Coulomb, kT: float) -> float:
    """The excess chemical potential in kT, per squared valence, of smeared ions of weight 1.

    It is that of Debye and Hückel for Gaussian clouds. `strength` is the sum of the concentrations
    times the squared valences.
    """
    from scipy.integrate import quad

    bjerrum, width = coulomb.prefactor / kT, coulomb.smearing
    kappa = inverse_debye_length(bjerrum, strength)

    def mode(angle: float) -> float:  # k = kappa tan(angle)
        cloud = math.exp(-((kappa * width * math.tan(angle)) ** 2))
        return cloud and cloud**2 / (math.sin(angle) ** 2 + cloud * math.cos(angle) ** 2)

    return float(-bjerrum * kappa / math.pi * quad(mode, 0, math.atan2(7, kappa * width))[0])


class NoActivityError(ValueError):
    """Its message ends a sentence about a Reservoir."""


def _pair(first: BathIon, second: BathIon, model: Model) -> _core.PairPotential:
    """Two ions' interaction without the Coulomb term."""
    pair = _core.PairPotential()
    if isinstance(first.name, int) and isinstance(second.name, int):
        types = min(first.name, second.name), max(first.name, second.name)
        return model.interactions.pairs.get(types, pair)
    if first.diameter and second.diameter:
        pair.wca = _core.Wca(sigma=(first.diameter + second.diameter) / 2, epsilon=model.fluid.kT)
    return pair


#: The latest solutions, by all that they were solved from. Each takes up to a second, and every
#: edit asks for it.
_solved: dict[Any, Array | None] = {}
KEPT = 64


def _with_cores(ions: list[BathIon], model: Model) -> Array:
    pairs = [_pair(first, second, model) for first in ions for second in ions]
    coulomb, kT = model.electrostatics.coulomb, model.fluid.kT
    bjerrum, smearing = model.bjerrum_length, coulomb.net_smearing if coulomb else 0
    densities, valences = np.transpose([(ion.concentration, ion.valence) for ion in ions])
    size = min(pair.core or pair.hat_cutoff or pair.range for pair in pairs if pair.range)
    longest = max(smearing, *(pair.range / 2 for pair in pairs))
    grid = grid_for(size, longest, Electrolyte(valences, densities).kappa(bjerrum))
    repulsion = np.reshape([pair.work(grid.r) for pair in pairs], (len(ions), len(ions), -1)) / kT
    arrays = b"".join(each.tobytes() for each in (densities, valences, grid.r, repulsion))
    key = hashlib.sha256(arrays).digest(), bjerrum, smearing
    if key not in _solved:
        if len(_solved) >= KEPT:
            _solved.clear()
        _solved[key] = excess_potentials(densities, valences, grid, repulsion, bjerrum, smearing)
    if (found := _solved[key]) is None:
        raise NoActivityError(
            "has ions that attract each other too strongly for their activity to be found. Use "
            "larger cores or a smaller Bjerrum length, or a region in the bulk of the liquid."
        )
    return found


def with_activities(ions: list[BathIon], model: Model) -> list[BathIon]:
    """Gives each ion the activity that it has in a bulk salt of this model."""
    coulomb = model.electrostatics.coulomb
    if any(_pair(first, second, model).range for first in ions for second in ions):
        excess = _with_cores(ions, model).tolist()
    else:
        strength = sum(ion.concentration * ion.valence**2 for ion in ions)
        unit = _smeared_excess(strength, coulomb, model.fluid.kT) if coulomb else 0
        excess = [unit * ion.valence**2 * ion.weight for ion in ions]
    return [
        ion._replace(activity=ion.concentration * math.exp(each))
        for ion, each in zip(ions, excess, strict=True)
    ]
