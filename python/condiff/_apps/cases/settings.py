"""The numerical settings that a case leaves out. docs/cases.md gives the rules."""

from dataclasses import replace
from decimal import ROUND_DOWN, Context
from typing import Any

import numpy as np

from ..._model.fluid.slip import HARD_WALL
from . import water
from .case import PH, Case
from .contents import sites
from .geometries import geometry_of

#: Below this diffusivity, in simulation units, the fluid alone would stir the ions as much.
SLOWEST = 0.06
#: The time step of a fluid with mean-field ions alone, and with anything that needs a shorter one.
LONG_STEP, SHORT_STEP = 0.02, 0.01


def _with(case: Case, choices: dict[str, Any]) -> Case:
    """The case with those choices filled in that are not None, and that it lacks."""
    new = {key: value for key, value in choices.items() if case[key] is None and value is not None}
    return replace(case, values=case.values | new, chosen=case.chosen.union(new))


def with_water_at_temperature(case: Case) -> Case:
    """The defaults are for 25 °C. They follow a temperature that the case gives."""
    keys = [key for key in water.KEYS if key not in case.given]
    if not keys or "electrolyte.temperature" not in case.given:
        return case
    factors = water.factors_at(case["electrolyte.temperature"])
    rounded = np.vectorize(lambda value: float(f"{value:.4g}"))  # a folder's record holds them
    new = {key: rounded(np.multiply(case[key], factors[key])).tolist() for key in keys}
    return replace(case, values=case.values | new, chosen=case.chosen.union(new))


def with_ion_model(case: Case) -> Case:
    """The paper's coupling and its smeared ions go together, unless the case says otherwise."""
    is_paper = case["model.coupling"] == "paper"
    case = _with(case, {"model.ions": "smeared" if is_paper else "mean_field"})
    is_smeared = case["model.ions"] == "smeared"
    return _with(case, {"model.coupling": "paper" if is_smeared else "consistent"})


def _resolution(case: Case) -> float | None:
    """None leaves it at the Bjerrum length. A bead is one unit wide, so polymers keep that."""
    geometry = geometry_of(case)
    if case.names("polymers"):
        return None
    if geometry.has_curved_stern_layer:
        return float(case["walls.stern_thickness"] / HARD_WALL)
    if (unit := geometry.best_resolution()) is None:
        return None
    slowest = min(case.reduced("electrolyte.diffusivity", "diffusivity"))
    if not any(key.endswith(".table") for key in case.values):  # thin solids come first
        unit = max(unit, min(SLOWEST / slowest, 1) * case.scales.length)
    return float(Context(2, ROUND_DOWN).create_decimal(unit * (1 + 1e-9)))


def with_settings(case: Case) -> Case:
    """For mean-field ions, the interval and the pseudo-ions are chosen later, with the system."""
    if not case.is_mean_field:
        per_ion = geometry_of(case).smeared_pseudo_per_ion
        if case.has_point_ions:
            per_ion = 1.0
        elif case[PH] is not None:
            per_ion = sites.PSEUDO_PER_ION
        fixed = {
            "model.time_step": SHORT_STEP,
            "model.interval": 1,
            "model.pseudo_per_ion": per_ion,
        }
        return _with(case, fixed)
    needs_short_step = case.names("polymers") or case.names("reactions")
    case = _with(case, {"model.time_step": SHORT_STEP if needs_short_step else LONG_STEP})
    if case.laboratory:
        case = _with(case, {"model.resolution": _resolution(case)})
    return _with(case, geometry_of(case).chosen_values())
