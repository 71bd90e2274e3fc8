"""Point ions against explicit ones, and Onsager's reciprocity for both models."""

from functools import partial

import numpy as np
import pytest

import condiff as cd
from support import slits
from support.systems import assert_within


@pytest.mark.parametrize("name", ["salt_slit", "divalent_slit"])
def test_point_ions_match_explicit_ones(name, figures):
    result = slits.profiles(getattr(slits, name)(seed=2, ion_model="point"), 20_000, 300_000)
    flow, (explicit, explicit_error) = result["mean"], slits.explicit_flow(name)
    deviation, density, error = slits.ion_deviations(result, name)
    label = name.replace("_", " ").capitalize() + ", point ions"
    run = flow.mean[0], explicit, flow.error[0], "LAMMPS", explicit_error
    figures.beside(f"{label}: mean flow", *run, table="slits")
    difference = f"{np.abs(deviation).sum() / density.sum():.1%}"
    figures.note(f"{label}: difference of the ions' profiles", difference, "LAMMPS", "slits")
    assert_within(
        flow.mean[0],
        explicit,
        np.hypot(flow.error[0], explicit_error),
        2,
        0.03,
        cap=min(0.015, 0.2 * abs(explicit)),
    )
    assert_within(density + deviation, density, error, 2, 0.03, cap=0.1 * density.max())


@pytest.mark.parametrize("ion_model", ["smeared", "point"])
def test_onsager_reciprocity(ion_model, figures):
    make = partial(cd.slit, 6, wall_charge=-0.25, anions=10, ion_model=ion_model, time_step=0.02)
    flow, current = slits.onsager_coefficients(make, 50_000, field=2)
    name = f"Summed fluid velocity per field, with {ion_model} ions"
    figures.beside(name, flow[0], current[0], flow[1], "current per force", current[1], "onsager")
    assert_within(flow[0], current[0], np.hypot(flow[1], current[1]), 3, cap=0.12 * current[0])
