"""The settings that are chosen for mean-field ions, in scripts and in case files."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import condiff as cd
from condiff._apps.cases.builder import build_system
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.schema import read_case
from condiff._model.fluid.slip import HARD_WALL
from support.cases import condiff, write
from support.exact import channels as exact_channels
from support.systems import add_salt, bulk, state

FORMATS = Path(__file__).parents[2] / "formats"
SLIT = """\
geometry.width = "40 nm"
walls.charge = "-20 mC/m^2"
electrolyte.concentration = "5 mM"
drive.field = "1 mV/nm"
run.steps = 20
"""
strict = pytest.mark.filterwarnings("error::condiff.AccuracyWarning")


def solver_of(system):
    return system.actors.of_type(cd.Electrostatics)[0]


def case_of(folder, text):
    return read_case(read_source(write(folder, text)))


@strict
@given(st.floats(0.01, 1.5), st.integers(0, 100), st.sampled_from([1, 2]))
def test_the_mesh_and_the_step_resolve_the_gouy_chapman_length(charge, salt, valence):
    cations = salt + round(charge * 32)
    charge = valence * (cations - salt) / 32
    system = cd.slit(
        6, (4, 4), wall_charge=-charge, cations=cations, valences=(valence, valence), seed=1
    )
    chosen, inverse = solver_of(system).chosen, 2 * np.pi * charge * valence
    assert chosen["mesh_spacing"][2] * inverse < 0.75
    assert 0.26 * 0.01 * chosen["interval"] / chosen["sub_steps"] * inverse**2 < 0.1
    assert (chosen["model_error"] or 0) < 0.02
    system.integrator.run(3)


def test_only_axes_along_which_nothing_varies_keep_the_gaussians():
    striped = cd.slit(wall_charge=cd.Stripes(10, 0.5, (-0.2, 0), "y"))
    assert solver_of(striped).chosen["clouds"] == (1, 0, 0)
    assert add_salt(bulk()).chosen["clouds"] == (1, 1, 1)


def test_a_given_setting_is_kept_and_its_cost_is_told():
    system = cd.slit(wall_charge=-0.5)
    solver = solver_of(system)
    solver.smearing, solver.interval = 1, 2
    assert (solver.chosen["clouds"], solver.chosen["interval"]) == ((1, 1, 1), 2)
    with pytest.warns(cd.AccuracyWarning, match="smaller smearing"):
        system.integrator.run(2)
    smeared, exact = (cd.theory.solve(system, smeared=each).densities for each in (True, False))
    assert solver.chosen["model_error"] > 0.1 < 1 - smeared[0, 0] / exact[0, 0]


def test_heavy_pseudo_ions_get_no_mesh_on_which_they_would_bind():
    system = bulk((8, 8, 8), density=0)
    system.actors.add(cd.Wall(cd.shapes.Sphere((4, 4, 4), 1.5)))
    for name, valence in (("cation", 2), ("anion", -2)):
        system.actors.add(cd.IonSpecies(name, valence, 100))
    solver = system.actors.add(cd.Electrostatics())
    assert 4 / (np.sqrt(np.pi) * solver.chosen["smearing"]) <= 3
    with pytest.warns(cd.AccuracyWarning, match="pseudo_per_ion"):
        system.integrator.run(2)


def test_a_double_layer_that_is_too_thin_is_refused():
    system = cd.slit(4, (4, 4), wall_charge=-100, pseudo_per_ion=1)
    with pytest.raises(ValueError, match=r"0\.0011 thick cannot be resolved.*less charge"):
        system.integrator.run(1)


def test_the_builders_interval_gives_way_to_solutes():
    system = cd.slit()
    assert solver_of(system).chosen["interval"] == 3
    system.part.by_id(0).type = 1
    assert solver_of(system).chosen["interval"] == 1


@pytest.mark.parametrize("thickness", [0.3, 2])
def test_a_stern_layer_moves_the_liquid_and_not_the_charge(thickness):
    system = cd.System((5, 5, 9), (True, True, False), seed=1)
    system.actors.add(cd.DPDThermostat())
    for plane in (cd.shapes.Plane((0, 0, 1), 1), cd.shapes.Plane((0, 0, -1), -8)):
        system.actors.add(cd.Wall(plane, slip_length=0, stern_thickness=thickness))
    system.part.fill(density=3.75)
    ions = system.actors.add(cd.NeutralSpecies("dye", 2000))
    system.actors.add(cd.Electrostatics())
    electrodes = system.actors.add(cd.Electrodes(7))
    system.integrator.run(100)
    assert ions.pos[:, 2].min() == pytest.approx(1 + thickness, abs=0.01)
    assert system.part.all().pos[:, 2].min() == pytest.approx(1 + thickness, abs=0.15)
    charge = cd.observables.ElectrodeCharge().calculate(system)
    assert charge == pytest.approx(25 * electrodes.voltage / (4 * np.pi * 7))
    assert np.array_equal(state(system.copy()), state(system))


@pytest.mark.parametrize(
    ("shape", "points", "message"),
    [
        (cd.shapes.Plane((0, 0, 1), 0), False, "Move the plane"),
        (cd.shapes.Plane((0, 0, 1), 1), True, "not for point charges"),
        (cd.shapes.Sphere((5, 5, 5), 2), False, "for flat walls"),
    ],
)
def test_a_stern_layer_that_cannot_be_is_refused(shape, points, message):
    system = cd.System((10, 10, 10), (True, True, False))
    system.actors.add(cd.Electrostatics(point_charges=points))
    with pytest.raises(ValueError, match=message):
        system.actors.add(cd.Wall(shape, stern_thickness=0.5))


@pytest.mark.parametrize("resolution", [0.5, 1.2, 2.5])
def test_a_cases_slit_is_the_same_at_any_resolution(resolution, tmp_path):
    case = case_of(tmp_path, f'{SLIT}model.resolution = "{resolution} nm"')
    system = build_system(case, 1)
    lower, upper = system.actors.of_type(cd.Wall)
    assert resolution * lower.stern_thickness == pytest.approx(0.71)
    assert resolution * (-upper.shape.dist - lower.shape.dist) == pytest.approx(40 + 2 * 0.71)
    theory, exact = cd.theory.solve(system), exact_channels.laboratory_slit(40, -20, 5)
    mobility = case.scales.shown(theory.mobility[0, 0], "mobility")
    assert mobility == pytest.approx(exact[0], rel=0.004)


def test_a_curved_dielectric_sets_the_resolution_or_warns(tmp_path, capsys):
    text = (
        'geometry = { shape = "bulk", box = "7 nm" }\nelectrolyte.concentration = "50 mM"\n'
        'solids.ball = { shape = "sphere", radius = "2 nm", permittivity = 4 }\nrun.steps = 4\n'
    )
    assert case_of(tmp_path, text)["model.resolution"] == pytest.approx(0.71e-9 / HARD_WALL)
    case = write(tmp_path, f'{text}model.resolution = "0.6 nm"')
    assert condiff("run", case, "--out", tmp_path / "out") == 0
    assert "A curved solid lies 0.61 nm behind" in capsys.readouterr().out


def test_a_case_reports_what_it_chose(tmp_path, capsys):
    assert condiff("run", write(tmp_path, SLIT), "--out", tmp_path / "out") == 0
    printed = " ".join(capsys.readouterr().out.split())
    for part in ("pseudo-ions per ion", "cost an error of about", "(chosen; model.resolution"):
        assert part in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('model = { ions = "mean field", coupling = "paper" }', "need the consistent coupling"),
        ('model.ions = "smeared"', "needs geometry.area"),
        ('geometry.area = "9 nm"\nmodel.ions = "point"\nwalls.stern_thickness = "1 nm"', "Remove"),
        ('walls.slip_length = { period = "9 nm", fraction = 0.5, values = [0, "1 nm"] }', "area"),
    ],
)
def test_a_case_whose_model_does_not_fit(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        case_of(tmp_path, SLIT + text)


@pytest.mark.parametrize("mode", ["run.steps = 20", 'run = { mode = "linear", max_steps = 400 }'])
def test_a_folder_of_the_papers_model_goes_on_with_it(mode, tmp_path):
    """Its record is that of a release in which that model was the default."""
    text = (
        SLIT.replace("run.steps = 20", mode).replace("40 nm", "4 nm") + 'geometry.area = "4 nm"\n'
    )
    out, then = tmp_path / "out", 'model.ions = "smeared"\nelectrolyte.counted_inside = true'
    assert condiff("run", write(tmp_path, text + then), "--out", out) == 0
    path = out / "case.json"
    given = set(case_of(tmp_path, text).given) | {"laboratory"}
    identity = {k: v for k, v in json.loads(path.read_text())["identity"].items() if k in given}
    path.write_text(json.dumps({"format_version": 1, "identity": identity}))
    before = (out / "results.csv").read_bytes()
    (out / "results.h5").unlink()
    (out / "checkpoint.h5").unlink(missing_ok=True)
    assert condiff("run", write(tmp_path, text), "--out", out) == 0
    assert (out / "results.csv").read_bytes() == before
    assert condiff("run", write(tmp_path, f'{text}model.ions = "mean_field"'), "--out", out) != 0


def test_a_checkpoint_of_version_4_opens():
    """It has a source's charge, and a colloid with sites."""
    system = cd.System.load(FORMATS / "checkpoint-4.h5")
    expected = json.loads((FORMATS / "expected-4.json").read_text())
    assert cd.observables.ReservoirVoltage().calculate(system) == pytest.approx(
        expected["voltage"], rel=1e-4
    )
    assert cd.observables.Dissociation("acid").calculate(system) == expected["dissociation"]
    system.integrator.run(5)


