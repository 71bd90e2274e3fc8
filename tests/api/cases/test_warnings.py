"""What a case says about its own results: signs, directions, reservoirs and reliability."""

import json
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import N_A

import condiff as cd
from condiff._apps.cases.builder import build_system
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.schema import read_case
from condiff._runtime.diagnostics.drives import expected_response
from condiff._runtime.diagnostics.inspection import Inspection, Plan, Wording
from support.cases import condiff, write

SLIT = """\
geometry = { width = "6 nm", area = "5 nm" }
walls.charge = "-30 mC/m^2"
electrolyte.concentration = "100 mM"
model.time_step = 0.02
"""
NARROW = "geometry = { width = 3, area = 4 }\nwalls.charge = -0.125\nmodel.time_step = 0.02\n"
PORE = """\
geometry = {{ shape = "bulk", box = ["30 nm", "7 nm", "7 nm"] }}
solids.pore = {{ shape = "cylinder", hollow = true, radius = "2.5 nm", charge = "-50 mC/m^2" }}
electrolyte = {{ concentration = "10 mM", valences = {valences} }}
run.steps = 4
"""
MEMBRANE = """\
geometry = {{ shape = "bulk", box = [14, 6, 6] }}
solids.membrane = {{ shape = "conical_pore", radii = 1.5, length = 4 }}
drive.pressure_gradient = {gradient}
model.time_step = 0.02
output.bins = 7
run.steps = {steps}
"""


class Outcome:
    def __init__(self, folder, text, capsys=None):
        assert condiff("run", write(folder, text), "--out", folder / "out") == 0
        self.results = cd.io.load_results(folder / "out/results.h5")
        self.summary = (folder / "out/summary.txt").read_text()
        self.warnings = " ".join(map(str, self.results.findings))
        #: What was printed before the run.
        self.before = capsys and " ".join(capsys.readouterr().out.split("Condiff ")[0].split())

    def row(self, name):
        """With its footnotes."""
        row = re.search(rf"^{name}  .*", self.summary, re.MULTILINE)[0]
        return re.sub(
            r"\[.\]", lambda mark: self.summary.split(f"\n{mark[0]}")[1].split("\n")[0], row
        )


def test_a_short_run_shows_no_confident_zeta_potential(tmp_path, capsys):
    run = Outcome(tmp_path, SLIT + 'drive.field = "100 mV/nm"\nrun.steps = 400', capsys)
    assert "The warm-up of 100 steps is too short" in run.before
    assert re.search(r"too short to trust.*Raise run\.steps to", run.warnings)
    for name in ("zeta potential", "mobility", "mean velocity x"):
        assert "unreliable" in run.row(name)
        assert "+-" not in run.row(name)
    assert "unreliable" not in run.row("zeta potential, Grahame")


def test_a_resumed_short_run_says_so_too(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "formats/release-1/stored.zip", tmp_path)
    assert condiff("run", tmp_path / "run.toml", "--out", tmp_path / "run") == 0
    assert "The run is too short" in (tmp_path / "run/summary.txt").read_text()


@pytest.fixture(scope="module")
def opposed(tmp_path_factory):
    """An ample run, in which the pressure wins against the field."""
    text = NARROW + "drive = { field = 0.2, pressure_gradient = 1 }\nrun.steps = 16_000"
    return Outcome(tmp_path_factory.mktemp("opposed"), text)


def test_an_ample_run_is_not_marked(opposed):
    assert "unreliable" not in opposed.summary
    assert not re.search("too short|noise", opposed.warnings)
    assert "+-" in opposed.row("mean velocity x")


def test_components_keep_their_sign_whatever_drives(opposed, tmp_path):
    text = NARROW + "drive.pressure_gradient = 1\nrun.steps = 2000"
    alone = Outcome(tmp_path, text)
    for run, sign, label in (
        (opposed, 1, "along the field, +x"),
        (alone, -1, "down the pressure gradient, -x"),
    ):
        along_x = run.results["mean velocity x"]
        assert along_x.mean < -10 * along_x.error
        assert run.results["mean velocity"].mean == sign * along_x.mean
        np.testing.assert_array_equal(run.results["flow"].mean, sign * run.results["flow x"].mean)
        assert label in run.row("mean velocity")
        assert label in run.row("flow rate per span")
    assert cd.System.load(tmp_path / "out/checkpoint.h5").actors.of_type(cd.PressureGradient)


