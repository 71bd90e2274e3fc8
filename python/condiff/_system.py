"""The System, which joins the runtime, the checkpoints and the slip calibration."""

from __future__ import annotations

import io
import secrets
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _pictures, _slip_flows
from ._actors.ions import IonSpecies, species_among
from ._base import checks
from ._base.build import device_of
from ._base.files import path_of
from ._base.processes import forks
from ._base.processes.ranks import MAX_THREADS, default_threads, ranks_of, thread_count
from ._migrations import pickles
from ._model.core_handle import CoreHandle
from ._model.fluid.slip import ReducedFluid, SlipCache, SlipTable
from ._runtime.actor_list import Actors
from ._runtime.diagnostics.checks import diagnose
from ._runtime.diagnostics.inspection import Plan, Wording
from ._runtime.engine import Engine, SystemBase
from ._runtime.integrator import Integrator
from ._runtime.interaction_tables import BondedInteractions, NonBondedInteractions
from ._runtime.particles.particle_list import ParticleList
from ._runtime.run_loop import RunLoop, loop_of
from ._runtime.sampling.accumulator import AutoUpdateAccumulators
from ._runtime.sampling.observable import Observable
from ._runtime.time_scales.relaxation import Relaxations
from ._statistics.estimates import Measured
from ._statistics.findings import Finding
from ._storage import checkpoints


