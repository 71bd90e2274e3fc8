"""The rules of ARCHITECTURE.md that import-linter does not check."""

import ast
import graphlib
import inspect
import re
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import condiff as cd
from condiff import _core
from condiff._base import storable
from support.harness import interface
from support.systems import channel

ROOT = Path(__file__).parents[3]
PACKAGE = ROOT / "python/condiff"
#: From the lowest up. Folders in one string may not include each other.
CPP_LAYERS = [
    *("base", "domain", "parallel", "kernels", "particles mesh", "mesh/poisson", "physics"),
    *("physics/fluid", "physics/solutes", "physics/surfaces", "physics/ions", "physics/state"),
    *("physics/integrators physics/electrostatics physics/reservoirs", "physics/updaters"),
    *("sampling/terms", "sampling", "engine"),
    *("device/elements", "device/executors", "device/mesh", "device", "bindings"),
]


def test_each_cpp_layer_includes_only_those_below_it():
    level = {folder: k for k, folders in enumerate(CPP_LAYERS) for folder in folders.split()}
    includes = [
        (path.parent.relative_to(ROOT / "cpp").as_posix(), included)
        for path in (ROOT / "cpp").rglob("*.*")
        for included in re.findall(r'#include "(.*)/', path.read_text())
    ]
    assert {own for own, _ in includes} == set(level)
    assert not {
        (own, other) for own, other in includes if own != other and level[other] >= level[own]
    }


def test_no_folder_holds_over_20_source_files():
    paths = [p for top in ("cpp", "python", "tests", "benchmarks") for p in (ROOT / top).rglob("*")]
    sources = [path for path in paths if path.suffix in (".hpp", ".cpp", ".inc", ".cu", ".py")]
    assert max(Counter(path.parent for path in sources).values()) <= 20


def test_few_private_modules_lie_at_the_top():
    assert 0 < len(list(PACKAGE.glob("_[a-z]*.py"))) <= 5


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def imports():
    """(module, source, name) for each name that a module imports, also inside functions."""
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                source = resolve_name(relative, module_name(path.with_name("__init__.py")))
                yield from ((module_name(path), source, alias.name) for alias in node.names)


MODULES = {module_name(path) for path in PACKAGE.rglob("*.py")}


def test_no_cycle_passes_through_a_packages_own_module():
    graph = graphlib.TopologicalSorter()
    for module, source, name in imports():
        graph.add(module, f"{source}.{name}" if f"{source}.{name}" in MODULES else source)
    order = list(graph.static_order())  # raises on a cycle
    assert order.index("condiff._core") < order.index("condiff._system") < order.index("condiff")


def test_no_module_imports_a_private_name_of_another():
    names = {f"{source}.{name}" for _, source, name in imports() if re.match("_[a-zA-Z]", name)}
    assert "condiff._core" in names
    assert names <= MODULES


class Repeller(cd.Actor):
    """Puts a wall's repulsion into the step's list, as any new force would be put there."""

    def _contribute(self, model):
        wall = _core.FlatWall(
            axis=2,
            side=1,
            position=0,
            wca=_core.Wca(sigma=3, epsilon=2),
            friction=_core.Pattern(np.zeros((1, 1))),
            friction_range=1,
            charge_density=_core.Pattern(np.zeros((1, 1))),
            velocity=(0, 0, 0),
            real_space=None,
        )
        model.add_force(self, _core.Walls([wall], []))


def test_an_actor_can_add_a_force_to_the_step():
    system = channel(density=0)
    particle = system.part.add((1, 1, 3))
    for count in (1, 2):
        system.actors.add(Repeller())
        assert particle.f == pytest.approx((0, 0, count * 24 * 2 / 3), rel=1e-5)
    system.actors.remove(system.actors[-1])
    assert particle.f[2] == pytest.approx(16, rel=1e-5)


def test_every_class_that_a_system_can_hold_is_storable():
    bases = cd.Actor, cd.observables.Observable, cd.accumulators.Accumulator, cd.shapes.Shape
    held = (*bases, cd.Stripes, cd.waveforms.Sine, cd.waveforms.Schedule)
    classes = [each for _, each in interface.exported(cd, "cd") if inspect.isclass(each)]
    concrete = {c for c in classes if issubclass(c, held) and not inspect.isabstract(c)}
    stored = set(storable._REGISTRY.values())
    assert concrete - {cd.Actor} <= stored
    # The checkpoints of studies and measurements hold these, so their names must last too.
    private = {"FlowControl", "NodeSums", "LockIn", "Function", "EarlierFunction"}
    assert {each.__name__ for each in stored - concrete} == private
