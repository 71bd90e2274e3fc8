"""Other programs' files are read as those programs mean them, or refused by name."""

import gzip

import gsd.hoomd
import numpy as np
import pytest

import condiff as cd
from condiff.interactions import HarmonicBond

PLAIN = "1 1 1.0 2.0 3.0\n2 2 4.0 5.0 6.0"
MASSES = "Masses\n\n1 1.0\n2 2.0\n\n"
LABELS = "Atom Type Labels\n\n1 Na\n2 Cl-\n\nMasses\n\nNa 1.0\nCl- 2.0\n\n"


def data(atoms=PLAIN, hint="# atomic", title="A title", header="", before=MASSES, after=""):
    box = "".join(f"0 10 {axis}lo {axis}hi\n" for axis in "xyz")
    count = len(atoms.splitlines())
    head = f"{title}\n\n{count} atoms\n2 atom types\n{box}{header}\n"
    return f"{head}{before}Atoms {hint}\n\n{atoms}\n\n{after}"


def read(folder, text, name="a.data", system=None, **options):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return (system or cd.System((10, 10, 10))).part.read(folder / name, **options)


@pytest.mark.parametrize(
    "text",
    [
        data(hint=""),
        data(hint="# atomic/kk"),
        data(hint="# id type x y z"),
        data(header="6.1e-16 6.1e-16 6.1e-16 xy xz yz\n"),
        data(PLAIN.replace("1 1 ", "1 Na ").replace("2 2 ", "2 Cl- "), before=LABELS),
        data(PLAIN.replace("1 1 ", "0 1 ").replace("2 2 ", "0 2 ")),
        data().replace("atomic\n\n", "atomic\nid type x y z\n"),
        data("1 1 1.0 2.0 3.0 0 0 0\n2 2 4.0 5.0 6.0 0 0 0", hint=""),
        data("1 1 1 0.5 1.0 2.0 3.0\n2 1 2 -0.5 4.0 5.0 6.0", hint=""),
        data(title="LAMMPS data file via write_data, units = lj"),
        gzip.compress(data().encode()),
    ],
    ids=range(11),
)
def test_the_forms_of_a_data_file(text, tmp_path):
    found = read(tmp_path, text, "a.data.gz" if isinstance(text, bytes) else "a.data")
    assert found.pos == pytest.approx(np.arange(1, 7).reshape(2, 3), abs=1e-6)
    assert found.type.tolist() == found.mass.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (data("1 1 2 1.5 1 2 3\n2 2 1 1.5 4 5 6", hint="", before=""), "such as 'sphere'"),
        (data("1 1 1000 0 1 1.25 2.5 3.75\n2 2 1000 0 1 4 5 6", hint=""), "not look like 'atomic'"),
        (data("1 1 1 100000 1 2 3\n2 2 1 100000 4 5 6", hint=""), "not look like 'full'"),
        (data(title="LAMMPS data file via write_data, units = real"), "real units"),
        (data(after=f"Atoms # atomic\n\n{PLAIN}\n"), "Atoms twice"),
        (b"no gzip", "no sound gzip"),
    ],
    ids=["sphere", "sph", "edpd", "real", "twice", "gzip"],
)
def test_what_would_be_misread_is_refused(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text, "a.data.gz" if isinstance(text, bytes) else "a.data")


def test_a_massless_particle_is_named_and_drops_no_others(tmp_path):
    frame = gsd.hoomd.Frame()
    frame.configuration.box, particles = [10, 10, 10, 0, 0, 0], frame.particles
    particles.N, particles.types, particles.typeid = 3, ["A", "B"], [0, 1, 1]
    particles.position, particles.mass = np.eye(3), [1, 1, 0]
    with gsd.hoomd.open(tmp_path / "a.gsd", "w") as file:
        file.append(frame)
    with pytest.raises(ValueError, match="mass must be positive, but a particle of its type 'B'"):
        cd.System((10, 10, 10)).part.read(tmp_path / "a.gsd")


def test_bonded_neighbours_can_be_excluded_as_in_lammps(tmp_path):
    def force(**options):
        system = cd.System((10, 10, 10))
        system.non_bonded_inter[1, 1].lennard_jones.set_params(epsilon=1, sigma=1, cutoff=2.5)
        links = {"header": "1 bonds\n1 bond types\n", "after": "Bonds\n\n1 1 1 2\n"}
        text = data("1 1 1 4 4 4\n2 1 1 5 4 4", "# bond", **links)
        return read(tmp_path, text, system=system, bonds={1: HarmonicBond(10, 0.5)}, **options).f

    with pytest.warns(UserWarning, match="special_bonds is exclude=3"):
        assert force()[1, 0] == pytest.approx(19, abs=1e-3)
    assert force(exclude=3)[1, 0] == pytest.approx(-5, abs=1e-3)
