"""Stored results are reused only for the very system and the very function that gave them."""

import functools
import importlib
import sys

import numpy as np
import pytest

import condiff as cd
from condiff._base.fingerprint import fingerprint
from condiff._runtime.view import stand_in
from condiff._storage import document
from condiff._studies.replicas import identity_of
from support import mixtures
from support.systems import bulk


def _first(system):
    return system.part.by_id(0)


def _bead(system):
    return system.part.by_id(3)


EDITS = {
    "fix": lambda s: setattr(_bead(s), "fix", True),
    "ext_force": lambda s: setattr(_bead(s), "ext_force", (0, 0, 1)),
    "ext_torque": lambda s: setattr(_first(s), "ext_torque", (0, 0, 1)),
    "v": lambda s: setattr(s.part.by_id(200), "v", (0, 0, 1)),
    "omega": lambda s: setattr(_first(s), "omega_lab", (0, 0, 1)),
    "bond": lambda s: _bead(s).add_bond((s.bonded_inter[0], 5)),
    "exclude": lambda s: setattr(s.bonded_inter[0], "exclude", 1),
    "time": lambda s: setattr(s, "time", 5),
    "ions": lambda s: setattr(ions := s.species["H"], "pos", ions.pos[::-1]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_changes_the_identity_and_reading_does_not(edit):
    system = mixtures.crowded_bulk(density=0.5)
    before = identity_of(system)
    system.part.all().f, system.check()
    assert identity_of(system) == identity_of(system.copy()) == before
    EDITS[edit](system)
    assert identity_of(system) != before


def _leaves(tree):
    """The container and the key of each plain value."""
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        if isinstance(value, dict | list):
            yield from _leaves(value)
        else:
            yield tree, key


def test_each_value_of_a_checkpoint_counts(tmp_path):
    system = mixtures.crowded_bulk(density=0.5)
    system.integrator.run(2)
    system.save(tmp_path / "state.h5")
    with document.reading(tmp_path / "state.h5", "condiff-checkpoint", 99) as tree:
        states = {key.removeprefix("state of ") for key in identity_of(system)}
        assert tree.keys() - states == {"slip", "location"}
        before, leaves = document.digest(tree), list(_leaves(tree))
        assert len(leaves) > 100
        for container, key in leaves:
            value = container[key]
            is_array = isinstance(value, np.ndarray)
            container[key] = np.append(value.ravel()[1:], 12345) if is_array else "another"
            assert document.digest(tree) != before, key
            container[key] = value


def test_a_folder_refuses_a_system_whose_beads_are_now_fixed(tmp_path):
    def measure(fixed):
        system = cd.slit(4, (4, 4), wall_charge=0, time_step=0.02, seed=1)
        system.part.add([[1, 1, 3], [3, 3, 3]], type=1).fix = fixed
        cd.measure_transport(system, "permeability", max_steps=200, out=tmp_path)

    with pytest.warns(cd.ShortRunWarning):
        measure(False)
    with pytest.raises(ValueError, match="solutes changed"):
        measure(True)


HEIGHT = 1.0


def _below(system, height):
    return (system.part.all().pos_folded[:, 2] < height).mean()


def _with_global(height):
    globals()["HEIGHT"] = height
    return lambda system: _helper(system)


def _helper(system):
    return _below(system, HEIGHT)


class _Below:
    def __init__(self, height):
        self.limits = {"upper": np.array([height])}

    def __call__(self, system):
        return _below(system, self.limits["upper"][0])


@pytest.mark.parametrize(
    "make",
    [
        _with_global,
        _Below,
        lambda height: _Below(height).__call__,
        lambda height: functools.partial(_below, height=height),
        lambda height: lambda system, *, limit=height: _below(system, limit),
    ],
)
def test_a_fingerprint_follows_the_values_that_a_function_uses(make):
    marks = [fingerprint(make(height), stand_in) for height in (1.0, 3.0, 1.0)]
    assert marks[0] == marks[2] != marks[1]


def test_a_function_counts_by_its_source_and_not_by_its_place_or_its_log(tmp_path, monkeypatch):
    def mark(text):
        name = f"script_{len(list(tmp_path.glob('*.py')))}"
        (tmp_path / f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        function = importlib.import_module(name).f
        found = fingerprint(function, stand_in)
        function(1)
        assert fingerprint(function, stand_in) == found
        del sys.modules[name]
        return found

    monkeypatch.syspath_prepend(tmp_path)
    text = "log = []\ndef f(x):\n    log.append(x)\n    return x + 2\n"
    assert mark(text) == mark(f"# A comment.\n\n{text}".replace("x + 2", "(x+2)"))
    assert mark(text) != mark(text.replace("+", "*"))


@pytest.mark.filterwarnings("ignore::condiff.ShortRunWarning")
@pytest.mark.parametrize(("height", "steps"), [(1.0, 40), (3.0, 60)])
def test_sums_of_an_edited_function_are_dropped(height, steps):
    class Interrupt(cd.io.Checkpointer):
        def _update(self, system):
            if system.step == 20:
                raise OSError

    system = bulk((3, 3, 4), density=1)
    interrupt = system.actors.add(Interrupt("unused"))
    with pytest.raises(OSError, match=r"^$"):
        system.measure({"share": _with_global(1.0)}, 40, every=2)
    system.actors.remove(interrupt)
    system.measure({"share": _with_global(height)}, 40, every=2)
    assert system.step == steps
