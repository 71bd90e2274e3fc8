"""measure_transport against plain runs, against its own scatter, and against theory."""

import numpy as np
import pytest

import condiff as cd
from support import slits, transport
from support.systems import assert_within, mean_and_error

#: For each channel: the wanted error, and the field and the steps of a long, plain run.
CHANNELS = {
    "across stripes": ({"relative_error": None, "absolute_error": 0.008}, 0.3, 3_000_000),
    "point ions": ({"relative_error": 0.025}, 1.5, 450_000),
    "along stripes": ({"relative_error": 0.03}, 1.5, 500_000),
    "salt": ({"relative_error": 0.01}, 2, 400_000),
    "counterions": ({"relative_error": 0.01}, 3, 500_000),
}
#: The nearest wrong answers, over the right ones: across stripes, that along them; for point ions,
#: that of smeared ones; otherwise the continuum's with point ions, or no flow at all.
CAPS = {
    "across stripes": 0.6,
    "point ions": 0.05,
    "along stripes": 0.2,
    "salt": 0.05,
    "counterions": 0.04,
}


@pytest.mark.parametrize("name", CHANNELS)
def test_it_is_unbiased_and_knows_its_error(name, figures):
    wanted, field, steps = CHANNELS[name]
    means, errors, _ = transport.over_seeds(name, range(1000, 1050), **wanted)
    (mean, error), reported = mean_and_error(means), np.sqrt(np.mean(errors**2))
    plain, plain_error = transport.plain_mobility(name, field, steps, seed=999)
    ratio = means.std(ddof=1) / reported
    cells = {"Channel": name, "Mobility": (mean, error), "A long plain run": (plain, plain_error)}
    figures.row(cells | {"Its field": field, "Scatter over error": f"{ratio:.2f}"})
    assert_within(mean, plain, np.hypot(error, plain_error), 3, cap=CAPS[name] * abs(plain))
    assert 0.8 <= ratio <= 1.2
    if name == "across stripes":
        solution = cd.theory.solve(transport.STRIPES.build(), polarization=True)
        theory, m0 = solution.mobility[0, 0], transport.STRIPES.m0
        figures.beside(
            "Case a, perpendicular, at zero drive",
            mean / m0,
            theory / m0,
            error / m0,
            table="stripes",
        )
        # Without the double layer's distortion, the theory is 1.6 times as large.
        assert_within(mean, theory, error, 3, relative=0.1, cap=0.4 * abs(theory))


def flow_over_current(name, pseudo_per_ion, error, seed):
    system, axis = transport.channel(name, seed, pseudo_per_ion=pseudo_per_ion)
    errors = {"mobility": error, "streaming_current": min(error, 0.007)}
    flow, current = cd.measure_transport(system, errors, axis, errors, reciprocity=False).values()
    return flow.mean / current.mean, np.hypot(flow.error, current.error) / abs(current.mean)


@pytest.mark.parametrize(
    ("name", "pseudo_per_ion", "error", "seeds"),
    [
        ("counterions", 1, 0.005, 1),
        ("counterions", 10, 0.005, 1),
        ("salt", 1, 0.02, 1),  # a smaller error would need fields that are too weak to be quick
        ("salt", 10, 0.005, 6),  # one seed cannot tell its asymmetry of 1% from 2%
    ],
)
def test_the_onsager_matrix_is_symmetric(name, pseudo_per_ion, error, seeds, figures):
    found = [flow_over_current(name, pseudo_per_ion, error, 5 + k) for k in range(seeds)]
    ratios, errors = np.transpose(found)
    ratio, its_error = ratios.mean(), np.linalg.norm(errors) / seeds
    quantity = f"Flow per field in the {name} slit, at {pseudo_per_ion} pseudo-ions per ion"
    figures.ratio(quantity, (ratio, its_error), "Current per force", "onsager")
    assert_within(ratio, 1, its_error, 0, relative=0.02, cap=0.02)
    assert its_error <= 1.5 * error