class System(SystemBase):
    """A box of fluid, and the actors that act on it. Any number of systems can exist at once.

    Args:
        box_l: The three edges [length]. The box runs from 0 to ``box_l``.
        periodicity: Whether each axis is periodic. An open axis needs a wall at each end.
        time_step: The time step [time]. For the default fluid it may be up to 0.05. A run gives a
            ``CoarseStepWarning`` if one above 0.025 is too long for the ions or the solutes.
        seed: A whole number below 2^64 that fixes every random number. By default a new one is
            drawn, and ``seed`` tells which.
        threads: The number of threads. By default it follows OpenMP (``OMP_NUM_THREADS``). It has
            no effect on the results.
        mass: The mass of a fluid particle [mass].
        comm: An mpi4py communicator, whose ranks share the system. By default, all that mpiexec
            has started. They must all make the same calls to it.
        device: ``"cuda"`` takes the steps on an NVIDIA GPU, in a build with ``CONDIFF_CUDA``. What
            a GPU cannot do yet is refused by name, when the system runs.
    """

    _loop: RunLoop

    def __init__(
        self,
        box_l: ArrayLike,
        periodicity: ArrayLike = (True, True, True),
        time_step: float = 0.01,
        seed: int | None = None,
        threads: int | None = None,
        *,
        mass: float = 1.0,
        comm: Any = None,
        device: str = "cpu",
    ) -> None:
        ranks = ranks_of(comm)
        if seed is None:
            seed = ranks.gather(secrets.randbits(63))[0]
        if threads is None:
            threads = min(default_threads(), MAX_THREADS)
        edges = checks.triple(checks.positive)(box_l, "box_l")
        periodic = checks.triple(checks.flag)(periodicity, "periodicity")
        time_step, mass = checks.positive(time_step, "time_step"), checks.positive(mass, "mass")
        seed = checks.integer(0, 2**64 - 1)(seed, "seed")
        core = CoreHandle(edges, periodic, seed, thread_count(threads, "threads"), ranks)
        core.set_device(device_of(device, "device"))
        self._engine = Engine(core, time_step, mass, SlipCache(measure_slip_table))
        self._engine.owner, self._loop = self, RunLoop(self)
        if len(set(ranks.gather((edges, periodic, time_step, seed, mass)))) > 1:
            raise ValueError(
                "The ranks differ in their arguments to System. Give all the same, or for separate "
                "systems, give each comm=mpi4py.MPI.COMM_SELF."
            )

    def __repr__(self) -> str:
        return f"<System box_l={self.box_l}, seed={self.seed}, time={self.time:g}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(f"{self!r}\n{self.part!r}\n{self.actors!r}")

    @property
    def actors(self) -> Actors:
        """The thermostat, walls, ion species, electrostatics, interactions, fields and writers."""
        return Actors(self._engine)

    @property
    def species(self) -> Mapping[str, IonSpecies]:
        """The ion species, by name."""
        return MappingProxyType({ions.name: ions for ions in species_among(self._engine.actors)})

    @property
    def part(self) -> ParticleList:
        """The particles: the fluid's, and any solutes."""
        return ParticleList(self._engine)

    @property
    def non_bonded_inter(self) -> NonBondedInteractions:
        """The pair forces, by type, as in ``[0, 0].hat.set_params(F_max=25, cutoff=1)``."""
        return NonBondedInteractions(self._engine)

    @property
    def bonded_inter(self) -> BondedInteractions:
        """The kinds of bond."""
        return BondedInteractions(self._engine)

    @property
    def integrator(self) -> Integrator:
        """What takes the steps."""
        return Integrator(self._loop)

    @property
    def auto_update_accumulators(self) -> AutoUpdateAccumulators:
        """The accumulators that runs update."""
        return AutoUpdateAccumulators(self._loop.accumulators)

    @property
    def box_l(self) -> checks.Vector:
        """The edges of the box [length]."""
        return self._engine.core.box_l

    @property
    def periodicity(self) -> tuple[bool, bool, bool]:
        """Whether each axis is periodic."""
        return self._engine.core.periodicity

    @property
    def seed(self) -> int:
        """The seed of all random numbers."""
        return self._engine.core.seed

    @property
    def mass(self) -> float:
        """The mass of a fluid particle [mass]."""
        return self._engine.model.fluid.mass

    @property
    def step(self) -> int:
        """The number of steps taken."""
        return self._engine.core.step

    @property
    def time(self) -> float:
        """The simulated time [time]. Setting it changes only where waveforms stand."""
        return self._engine.core.time

    @time.setter
    def time(self, value: float) -> None:
        with self._engine.core as core:
            core.set_clock(core.step, checks.real(value, "time"))

    @property
    def time_step(self) -> float:
        """The time step [time]."""
        return self._engine.model.fluid.time_step

    @time_step.setter
    def time_step(self, value: float) -> None:
        self._engine.set_time_step(checks.positive(value, "time_step"))

    @property
    def threads(self) -> int:
        """The number of threads."""
        return self._engine.core.threads

    @threads.setter
    def threads(self, value: int) -> None:
        self._engine.core.set_threads(thread_count(value, "threads"))

    @property
    def device(self) -> str:
        """Where the steps are taken: ``"cpu"`` or ``"cuda"``. Setting it moves the system."""
        return self._engine.core.device

    @device.setter
    def device(self, value: str) -> None:
        self._engine.core.set_device(device_of(value, "device"))

    def check(self, steps: int | None = None, *, warm_up: int | None = None) -> list[Finding]:
        """Return the findings on the system's validity, without taking a step or warning.

        It looks for steps that are too long, settings that cost accuracy, drives that are too weak,
        too strong or blocked, and reservoirs that cannot do their work. A run makes the same
        checks, warns once of each finding, and leaves it in the ``findings`` of its results.

        Args:
            steps: The number of steps that you plan to measure. With it, the thermal noise and the
                start-up are judged for that run. By default, the noise is judged for ten million.
            warm_up: The number of steps before those. By default it is the number taken so far.

        Raises:
            ValueError: The system is incomplete or not neutral, so it could not run.
        """
        spacings = tuple(each.delta_N for each in self.auto_update_accumulators)
        plan = Plan(sample_spacings=spacings)
        if steps is not None:
            warm_up = self.step if warm_up is None else checks.integer(0)(warm_up, "warm_up")
            plan = Plan(checks.integer(1)(steps, "steps"), warm_up, spacings)
        elif warm_up is not None:
            raise TypeError("A warm_up is judged against the steps that follow it. Give steps too.")
        return diagnose(self, plan, Wording())

    def fluid_volume(self) -> float:
        """Return the volume that ``part.fill`` fills: all but the walls and colloids [length^3]."""
        return self._engine.model.fluid_volume()

    def viscosity(self) -> float:
        """Return the viscosity of the fluid in the system [mass / (length time)].

        It is that of the slip calibration, which takes minutes once for a fluid that has no table.
        """
        with self._engine.core:
            return self._engine.slip_table().viscosity

    def wall_distance(self, positions: ArrayLike) -> checks.Array:
        """Return the distances to the nearest wall's shape [length]. They are negative in a solid.

        Without walls, each is the box's longest edge.

        Args:
            positions: The points [length], with shape (n, 3).
        """
        points = checks.rows(positions, "positions")
        folded = np.where(self.periodicity, points % self.box_l, points)
        return self._engine.model.region.wall_distance(folded)

    def relaxation_time(self) -> float:
        """Return an estimate of the slowest relaxation to the steady state [time].

        It is good to a factor of 2 or 3, and may be infinite. A measurement needs about 20 times
        as long.
        """
        with self._engine.core:
            self._engine.prepare()
            return Relaxations(self._engine).everything().time

    def measure(
        self,
        observables: Mapping[str, Observable | Callable[[System], ArrayLike]],
        steps: int | None = None,
        *,
        relative_error: float | Mapping[str, float] | None = None,
        absolute_error: float | Mapping[str, float] | None = None,
        max_steps: int | None = None,
        every: int | None = None,
        progress: bool | None = None,
    ) -> Measured:
        """Run, and average observables over the run.

        With ``steps``, the system should be in its steady state. With ``relative_error``, the run
        sees to that itself. Either way, a ``ShortRunWarning`` names any observable whose error
        cannot be trusted. Otherwise this behaves like ``integrator.run``.

        If the last measurement was interrupted, here or before a checkpoint, and nothing has
        changed since, then the same call carries on with it.

        Args:
            observables: What to measure, under names of your choice. Besides observables, it takes
                functions of the system that return a number or an array, and change nothing.
            steps: The number of steps.
            relative_error: Instead of ``steps``, run until each observable's error is this share of
                its mean, and drop the start-up transient. For a vector, that is its largest
                component; for a profile, an average over the bins, weighted by their squared means.
                A dict sets it for some of the names, and the others are measured along.
            absolute_error: Likewise, but in the observable's own unit, as for a mean that may be 0.
                With both, whichever is reached first ends the run.
            max_steps: The most steps to take for either error: by default, ten million. If
                they do not suffice, there is a ``ShortRunWarning``.
            every: The number of steps between samples. By default it is 10. It is fewer in a run
                of under 40 steps, or if it would share a factor with ``Electrostatics.interval``.
            progress: Whether a long run shows a progress bar. By default it does on a terminal and
                in a notebook, and otherwise logs a line now and then.

        Returns:
            A dict with an ``Estimate`` under each name. It also has ``plot``, ``to_pandas`` and
            ``to_xarray``, and ``findings``: those of ``check``, and those on the run's convergence.
        """
        has_error = relative_error is not None or absolute_error is not None
        if (steps is None) != has_error or None not in (steps, max_steps):
            raise TypeError(
                "Give either steps, or relative_error or absolute_error, and perhaps max_steps."
            )
        steps = max_steps if steps is None else steps
        return self._loop.measure(
            observables, steps, every, relative_error, absolute_error, progress
        )

    def plot(
        self,
        view: str = "xz",
        ax: Any = None,
        *,
        position: float | None = None,
        thickness: float | None = None,
        fluid: bool | None = None,
    ) -> Any:
        """Draw the walls, ions and solutes as they are now, and return the Matplotlib axes.

        Of each species and type it draws at most 5,000, and in 3D at most 400 without a core.

        Args:
            view: Two axes for a section, such as ``"xz"``; or ``"3d"``.
            ax: The axes to draw in. By default there are new ones.
            position: Where a section cuts the third axis [length]. By default it is the middle.
            thickness: That of the slab whose particles a section shows [length]. By default it is
                the whole box, or two cutoffs if a wall would hide some.
            fluid: Whether to draw the fluid. By default it is drawn if there is nothing else.
        """
        return _pictures.draw(self, view, ax, position, thickness, fluid)

    def movie(
        self,
        path: str | PathLike[str],
        frames: int = 50,
        every: int = 20,
        *,
        fps: float = 12,
        **options: Any,
    ) -> None:
        """Run, and write a movie of the run.

        Args:
            path: A file that ends in ``.gif``, or in ``.mp4`` if ffmpeg is installed.
            frames: The number of pictures, up to 1,000. The first is of the present state.
            every: The number of steps between them.
            fps: The pictures per second, from 0.01 to 1000.
            **options: Those of ``plot``, such as ``view="3d"``.
        """
        frames, every = checks.integer(1, 1000)(frames, "frames"), checks.integer(1)(every, "every")
        if not 0.01 <= (fps := checks.positive(fps, "fps")) <= 1000:
            raise ValueError(f"fps must be from 0.01 to 1000, not {fps:g}.")
        _pictures.film(self, path_of(path, "path"), frames, every, fps, options)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a checkpoint in HDF5, from which ``load`` carries on with the same bits.

        It holds the particles, actors, accumulators and any unfinished measurement. A pattern that
        is a function is stored as its samples. An earlier file is replaced only by a whole new one.
        """
        checkpoints.save(self._loop, path_of(path, "path"))

    @staticmethod
    def load(
        path: str | PathLike[str],
        threads: int | None = None,
        *,
        comm: Any = None,
        device: str = "cpu",
    ) -> System:
        """Read a checkpoint. Its writers carry on with their files when the system runs.

        If the checkpoint was moved or copied to another folder, they use the files there.

        Args:
            path: What ``save`` or an ``io.Checkpointer`` wrote.
            threads: As for ``System``.
            comm: As for ``System``. The number of ranks need not be that which saved it.
            device: As for ``System``. It need not be that which saved it, but only that one
                carries on with the same bits.
        """
        threads = checks.optional(thread_count)(threads, "threads")
        return _load(path_of(path, "path"), threads, comm, device)

    def copy(self) -> System:
        """Return an independent system with the same future, but without the writers of files.

        The ``copy`` and ``pickle`` modules give the same, so a system can go to another process.
        """
        content = io.BytesIO(checkpoints.to_bytes(self._loop))
        return _load(content, self.threads, self._engine.core.ranks, self.device)

    def __copy__(self) -> System:
        return self.copy()

    def __deepcopy__(self, memo: object) -> System:
        return self.copy()

    def __reduce__(self) -> tuple[Any, tuple[bytes, int, str]]:
        return unpickle_system, (checkpoints.to_bytes(self._loop), self.threads, self.device)

    def timings(self, *, reset: bool = False) -> dict[str, float]:
        """Return the wall-clock seconds spent so far in each phase of the step.

        On a GPU the phases overlap, and all the time is under ``"device"``.

        Args:
            reset: Whether to start counting from zero afterwards.
        """
        with self._engine.core as core:
            seconds = {phase: time.seconds for phase, time in core.timings().items()}
            if reset:
                core.reset_timings()
            return seconds


def branch(system: System, seed: int) -> System:
    """A copy with random numbers of its own from here on, and with nothing being measured."""
    loop = loop_of(system)
    content = io.BytesIO(checkpoints.to_bytes(loop))
    return _load(content, system.threads, loop.engine.core.ranks, system.device, seed)


@forks.held_off()
def _load(
    source: Path | io.BytesIO, threads: int | None, comm: Any, device: str, seed: int | None = None
) -> System:
    ranks = ranks_of(comm)
    with checkpoints.reading(source) as tree:
        if seed is not None:
            tree["system"]["seed"], tree["measurement"], tree["accumulators"] = seed, None, []
        system = System(**tree["system"], threads=threads, comm=ranks, device=device)
        checkpoints.restore(system._loop, tree, source)  # noqa: SLF001
        return system


def unpickle_system(content: bytes, threads: int, device: str = "cpu") -> System:
    """Pickles name this function, so it must stay importable from here."""
    return _load(io.BytesIO(content), threads, None, device)


pickles.register(unpickle_system)


def measure_slip_table(fluid: ReducedFluid, steps: int) -> SlipTable:
    """Calibrates a fluid for which the package has no table."""
    return _slip_flows.kept_table(System, fluid, steps)
