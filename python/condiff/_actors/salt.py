"""A reservoir's salt: its neutral groups, and their activity."""

import math
from collections.abc import Mapping

import numpy as np

from .._model.electrostatics import Coulomb


def most_common(concentrations: Mapping[str, float], names: list[str]) -> str:
    return min(names, key=lambda name: (-concentrations[name], name))


def neutral_groups(
    concentrations: Mapping[str, float], valences: Mapping[str, int]
) -> list[list[str]]:
    """Groups that can make up any neutral change. Each sets the number of its first member.

    The commonest anion has no group of its own, since the net charge fixes its number.
    """
    neutral, cations, anions = (
        sorted(name for name in concentrations if np.sign(valences[name]) == sign)
        for sign in (0, 1, -1)
    )

    def salt(first: str, second: str) -> list[str]:
        charge = math.lcm(valences[first], valences[second])
        return [name for name in (first, second) for _ in range(charge // abs(valences[name]))]

    groups = [[name] for name in neutral]
    if cations and anions:
        cation, anion = (most_common(concentrations, names) for names in (cations, anions))
        groups += [salt(name, cation) for name in anions if name != anion]
        groups += [salt(name, anion) for name in cations]
    return groups


def excess_potential(strength: float, coulomb: Coulomb, kT: float) -> float:
    """The excess chemical potential in kT, per squared valence, of smeared ions of weight 1.

    It is that of Debye and Hückel for Gaussian clouds. `strength` is the sum of the concentrations
    times the squared valences.
    """
    from scipy.integrate import quad

    bjerrum, width = coulomb.prefactor / kT, coulomb.smearing
    kappa = math.sqrt(4 * math.pi * bjerrum * strength)

    def mode(angle: float) -> float:  # k = kappa tan(angle)
        cloud = math.exp(-((kappa * width * math.tan(angle)) ** 2))
        return cloud and cloud**2 / (math.sin(angle) ** 2 + cloud * math.cos(angle) ** 2)

    return float(-bjerrum * kappa / math.pi * quad(mode, 0, math.atan2(7, kappa * width))[0])
