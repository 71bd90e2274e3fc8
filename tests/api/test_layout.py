"""The rules of ARCHITECTURE.md that import-linter does not check."""

import inspect

import condiff as cd
from condiff._base import storable
from support import interface


def test_every_class_that_a_system_can_hold_is_storable():
    bases = cd.Actor, cd.observables.Observable, cd.accumulators.Accumulator, cd.shapes.Shape
    held = (*bases, cd.Stripes, cd.waveforms.Sine, cd.waveforms.Schedule)
    classes = [each for _, each in interface.exported(cd, "cd") if inspect.isclass(each)]
    concrete = {c for c in classes if issubclass(c, held) and not inspect.isabstract(c)}
    assert concrete - {cd.Actor} == set(storable._REGISTRY.values())