def test_a_checkpoint_of_version_3_opens():
    system = cd.System.load(FORMATS / "checkpoint-3.h5")
    expected, ions = json.loads((FORMATS / "expected-3.json").read_text()), system.species["cation"]
    assert (ions.count, ions.pos[:3].tolist()) == (10.5, expected["then"])
    system.integrator.run(5)
    np.testing.assert_allclose(ions.pos[:3], expected["later"], atol=2e-3)


def test_older_checkpoints_keep_the_papers_coupling(tmp_path):
    system = cd.System.load(FORMATS / "checkpoint-2-slit.h5")
    assert solver_of(system).coupling == solver_of(system.copy()).coupling == "paper"


@pytest.mark.parametrize("valences", [[1, 1], [2, 1], [1, 3]])
@pytest.mark.parametrize("charge", [-0.03, 1, -5])
def test_a_weak_charge_is_not_rounded_to_whole_pseudo_ions(charge, valences, tmp_path):
    text = SLIT.replace("-20 mC", f"{charge} mC").replace("5 mM", "100 mM")
    case = case_of(tmp_path, f"{text}electrolyte.valences = {valences}")
    for wall in build_system(case, 1).actors.of_type(cd.Wall):
        assert wall.charge_density == pytest.approx(case.pattern("lower", "charge"), rel=1e-5)
