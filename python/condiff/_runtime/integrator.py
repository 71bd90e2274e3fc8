"""``system.integrator``."""

from .._base import checks
from .._base.checks import Strict
from .run_loop import RunLoop


class Integrator(Strict):
    """Advances a system by velocity Verlet, or by a variant of it if the time step is long."""

    def __init__(self, loop: RunLoop) -> None:
        self._loop = loop

    def run(self, steps: int = 1, *, progress: bool | None = None) -> None:
        """Take steps. With none, update forces and fields, and change nothing else.

        Other Python threads run meanwhile. Ctrl-C stops the run at the end of a step, from where
        it can be continued.

        Args:
            steps: The number of steps.
            progress: Whether a long run shows a progress bar. By default it does on a terminal.

        Raises:
            ValueError: The system is incomplete or not neutral, or a writer or an accumulator
                cannot go on. The system stays at the step that it had reached.
            SimulationError: The run became unstable. The system is as it was before this call.
            OSError: A file could not be written. The system stays at the step that it had reached.
        """
        self._loop.run(checks.integer(0)(steps, "steps"), progress)
