"""What a case warns of, and which of its results must not be taken at face value."""

import numpy as np

from condiff import Estimate, ShortRunWarning, System

from ..._base.checks import Array
from . import forecast, mapping
from .analysis import Analysis
from .observed import FLUID
from .reservoir import Reservoir
from .space import Space
from .study import Study

SHORT, WEAK = "unreliable: the run is too short", "unreliable: the drive is below the noise"
#: The observables that each of the forecast's responses is measured by.
OBSERVED_BY = {"mean flow": ("mean", "middle", "flow"), "current": ("current",)}


def _density_contrast(density: Estimate, areas: Array) -> float:
    """The relative difference among the widest slices, or 0 if it could be noise."""
    widest = areas > 0.98 * areas.max()
    means, errors = density.mean[widest] / areas[widest], density.error[widest] / areas[widest]
    return float(np.ptp(means) / means.mean()) if np.ptp(means) > 6 * errors.max() else 0.0


class Reliability:
    def __init__(
        self, study: Study, system: System, space: Space, reservoir: Reservoir | None
    ) -> None:
        self._study, self._space, self._time_step = study, space, system.time_step
        expected = forecast.response(study, system, space)
        weak = forecast.weak_drive(study, system, expected)
        early = forecast.short_warm_up(study, system)
        of_solids = forecast.blockage(study, space), forecast.compression(study, space)
        #: Those that are known before the run, and after `review` all.
        self.warnings = [
            *study.case.warnings,
            *filter(None, (weak, early, *of_solids)),
            *mapping.warnings(study, system, reservoir),
        ]
        self._noisy = OBSERVED_BY[expected.name] if expected and weak else ()
        self._early = bool(early)
        #: For each result that cannot be trusted, why.
        self.unreliable: dict[str, str] = {}

    def review(self, short_runs: list[ShortRunWarning], found: Analysis) -> None:
        """Adds what the measurement has shown."""
        doubts = {name: doubt for each in short_runs for name, doubt in each.doubts.items()}
        for name, source in found.sources.items():
            if source in self._noisy:
                self.unreliable[name] = WEAK
            elif source in doubts or self._early:
                self.unreliable[name] = SHORT
        key = "run.steps" if self._study.case["run.steps"] else "run.max_steps"
        if doubts:
            worst = max(doubts.values(), key=lambda doubt: doubt.needed)
            steps = forecast.rounded_up(worst.needed / self._time_step)
            remedy = f"Raise {key} to {steps:,} or more."
            if steps <= self._study.case[key]:  # it had not settled, or stopped at its error bar
                remedy = "Give a longer run.warm_up, and more steps as run.steps."
            self.warnings.append(
                "The run is too short to trust the results that are marked unreliable: "
                f"{worst.reason}. {remedy}"
            )
        missed = (str(each) for each in short_runs if not each.doubts)
        self.warnings += [text.replace("max_steps", "run.max_steps") for text in missed]
        if found.areas is not None and FLUID in found.estimates and FLUID not in doubts:
            contrast = _density_contrast(found.estimates[FLUID], found.areas)
            if contrast > forecast.MAX_COMPRESSION:
                self.warnings.append(
                    f"The fluid's density differed by {contrast:.0%} across the solids. "
                    f"{forecast.COMPRESSIBLE} with a weaker drive."
                )
