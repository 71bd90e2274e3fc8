"""Condiff against itself: what ions, threads, size, sampling and short runs cost.

The two sides of each ratio take many short turns, so that a busy machine affects both alike.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import condiff as cd
import report
from cases import CASES
from ours import build, seconds, steps_for

Work = Callable[[], object]


class Ratios(report.Table):
    def compare(self, label: str, first: Work, second: Work, turns: int, scale: float = 1) -> None:
        """Adds `scale` times the time of `first` over that of `second`."""
        ratios = [scale * seconds(first) / seconds(second) for _ in range(turns)]
        self.add([label, report.spread(ratios, 2)])


def runner(name: str, threads: int = 1, steps: int | None = None) -> Work:
    system = build(CASES[name], threads)
    return lambda: system.integrator.run(steps or steps_for(CASES[name], 4.5e6), progress=False)


def measure(turns: int) -> None:
    compare = Ratios("scaling", "Condiff against itself", ["Time of", "Ratio"]).compare
    large = runner("large")
    compare("large, over its fluid alone", large, runner("large-fluid"), turns)
    compare("large with ten times the real ions, over large", runner("large-10-real"), large, turns)
    compare(
        "large with the consistent coupling, over large", runner("large-consistent"), large, turns
    )
    compare("large with mean-field ions, over large", runner("large-mean-field"), large, turns)
    compare("large with stripes, over large", runner("large-stripes"), large, turns)
    compare("large with steps of 0.05, over large", runner("large-long-step"), large, turns)

    compare("large on one thread, over two", large, runner("large", 2), turns)
    pair = large, runner("large")
    with ThreadPoolExecutor(2) as pool:
        compare(
            "two large runs in turn, over both at once (the ceiling)",
            large,
            lambda: list(pool.map(lambda work: work(), pair)),
            turns,
            scale=2,
        )
    for name in ("counterion", "salt"):
        one, two = (runner(name, threads, steps=500) for threads in (1, 2))
        compare(f"{name} on one thread, over two", one, two, turns)
    sizes = runner("huge", steps=5), runner("large", steps=5)
    compare("huge, over large, per particle", *sizes, turns // 4, scale=0.1)

    profiles = {
        "flow": cd.observables.VelocityProfile(),
        "fluid": cd.observables.DensityProfile(),
        "ions": cd.observables.DensityProfile("cation"),
    }
    for name, steps in (("counterion", 1000), ("large", 10)):
        system = build(CASES[name])
        compare(
            f"{name} with three profiles, over without",
            lambda s=system, n=2 * steps: s.measure(profiles, n, every=10, progress=False),
            lambda s=system, n=2 * steps: s.integrator.run(n, progress=False),
            turns // 2,
        )
    small = build(CASES["counterion"])
    compare(
        "counterion: 1000 calls of run(1), over run(1000)",
        lambda: [small.integrator.run(1, progress=False) for _ in range(1000)],
        lambda: small.integrator.run(1000, progress=False),
        turns // 2,
    )
