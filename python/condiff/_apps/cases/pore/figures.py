"""The figures of a nanopore's summary, from its runs or from theory."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from condiff import Estimate
from condiff.theory import PoreSolution

from ...._base.checks import Array
from ...._runtime.view import DEFAULT_FLUID
from ..sections import SALT
from .setup import PoreStudy

CURRENT, CATIONS, ANIONS, FLOW, VOLTAGE = range(5)


class Reading(NamedTuple):
    """One run's current, its two parts, the flow and the voltage, with their covariance."""

    values: Array
    covariance: Array

    @staticmethod
    def of_run(study: PoreStudy, raw: Mapping[str, Estimate]) -> "Reading":
        names = "current", *(f"flux of {name}" for name in SALT), "flow", "voltage"
        found = [raw.get(name, Estimate(0.0, 0.0, 0)) for name in names]
        factors = np.r_[1, study.valences, 1 / DEFAULT_FLUID.density, 1]
        variances = (factors * [each.error for each in found]) ** 2
        # The current is the sum of its parts, which tells how those are correlated.
        covariance, most = np.diag(variances), math.sqrt(variances[CATIONS] * variances[ANIONS])
        shared = (variances[CURRENT] - variances[CATIONS] - variances[ANIONS]) / 2
        covariance[CATIONS, ANIONS] = covariance[ANIONS, CATIONS] = np.clip(shared, -most, most)
        return Reading(factors * [each.mean for each in found], covariance)

    @staticmethod
    def of_theory(study: PoreStudy, solution: PoreSolution) -> "Reading":
        parts = study.valences * solution.fluxes[::-1]  # the anion's name comes first
        values = np.r_[solution.current, parts, solution.flow, solution.voltage]
        return Reading(values, np.zeros((len(values), len(values))))


class Figure(NamedTuple):
    name: str
    kind: str
    runs: tuple[str, ...]
    #: Of those runs' `Reading.values`.
    formula: Callable[..., float]

    def evaluate(self, readings: Mapping[str, Reading]) -> tuple[float, float]:
        """The mean and its error, to first order. Raises ZeroDivisionError if it has no value."""
        own = [readings[run] for run in self.runs]
        values = np.array([each.values for each in own])
        mean, variance = self.formula(*values.tolist()), 0.0
        for k, (_, covariance) in enumerate(own):
            steps = 1e-4 * np.sqrt(np.diag(covariance))
            slopes = np.zeros(len(steps))
            for index in np.flatnonzero(steps):
                moved = values.copy()
                moved[k, index] += steps[index]
                slopes[index] = (self.formula(*moved.tolist()) - mean) / steps[index]
            variance += float(slopes @ covariance @ slopes)
        return mean, math.sqrt(max(variance, 0))


def _selectivity(run: list[float]) -> float:
    cations, anions = abs(run[CATIONS]), abs(run[ANIONS])
    return (cations - anions) / (cations + anions)


def figures_of(study: PoreStudy) -> list[Figure]:
    """Those that the case's runs give. Conductance and rectification count from no voltage."""
    runs, voltage = study.voltages, study.voltage
    short = "short" if voltage else "forward"
    rest = ("short",) * study.has_gradient

    def driven(run: list[float], at_rest: tuple[list[float], ...]) -> float:
        return run[CURRENT] - sum(each[CURRENT] for each in at_rest)

    figures = [
        Figure("current", "current", ("forward",), lambda run: run[CURRENT]),
        Figure("flow", "volume flow", ("forward",), lambda run: run[FLOW]),
        Figure("current, reversed", "current", ("reverse",), lambda run: run[CURRENT]),
    ]
    if voltage or study.has_gradient:
        figures.append(Figure("selectivity", "number", ("forward",), _selectivity))
    if voltage:
        figures += [
            Figure(
                "conductance",
                "conductance",
                ("forward", *rest),
                lambda a, *o: driven(a, o) / voltage,
            ),
            Figure(
                "rectification",
                "number",
                ("forward", "reverse", *rest),
                lambda a, b, *o: -driven(a, o) / driven(b, o),
            ),
        ]
    if study.has_gradient:
        figures += [
            Figure("short-circuit current", "current", (short,), lambda run: run[CURRENT]),
            Figure("membrane potential", "potential", ("open",), lambda run: run[VOLTAGE]),
            Figure(
                "osmotic power", "power", (short, "open"), lambda a, b: -a[CURRENT] * b[VOLTAGE] / 4
            ),
        ]
    if study.has_gradient and not voltage:
        figures.append(
            Figure(
                "conductance", "conductance", (short, "open"), lambda a, b: -a[CURRENT] / b[VOLTAGE]
            )
        )
    return [figure for figure in figures if set(figure.runs) <= runs.keys()]
