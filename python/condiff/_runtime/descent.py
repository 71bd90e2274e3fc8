"""Steepest descent, to remove overlaps."""

import numpy as np

from .._base import checks
from .engine import Engine

#: A particle's step per force shrinks when its force turns round, and otherwise grows.
SHRINK, GROW = 0.5, 1.2


def descend(engine: Engine, max_steps: int, f_max: float, max_displacement: float) -> float:
    """Returns the largest force that is left. If it raises, no particle has moved."""
    with engine.core as core:
        everyone, start = np.arange(core.count(None)), engine.core.positions(None)
        free = ~engine.solutes.get("fix", everyone).astype(bool)
        positions, last = start, np.zeros_like(start)
        gains = np.full((len(start), 1), max_displacement / f_max / 10)
        core.set_descending(True)
        try:
            for step in range(max_steps + 1):
                engine.prepare()
                forces = checks.result(core.forces(everyone)) * free
                sizes = np.linalg.norm(forces, axis=1, keepdims=True)
                if sizes.max(initial=0) <= f_max or step == max_steps:
                    break
                turned = np.sum(forces * last, axis=1, keepdims=True) < 0
                longest = max_displacement / np.maximum(sizes, f_max)
                gains = np.minimum(gains * np.where(turned, SHRINK, GROW), longest)
                positions, last = positions + gains * forces, forces
                engine.model.region.require_inside(positions, "particle")
                core.set_positions(everyone, positions)
        except BaseException:
            core.set_positions(everyone, start)
            raise
        finally:
            core.set_descending(False)
        return float(sizes.max(initial=0))
