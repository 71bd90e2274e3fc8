"""Files of LAMMPS and HOOMD-blue in, and bonds and walls out."""

import math
import re
import warnings

import gsd.hoomd
import h5py
import numpy as np
import pytest

import condiff as cd
from condiff import interactions
from support import mixtures
from support.slits import REFERENCE
from support.systems import state

FILES = REFERENCE / "data_files"


def links():
    """LAMMPS's K is half of k."""
    bonds = {1: interactions.HarmonicBond(40, 1.1), 2: interactions.HarmonicBond(70, 1.2)}
    return {
        "bonds": bonds,
        "angles": {1: interactions.AngleHarmonic(6, math.radians(150))},
        "exclude": 0,
    }


def read(path, **options):
    system = cd.System((9, 10, 11), seed=1)
    for types in ((1, 1), (1, 2), (2, 2)):
        system.non_bonded_inter[types].lennard_jones.set_params(epsilon=0.5, sigma=1, cutoff=2.5)
    system.part.read(path, **links() | options)
    return system


@pytest.mark.parametrize("style", ["atomic", "charge", "bond", "full"])
def test_a_data_file_gives_the_forces_of_lammps(style):
    system = read(FILES / f"{style}.data")
    if style in ("charge", "full"):
        system.actors.add(cd.Electrostatics(point_charges=True, accuracy=1e-4))
    forces, velocities, positions = np.hsplit(np.loadtxt(FILES / f"{style}.csv", delimiter=","), 3)
    everyone = system.part.all()
    assert everyone.image_box.any()
    assert everyone.pos == pytest.approx(positions, abs=1e-6)
    assert everyone.v == pytest.approx(velocities, abs=1e-6)
    assert everyone.f == pytest.approx(forces, abs=3e-4)
    assert everyone.mass.tolist() == [1, 2.5] * 12


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(" ", "\t").lower().encode(),
        lambda text: (
            text.replace("\n", " # é\n\n")
            .replace("# full", "")
            .replace("Atoms  # é", "Atoms")
            .encode("latin-1")
        ),
    ],
)
def test_a_data_file_as_an_editor_saves_it(edit, tmp_path):
    (tmp_path / "edited").write_bytes(edit((FILES / "full.data").read_text()))
    ours, clean = read(tmp_path / "edited"), read(FILES / "full.data")
    assert np.array_equal(ours.part.all().f, clean.part.all().f)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"zhi\n", "zhi\n0.5 0 0 xy xz yz\n", "tilted"),
        (r"\n24 atoms", "\n24 atoms\n2 dihedrals", "dihedrals"),
        (r"\n24 atoms", "\n9999999999 atoms", "counts 9999999999 atoms"),
        ("Atoms # bond", "Atoms # sphere", "'sphere' is not supported"),
        ("Atoms # bond", "Atoms", "Give atom_style"),
        ("Velocities", "Ellipsoids", "'Ellipsoids' is not supported"),
        ("-3 6 xlo", "-3 7 xlo", r"box_l=\(10, 10, 11\)"),
        (r"(Bonds\n\n\d+ \d) \d+", r"\1 99", "no atom 99"),
        (r"(Bonds\n\n\d+) \d", r"\1 3", r"types \[3\]"),
        (r"2 2\.5\n", "2 -1\n", "mass must be positive"),
        (r"2 2\.5\n", "2 nan\n", "not finite"),
        (r"(?s).*", "", "no LAMMPS data file"),
        (r"(?s).*", "A letter\n\nDear all\n", "no LAMMPS data file"),
        ("-3 6 xlo", "6 xlo", "header lacks xlo xhi"),
    ],
)
def test_what_a_data_file_is_refused_for(old, new, message, tmp_path):
    (tmp_path / "bad.data").write_text(re.sub(old, new, (FILES / "bond.data").read_text(), count=1))
    system = cd.System((9, 10, 11))
    with pytest.raises(ValueError, match=message):
        system.part.read(tmp_path / "bad.data", **links())
    assert (len(system.part), len(system.actors)) == (0, 0)


