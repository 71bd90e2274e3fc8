"""Any mix of sections runs to its summary, or is refused with a message and leaves no claim.

`CONDIFF_EXAMPLES=100 pytest` runs it for a hundred times as long.
"""

import os

import numpy as np
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

import condiff as cd
from condiff._apps.cases.reading.source import read_source
from condiff._apps.cases.schema import read_case
from support import cases

GEOMETRIES = {
    "slit": 'geometry = { width = "6 nm", area = "6 nm" }',
    "bulk": 'geometry = { shape = "bulk", box = "6 nm" }',
    "nanopore": 'geometry = { shape = "nanopore", radius = "1.2 nm", length = "2.5 nm", '
    'area = "6.5 nm", bath = "3 nm" }\ndrive.voltage = "80 mV"\nrun.only_voltage = true',
}
SECTIONS = [
    'walls.charge = "-30 mC/m^2"',
    'walls.slip_length = "2 nm"',
    "walls.permittivity = 4",
    'walls.lower.charge = { period = "3 nm", values = ["20 mC/m^2", "-40 mC/m^2"] }',
    'walls.site_density = "1 nm^-2"\nwalls.pKa = 7\nelectrolyte.pH = 7',
    'electrodes.voltage = "50 mV"',
    'solids.a = { shape = "sphere", radius = "1.5 nm", charge = "15 mC/m^2" }',
    'solids.b = { shape = "conical_pore", radii = ["1.2 nm", "1.6 nm"], length = "3 nm" }',
    'solids.c = { shape = "cylinder", radius = "2.2 nm", hollow = true, charge = "-60 mC/m^2" }',
    "polymers.p = { count = 2, beads = 5, charge = -1 }",
    'colloids.k = { radius = "1.1 nm", charge = 6 }',
    'species.ca = { valence = 2, concentration = "20 mM" }',
    'species.so4 = { valence = -2, concentration = "0.1 mM" }',
    'species.dye.concentration = "30 mM"\n'
    'reactions.r = { reactants = "dye", products = [], rate = "1e8 s^-1" }',
    "electrolyte.valences = [2, 1]",
    'electrolyte.temperature = "330 K"',
    'drive.field = "5 mV/nm"',
    'drive.pressure_gradient = "-1 bar/nm"',
]


@settings(
    max_examples=6 * int(os.environ.get("CONDIFF_EXAMPLES", "1")),
    suppress_health_check=list(HealthCheck),
)
@given(
    geometry=st.sampled_from(sorted(GEOMETRIES)),
    sections=st.lists(st.sampled_from(SECTIONS), min_size=2, max_size=3, unique=True),
    salt=st.sampled_from(["100 mM", "1 mM", "0 mM", "700 mM"]),
    ions=st.sampled_from(["mean_field", "point", "smeared"]),
    run=st.sampled_from(["run.steps = 8", 'run.mode = "linear"\nrun.max_steps = 40']),
)
def test_a_random_case_reaches_its_summary(tmp_path_factory, geometry, sections, salt, ions, run):
    folder, model = tmp_path_factory.mktemp("case"), f'model.ions = "{ions}"'
    common = f'electrolyte.concentration = "{salt}"\nmodel.resolution = "0.7 nm"\noutput.bins = 4'
    case = cases.write(folder, "\n".join([GEOMETRIES[geometry], *sections, common, model, run]))
    try:
        read_case(read_source(case))
    except ValueError:
        reject()
    if cases.condiff("run", case, "--out", out := folder / "out"):
        assert not (out / "case.json").exists()
        return
    assert "theory failed" not in (out / "summary.txt").read_text()
    results = cd.io.load_results(out / "results.h5")
    assert all(np.isfinite([each.mean, each.error]).all() for each in results.values())
