"""``system.integrator``."""

from __future__ import annotations

import warnings

from .._base import checks
from .._base.checks import Strict
from .descent import descend
from .run_loop import RunLoop


class Integrator(Strict):
    """Advances a system by velocity Verlet, or by a variant of it if the time step is long."""

    def __init__(self, loop: RunLoop) -> None:
        self._loop = loop

    def __repr__(self) -> str:
        engine = self._loop.engine
        return (
            f"<Integrator at step {engine.core.step:,}, time_step={engine.model.fluid.time_step:g}>"
        )

    def steepest_descent(
        self,
        max_steps: int = 2000,
        *,
        f_max: float | None = None,
        max_displacement: float | None = None,
    ) -> float:
        """Move the particles downhill until none overlap, and return the largest force left.

        It counts pair forces, bonds, walls, colloids and ``ext_force``, and no Coulomb forces.
        Velocities, the time and fixed axes stay as they are. It warns if the steps do not suffice.

        Args:
            max_steps: The most moves to make.
            f_max: It ends when no force is larger [energy / length]. By default that is 30 kT per
                cutoff, about the force of a core at its diameter.
            max_displacement: The longest move [length]. By default it is 0.05 cutoffs.
        """
        engine, given = self._loop.engine, checks.optional(checks.positive)
        wca = engine.model.fluid.default_wca
        enough = given(f_max, "f_max") or 30 * wca.epsilon / wca.sigma
        longest = given(max_displacement, "max_displacement") or 0.05 * wca.sigma
        left = descend(engine, checks.integer(0)(max_steps, "max_steps"), enough, longest)
        if left > enough:
            warnings.warn(
                f"Steepest descent left a force of {left:.3g}, which is above f_max. Raise "
                "max_steps, or make more room.",
                stacklevel=2,
            )
        return left

    def run(self, steps: int = 1, *, progress: bool | None = None) -> None:
        """Take steps. With none, update forces and fields, and change nothing else.

        Other Python threads run meanwhile. Ctrl-C stops the run at the end of a step, from where
        it can be continued.

        Args:
            steps: The number of steps.
            progress: Whether a long run shows a progress bar. By default it does on a terminal and
                in a notebook, and otherwise logs a line now and then.

        Raises:
            ValueError: The system is incomplete or not neutral, or a writer or an accumulator
                cannot go on. The system stays at the step that it had reached.
            SimulationError: The run became unstable. The system is as it was before this call.
            OSError: A file could not be written. The system stays at the step that it had reached.
        """
        self._loop.run(checks.integer(0)(steps, "steps"), progress)