@pytest.mark.parametrize("wall_friction", [1, 5.26])
def test_diffusio_osmosis_follows_the_continuum(wall_friction, figures):
    system, axis = transport.channel("salt", 6, wall_friction=wall_friction)
    names = ["diffusio_osmotic_mobility", "mobility", "permeability", "conductivity"]
    result, theory = cd.measure_transport(system, names, axis, 0.025), cd.theory.solve(system)
    ratios = {n: np.array([e.mean, e.error]) / getattr(theory, n)[0, 0] for n, e in result.items()}
    cells = {
        name.replace("o_o", "o-o").replace("_", " ").capitalize(): ratios[name] for name in names
    }
    figures.row({"Wall friction": wall_friction} | cells, "diffusio-osmosis")
    # Sticky walls slow the flow inside their friction layer, which holds most of the excess salt.
    # Without the reservoir's salt taken off, the ratio would be over 5.
    ratio, error = ratios["diffusio_osmotic_mobility"]
    assert_within(ratio, 1, error, 0, relative=0.1 if wall_friction == 1 else 0.2, cap=0.2)
    assert error < 0.03


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_point_ions_beside_explicit_ones(time_step, figures):
    found = []
    for model in ("point", "explicit"):
        system = slits.salt_slit(seed=7, ion_model=model, time_step=time_step)
        # It starts at twice the usual drives, and weakens those that prove too strong.
        result = cd.measure_transport(system, "mobility", "x", 0.007, strength=2)
        found.append(result["mobility"])
    ratio = found[0].mean / found[1].mean
    error = ratio * np.hypot(*(each.error / each.mean for each in found))
    points, explicit = found
    run = points.mean, explicit.mean, points.error, "", explicit.error
    figures.beside(f"Salt, at a time step of {time_step}", *run, table="point-ions")
    assert_within(ratio, 1, error, 3, relative=0.05, cap=0.12)  # smeared ions give 1.13 or more


def divalent_run(model, time_step, seed, time):
    """The mobility and its error."""
    system = slits.divalent_slit(seed, field=2.5, ion_model=model, time_step=time_step)
    wanted = {"flow": cd.observables.MeanVelocity()}
    system.integrator.run(round(300 / time_step))
    flow = system.measure(wanted, round(time / time_step), every=round(0.5 / time_step))["flow"]
    return flow.mean[0] / 2.5, flow.error[0] / 2.5


@pytest.mark.parametrize("time_step", [0.01, 0.02])
def test_divalent_point_ions_beside_explicit_ones(time_step, figures):
    """In a field of 2.5, since explicit ions would need 60 million steps at zero drive."""
    found = []
    for model in ("point", "explicit"):
        runs, error = [], np.inf
        while error > 0.007:
            runs.append(divalent_run(model, time_step, 8 + len(runs), 12_500))
            mobility = np.mean(runs, axis=0)[0]
            error = np.linalg.norm(np.array(runs)[:, 1]) / (len(runs) * mobility)
        found.append((mobility, error))
    (point, explicit), errors = np.transpose(found)
    ratio, error = point / explicit, np.linalg.norm(errors) * point / explicit
    run = point, explicit, point * errors[0], "", explicit * errors[1]
    figures.beside(f"Divalent salt, at a time step of {time_step}", *run, table="point-ions")
    assert_within(ratio, 1, error, 3, relative=0.05, cap=0.12)


def test_inertia_sets_explicit_ions_apart(figures):
    """Ions with a mass carry shear stress, so they slip on the fluid where their density varies.

    Outside the friction layers, that adds mu nu (charge density)' u' to the current density.
    """
    lags, variance = [], 0
    for model, groups in (("point", ("cation", "anion")), ("explicit", (1, 2))):
        system = slits.salt_slit(12, field=0, ion_model=model, time_step=0.02)
        system.actors.add(cd.BodyForce((0.04, 0, 0)))
        bins = {"bins": 56, "range": (2, 16)}
        wanted = {"u": cd.observables.VelocityProfile(**bins)}
        for sign, group in zip("+-", groups, strict=True):
            wanted[f"v{sign}"] = cd.observables.VelocityProfile(species=group, **bins)
            wanted[f"n{sign}"] = cd.observables.DensityProfile(group, **bins)
        system.integrator.run(17_000)
        found = system.measure(wanted, steps=100_000, every=4)
        u, charge = found["u"].mean[:, 0], found["n+"].mean - found["n-"].mean
        plus, minus = (found[f"n{s}"].mean * (found[f"v{s}"].mean[:, 0] - u) for s in "+-")
        lags.append(np.sum(plus - minus))
        # Neighbouring bins share an ion's velocity, which at most doubles the variance.
        variance += 2 * sum(
            np.sum((found[f"n{s}"].mean * found[f"v{s}"].error[:, 0]) ** 2) for s in "+-"
        )
    kinematic = slits.PAPER_VISCOSITY[0] / 3.83
    predicted = 0.26 * kinematic * np.sum(np.diff(charge) * np.diff(u)) / slits.BIN**2
    ratio, error = (lags[1] - lags[0]) / predicted, np.sqrt(variance) / abs(predicted)
    name = "The explicit ions' extra lag"
    figures.ratio(name, (ratio, error), "The estimate from their inertia", "point-ions")
    assert_within(ratio, 1, error, 3, cap=1)  # without inertia, it would be 0
