"""A case's keys and figures mean what an experimenter means, and no refusal costs a folder."""

import numpy as np
import pytest

import condiff as cd
from condiff._apps.cases.builder import build_system
from condiff._apps.cases.diagnostics import far_from_theory
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.report import files
from condiff._apps.cases.reservoir import solve_for_bath
from condiff._apps.cases.schema import read_case
from condiff._apps.cases.table import Table
from support import cases

SLIT = 'geometry = { width = "5 nm", area = "4 nm" }\nmodel.resolution = "0.7 nm"\n'


def case_of(folder, text):
    return read_case(read_source(cases.write(folder, text)))


def run(folder, text):
    assert cases.condiff("run", cases.write(folder, text), "--out", folder / "out") == 0
    return cd.io.load_results(folder / "out/results.h5")


def test_a_further_ion_has_its_concentration_in_the_middle_of_a_wide_slit(tmp_path):
    """The middle is nine Debye lengths from each wall, so it is the reservoir."""
    case = case_of(
        tmp_path,
        'geometry = { width = "50 nm", area = "15 nm" }\nwalls.charge = "-20 mC/m^2"\n'
        'electrolyte.concentration = "10 mM"\nmodel.resolution = "2 nm"\n'
        'species.calcium = { valence = 2, concentration = "1 mM" }',
    )
    densities = cd.theory.solve(build_system(case)).densities
    middle = case.scales.shown(densities[:, densities.shape[1] // 2], "concentration")
    assert middle == pytest.approx([12, 1, 10], rel=0.01)


def test_a_charged_pore_is_in_equilibrium_with_the_given_salt(tmp_path):
    text = (
        'geometry = { shape = "bulk", box = [5, 14, 14] }\nelectrolyte.concentration = 0.02\n'
        'solids.pore = { shape = "cylinder", radius = 5, hollow = true, charge = -0.1 }\n'
    )
    case = case_of(tmp_path, text)
    system, salt = build_system(case), [(1, 0.02), (-1, 0.02)]
    exact = cd.theory.solve_cylinder(5, salt, wall_charge=-0.1, viscosity=1)
    coions = np.average(exact.densities[1], weights=exact.r)
    assert coions < 0.6 * 0.02
    assert system.species["anion"].count / (np.pi * 125) == pytest.approx(coions, rel=0.03)
    assert solve_for_bath(case, system).concentration == pytest.approx(0.02, rel=0.01)
    inside = build_system(case_of(tmp_path, f"{text}electrolyte.counted_inside = true"))
    assert inside.species["anion"].count / inside.fluid_volume() == pytest.approx(0.02)


def test_a_charged_colloid_pushes_co_ions_into_the_reservoir(tmp_path):
    """Weak charges repel half of their number, by the linearised equation."""
    text = 'geometry = { shape = "bulk", box = 12 }\nelectrolyte.concentration = 0.05\n'
    coions = [
        build_system(case_of(tmp_path, f"{text}colloids.c = {{ radius = 3, charge = {q} }}"))
        .species["anion"]
        .count
        for q in (-1, -3)
    ]
    assert coions[0] - coions[1] == pytest.approx(1, abs=0.1)
    assert coions[0] + 0.5 == pytest.approx(0.05 * (12**3 - 36 * np.pi), rel=0.01)


def test_a_rare_point_ion_is_not_rounded_away_in_silence(tmp_path):
    text = (
        f'{SLIT}electrolyte.concentration = "500 mM"\nmodel.ions = "point"\nrun.steps = 8\n'
        'species.mg = { valence = 2, concentration = "1 mM" }'
    )
    assert "few_ions" in [each.code for each in run(tmp_path, text).findings]


def test_water_follows_the_temperature(tmp_path):
    """At 60 °C it has a permittivity of 66.8 and a viscosity of 0.466 mPa s."""
    case = case_of(tmp_path, f'{SLIT}electrolyte.temperature = "60 degC"')
    assert case["electrolyte.permittivity"] == pytest.approx(66.8, abs=0.1)
    assert case["electrolyte.viscosity"] == pytest.approx(0.466e-3, rel=0.002)
    assert case["electrolyte.diffusivity"] == pytest.approx([4.27e-9] * 2, rel=0.003)
    case = case_of(
        tmp_path, f'{SLIT}electrolyte = {{ temperature = "60 degC", permittivity = "33" }}'
    )
    assert case["electrolyte.permittivity"] == 33
    with pytest.raises(ValueError, match="not liquid at 400 K"):
        case_of(tmp_path, f'{SLIT}electrolyte.temperature = "400 K"')


def test_darcys_permeability_has_the_porosity(tmp_path):
    found = run(
        tmp_path,
        'geometry = { shape = "bulk", box = 8 }\nsolids.grain = { shape = "sphere", radius = 4 }\n'
        'drive.pressure_gradient = -1\nrun = { mode = "linear", max_steps = 300 }',
    )
    assert found["porosity"].mean == pytest.approx(1 - np.pi / 6, rel=0.01)
    superficial = found["porosity"].mean * found["mean velocity x"].mean
    assert found["permeability"].mean == pytest.approx(1.357 * superficial, rel=0.002)


def test_a_cone_finishes_even_if_its_plot_fails(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(files, "_profiles", lambda results: 1 / 0)
    text = (
        'geometry = { shape = "bulk", box = [12, 9, 9] }\nelectrolyte.concentration = 0.05\n'
        'solids.pore = { shape = "conical_pore", radii = [2, 2.5], length = 5 }\n'
        "drive.field = 0.2\nrun.steps = 8"
    )
    with pytest.warns(UserWarning, match="their plot failed"):
        assert "conductivity" in run(tmp_path, text)
    assert "no continuum theory" in (tmp_path / "out/summary.txt").read_text()


@pytest.mark.parametrize(
    ("refused", "mended"),
    [
        (
            f'{SLIT}electrodes.voltage = "0.1 V"\nrun.steps = 8\n'
            'electrolyte.concentration = "100 mM"\n'
            'colloids.c = { radius = "1.2 nm", permittivity = 2 }',
            (", permittivity = 2", ""),
        ),
        (
            'geometry = { shape = "bulk", box = "4 nm" }\nrun = { mode = "linear", max_steps = 9 }',
            ("run =", 'electrolyte.concentration = "100 mM"\nrun ='),
        ),
    ],
    ids=["direct", "linear"],
)
def test_a_refused_case_leaves_its_folder_free(refused, mended, tmp_path):
    refused = refused.replace('"4 nm"', '"7 nm"')
    assert cases.condiff("run", cases.write(tmp_path, refused), "--out", tmp_path / "out") == 1
    assert run(tmp_path, refused.replace(*mended))


def test_an_error_names_keys(tmp_path):
    text = 'geometry = { shape = "bulk", box = 8 }\npolymers.p = { count = 100000, beads = 10 }'
    with pytest.raises(ValueError, match="The count of polymers must"):
        build_system(case_of(tmp_path, text))


def test_a_tables_emptied_last_column_gets_a_finding(tmp_path):
    cases.write(tmp_path, "-0.1;-0.2;\n-0.3;-0.1;\n", "a.csv")
    case = case_of(
        tmp_path, 'geometry = { width = 4, area = 4 }\nwalls.charge = { table = "a.csv" }'
    )
    assert "ends in an empty column" in str(*case.findings)


def test_electrodes_take_a_further_ion(tmp_path):
    text = (
        f'{SLIT.replace("4 nm", "6 nm").replace("5 nm", "6 nm")}electrodes.voltage = "50 mV"\n'
        'electrolyte.concentration = "100 mM"\n'
        'species.s = { valence = -2, concentration = "0.1 mM" }'
    )
    assert not any(
        wall.charge for wall in build_system(case_of(tmp_path, text)).actors.of_type(cd.Wall)
    )


def _tube(folder):
    """Its wall is 1 nm thick, and it stands out of a thick membrane."""
    x, y, z = np.indices((36, 36, 60)) / 6
    r, height = np.hypot(x - 3, y - 3), abs(z - 5)

    def box(a, b):
        return np.hypot(a.clip(min=0), b.clip(min=0)) + np.maximum(a, b).clip(max=0)

    tube, membrane = box(abs(r - 1.5) - 0.5, height - 3.5), box(1.2 - r, height - 1.25)
    np.save(folder / "d.npy", np.minimum(tube, membrane))
    return (
        'geometry = { shape = "bulk", box = ["6 nm", "6 nm", "10 nm"] }\n'
        'solids.porin = { shape = "distance", table = "d.npy", unit = "nm" }\n'
    )


def test_a_thin_wall_holds_no_fluid(tmp_path):
    system = build_system(case_of(tmp_path, _tube(tmp_path)))
    system.integrator.run(50)
    x, y, z = system.part.all().pos_folded.T * 6 / system.box_l[0]
    r, height = np.hypot(x - 3, y - 3), abs(z - 5)
    beside_tube = (height > 2) & (height < 3)
    assert not np.any(beside_tube & (abs(r - 1.5) < 0.4))
    assert np.sum(beside_tube & (abs(r - 1.5) < 0.65)) > 50


def test_a_resolution_that_would_lose_a_thin_wall_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"too thin .* model.resolution to 0.3\d nm or less"):
        build_system(case_of(tmp_path, _tube(tmp_path) + 'model.resolution = "0.7 nm"'))


@pytest.mark.parametrize(("mean", "is_far"), [(1.07, False), (1.09, True), (0.91, True)])
def test_a_result_far_from_its_theory_gets_a_finding(mean, is_far, tmp_path):
    case = case_of(tmp_path, SLIT)
    table = Table(case.scales)
    table.add("mobility", "mobility", mean, 0.01)
    table.add("mobility, theory", "mobility", 1.0)
    assert [each.code for each in far_from_theory(case, table)] == ["far_from_theory"] * is_far