def test_a_drive_below_the_noise_is_named_before_the_run(tmp_path, capsys):
    run = Outcome(tmp_path, SLIT + 'drive.pressure_gradient = "1 bar/um"\nrun.steps = 40', capsys)
    poiseuille = 1e11 * 6e-9**2 / (12 * 0.89e-3)
    assert f"below the thermal noise. It should give a mean flow of about {poiseuille:.1g} m/s" in (
        run.before
    )
    assert re.search(r"make drive\.pressure_gradient [\d,]+ times stronger", run.before)
    assert "the drive is below the noise" in run.row("mean velocity")


def test_the_forecast_of_flow_and_noise_matches_a_run(opposed, tmp_path):
    text = NARROW + "drive.pressure_gradient = 1"
    system = build_system(read_case(read_source(write(tmp_path, text))), 1)
    system.integrator.run(0)
    expected = expected_response(Inspection(system._engine, Plan(), Wording()))
    found = opposed.results["mean velocity x"]
    # It has to be right only within a factor of 2. The field takes 2% off the measured flow.
    assert 0.5 < expected.size / -found.mean < 2
    assert 0.5 < expected.noise / math.sqrt(16_000 * 0.02) / found.error < 2


def test_a_field_too_weak_for_the_current_of_a_bulk_salt(tmp_path):
    text = 'geometry = { shape = "bulk", box = 5 }\nelectrolyte.concentration = 0.04\n'
    run = Outcome(tmp_path, text + "drive.field = 0.001\nrun.steps = 4000")
    foreseen = float(re.search(r"leave an error of about (\S+)", run.warnings)[1])
    assert 1 / 3 < foreseen / run.results["current density x"].error < 3
    assert "the drive is below the noise" in run.row("conductivity")


@pytest.mark.parametrize("inside", ["false", "true"])
@pytest.mark.parametrize("valences", [[1, 1], [2, 1]])
def test_a_pores_true_reservoir(valences, inside, tmp_path):
    text = PORE.format(valences=valences).replace(
        "valences =", f"counted_inside = {inside}, valences ="
    )
    run = Outcome(tmp_path, text)
    # The radial solver's profiles give it too, since this product is the same everywhere.
    cations, anions = (run.results[f"{name}, theory"].mean[0] for name in ("cation", "anion"))
    charge = valences[0]
    expected = (cations * (anions / charge) ** charge) ** (1 / (1 + charge))
    assert expected > 20 if inside == "true" else expected == pytest.approx(10, rel=0.03)
    assert run.results["reservoir concentration"].mean == pytest.approx(expected, rel=0.03)
    strength = 4 * math.pi * 0.7149e-9 * N_A * expected * charge * (charge + 1)
    debye = run.results["reservoir Debye length"].mean
    assert debye == pytest.approx(1e9 / math.sqrt(strength), rel=0.015)
    assert ("not the 10 mM of electrolyte.concentration" in run.warnings) == (inside == "true")


def test_an_open_slits_reservoir_is_the_one_asked_for(tmp_path):
    text = "geometry = { width = 5, area = 20 }\nelectrolyte.concentration = 0.04\nrun.steps = 4\n"
    run = Outcome(tmp_path, text + "walls = { lower.charge = -0.3, upper.charge = 0.05 }")
    assert run.results["reservoir concentration"].mean == pytest.approx(0.04, rel=0.02)
    assert "reservoir" not in run.warnings


def test_further_ions_change_the_reservoir(tmp_path):
    text = 'geometry = { shape = "bulk", box = 10 }\nelectrolyte.concentration = 0.01\n'
    run = Outcome(
        tmp_path, text + "species.x = { valence = -2, concentration = 0.02 }\nrun.steps = 4"
    )
    kappa = math.sqrt(4 * math.pi * (0.05 + 0.01 + 4 * 0.02))
    assert run.results["reservoir Debye length"].mean == pytest.approx(1 / kappa)