def test_types_can_be_renamed_or_left_out():
    system = read(FILES / "full.data", types={1: 0, 2: None})
    assert system.part.all().type.tolist() == [0] * 12
    assert not any(system.part.all().bonds)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder, system = tmp_path_factory.mktemp("written"), mixtures.crowded_bulk(density=0.5)
    system.part.by_id(5).remove()
    system.actors.add(cd.io.GSDWriter(folder / "run.gsd", 20))
    system.actors.add(cd.io.H5MDWriter(folder / "run.h5md", 20))
    system.integrator.run(20)
    return folder, system


def rows_of(system, partners):
    bonds = ((p.id, *ids) for p in system.part for _, *ids in p.bonds if len(ids) == partners)
    return sorted((ids[1], ids[0], *ids[2:]) for ids in bonds)


def test_mdanalysis_finds_the_bonds(written):
    folder, system = written
    with warnings.catch_warnings(action="ignore"):
        import MDAnalysis

        universe = MDAnalysis.Universe(str(folder / "run.gsd"))
    ids = system.part.all().id
    assert sorted(map(tuple, ids[universe.bonds.indices])) == rows_of(system, 1)
    assert sorted(map(tuple, ids[universe.angles.indices])) == rows_of(system, 2)
    assert len(universe.bonds) == 8 * 9 - 2


def test_frames_have_diameters_orientations_and_ids(written):
    folder, system = written
    with gsd.hoomd.open(folder / "run.gsd") as frames:
        particles = frames[-1].particles
    assert particles.diameter[[0, 2, 200, -1]] == pytest.approx([4, 1, 0, 0.8])
    assert particles.orientation[:2] == pytest.approx(system.part.by_ids([0, 1]).quat)
    assert particles.orientation[0, 2] != 0
    with h5py.File(folder / "run.h5md") as file:
        assert sorted(map(tuple, file["connectivity/bonds"])) == rows_of(system, 1)
        ids = file["particles/all/id/value"][-1, : len(system.part)]
    assert np.array_equal(ids, system.part.all().id)


def test_our_own_trajectory_reads_back_without_its_pseudo_ions(written):
    folder, system = written
    other, bond = cd.System(system.box_l), interactions.FeneBond(30, 1.5)
    other.part.read(folder / "run.gsd", bonds={"bond 0": bond}, angles={"angle 0": None})
    assert state(other) == pytest.approx(state(system)[: 2 * len(system.part)], abs=1e-5)
    for name in ("type", "q", "mass"):
        assert np.array_equal(getattr(other.part.all(), name), getattr(system.part.all(), name))
    assert len(rows_of(other, 1)) == 70
    with pytest.raises(ValueError, match="no frame 7"):
        other.part.read(folder / "run.gsd", frame=7)


def test_a_trajectory_loses_the_bonds_that_are_removed(tmp_path):
    system = read(FILES / "bond.data")
    system.actors.add(cd.io.GSDWriter(tmp_path / "run.gsd", 1))
    system.integrator.run(1)
    for bond in list(system.bonded_inter):
        system.actors.remove(bond)
    system.integrator.run(1)
    with gsd.hoomd.open(tmp_path / "run.gsd") as frames:
        assert [len(frame.bonds.group) for frame in frames] == [18, 18, 0]


def test_vtk_reads_the_walls_with_their_area_and_their_side(tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOGeometry import vtkSTLReader

    system = cd.slit(8, (9, 10), density=0, wall_charge=0)
    system.actors.add(cd.Wall(cd.shapes.Sphere((4.5, 5, 5), 2)))
    cd.io.save_walls(tmp_path / "walls.stl", system, centered=True)
    reader = vtkSTLReader()
    reader.SetFileName(str(tmp_path / "walls.stl"))
    reader.Update()
    mesh = reader.GetOutput()
    triangles = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    a, b, c = vtk_to_numpy(mesh.GetPoints().GetData())[triangles].swapaxes(0, 1)
    areas = np.cross(b - a, c - a) / 2
    assert np.linalg.norm(areas, axis=1).sum() - 180 == pytest.approx(16 * np.pi, rel=0.02)
    # By Gauss's theorem, with normals into the fluid.
    assert np.sum(areas * a) / 3 + 300 == pytest.approx(32 / 3 * np.pi, rel=0.03)