def test_a_compressed_fluid_is_foreseen_and_found(tmp_path, capsys):
    run = Outcome(tmp_path, MEMBRANE.format(gradient=-0.1, steps=8000), capsys)
    foreseen = int(re.search(r"density differ by about (\d+)%", run.before)[1])
    found = int(re.search(r"density differed by (\d+)%", run.warnings)[1])
    # The baths' 10 units of length build the pressure up, and the profile sees about 8 of them.
    assert foreseen == pytest.approx(100 * 0.1 * 10 / 3.75, rel=0.2)
    assert 0.6 * foreseen < found <= foreseen


def test_the_forecast_sees_a_membrane(tmp_path):
    run = Outcome(tmp_path, MEMBRANE.format(gradient=-0.001, steps=4))
    foreseen = float(re.search(r"mean flow of about (\S+)", run.warnings)[1])
    resistance = 1.34 * (8 * 4 / (math.pi * 1.5**4) + 3 / 1.5**3)  # Poiseuille's and Sampson's
    flow_rate, volume = 0.001 * 14 / resistance, 10 * 36 + 4 * math.pi * 1.5**2
    assert 0.5 < foreseen / (flow_rate * 14 / volume) < 2


def test_a_drive_across_a_pore_is_named(tmp_path):
    text = PORE.format(valences=1) + 'drive.field = [0, "1 mV/nm", 0]'
    assert "The solids close the box along y" in Outcome(tmp_path, text).warnings


def test_a_mild_pressure_gives_no_such_warning(tmp_path):
    assert "density" not in Outcome(tmp_path, MEMBRANE.format(gradient=-0.01, steps=40)).warnings


@pytest.mark.parametrize(
    ("solid", "axis"),
    [
        ('shape = "conical_pore", radii = [1.5, 2], length = 3', 0),
        ('shape = "conical_pore", radii = [1.5, 2], length = 3, axis = "y"', 1),
        ('shape = "distance", table = "bar.npy"', 1),
        ('shape = "cylinder", radius = 2, axis = "z"', 0),
        ('shape = "cylinder", radius = 2', 2),
    ],
)
def test_profiles_run_along_the_pore(solid, axis, tmp_path):
    y, z = np.ix_(np.arange(32) / 4 - 4, np.arange(28) / 4 - 3.5)
    np.save(tmp_path / "bar.npy", np.maximum(np.abs(y) - 1.5, np.abs(z) - 2.5)[None])
    box = [9, 8, 7]
    text = f'geometry = {{ shape = "bulk", box = {box} }}\nsolids.it = {{ {solid} }}\n'
    run = Outcome(
        tmp_path, text + "species.dye.concentration = 3\noutput.bins = 5\nrun.steps = 200"
    )
    assert np.ptp(run.results["flow"].edges) == pytest.approx(box[axis])
    assert run.results.parameters["case"]["axis"] == "xyz"[axis]
    assert np.ptp(run.results["profile of dye"].mean) > 1
    np.testing.assert_allclose(run.results["profile of dye, in the fluid"].mean, 3, rtol=0.25)


def test_a_run_that_began_with_profiles_along_z_keeps_its_samples(tmp_path):
    case = read_case(read_source(write(tmp_path, MEMBRANE.format(gradient=0, steps=40))))
    out, system, o = tmp_path / "out", build_system(case, 1), cd.observables
    out.mkdir()
    identity = {key: value for key, value in case.identity().items() if "inside" not in key}
    (out / "case.json").write_text(json.dumps({"format_version": 1, "identity": identity}))
    system.integrator.run(10)
    system.actors.add(cd.io.Checkpointer(out / "checkpoint.h5", every=40))
    wanted = {"mean": o.MeanVelocity(), "current": o.Current(), "flow": o.VelocityProfile(bins=7)}
    with pytest.warns(cd.ShortRunWarning):
        system.measure(wanted | {n: o.DensityProfile(n, bins=7) for n in ("cation", "anion")}, 40)
    assert cd.System.load(out / "checkpoint.h5").step == 40
    results = Outcome(tmp_path, case.source.path.read_text()).results
    assert (results.parameters["step"], results.parameters["case"]["axis"]) == (50, "z")
