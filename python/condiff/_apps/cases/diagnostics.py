"""A case's findings: those of its system in the words of its keys, and those of the keys alone."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from condiff import Finding, ShortRunWarning, System

from ..._model.fluid.slip import HARD_WALL
from ..._runtime.diagnostics.checks import diagnose
from ..._runtime.diagnostics.inspection import Plan, Wording
from ..._statistics.convergence import Unconverged, rounded_up
from .case import PH, Case
from .geometries.geometry import Geometry
from .reservoir import Bath
from .table import THEORY, UNRELIABLE, Table

#: The most protons or hydroxide ions per unit of the salt, before leaving them out earns a finding.
FEW_PROTONS = 0.1
#: A result is far from its theory beyond this share of that, plus this many errors.
FAR, MANY_ERRORS = 0.05, 3
#: The measurements that show each response which may be below the noise.
OBSERVED_BY = {"mean flow": ("mean", "middle", "flow"), "current": ("current",)}


def _wording(case: Case) -> Wording:
    finer = "Use a smaller model.resolution" if case.laboratory else "Make all lengths larger"
    resolve = finer if case.laboratory else "Use fewer ions"
    return Wording(
        quantity=case.scales.text,
        field="drive.field",
        pressure_gradient="drive.pressure_gradient",
        steps=case.steps_key,
        warm_up="run.warm_up",
        use_relative_error="use run.relative_error instead of run.steps",
        use_linear_response='Set run.mode to "linear"',
        deepen_bath="Make geometry.bath",
        resolve_smeared_ions=f"{resolve}, or point ions",
        resolve_point_ions=resolve,
        reduce_smearing=finer,
        refine_mesh=finer,
        shorten_step="Use a shorter model.time_step",
        add_pseudo_ions="Raise model.pseudo_per_ion",
    )


def _unsimulated_protons(case: Case) -> Iterator[Finding]:
    if not (case.with_sites and case.laboratory):
        return
    unseen = 1000 * 10 ** -min(case[PH], 14 - case[PH])  # in mol/m^3, in water
    if unseen > FEW_PROTONS * case["electrolyte.concentration"]:
        yield Finding(
            "unsimulated_protons",
            f"At this pH the liquid has {unseen:.2g} mM of protons or hydroxide, which are not "
            "simulated. Count them into electrolyte.concentration.",
        )


def _other_stern_layer(geometry: Geometry) -> Iterator[Finding]:
    case, text = geometry.case, geometry.case.scales.text
    stern = case.reduced("walls.stern_thickness", "length")
    if case.is_mean_field and geometry.has_curved_stern_layer and abs(stern / HARD_WALL - 1) > 0.03:
        yield Finding(
            "other_stern_layer",
            f"A curved solid lies {text(HARD_WALL, 'length', 2)} behind the liquid, and not "
            f"{text(stern, 'length', 2)}. Leave model.resolution out.",
        )


def before_run(geometry: Geometry, system: System, plan: Plan, bath: Bath | None) -> list[Finding]:
    """All that can be found before the case runs."""
    case, findings = geometry.case, list(geometry.case.findings)
    plan = replace(plan, is_strict=True, fluid_error=geometry.fluid_error)
    for finding in diagnose(system, plan, _wording(case)):
        if finding.code == "weak_drive":
            finding = replace(finding, affects=OBSERVED_BY[finding.details["response"]])
        findings.append(finding)
    findings += [*_unsimulated_protons(case), *_other_stern_layer(geometry)]
    return list(dict.fromkeys([*findings, *geometry.findings(system, bath)]))


def far_from_theory(case: Case, table: Table) -> Iterator[Finding]:
    """Mean-field ions obey the continuum's equations, so a clear gap is a fault of the run."""
    if not case.is_mean_field or any(each.code in UNRELIABLE for each in table.findings):
        return
    for name, found in table.estimates.items():
        theory = table.estimates.get(name + THEORY)
        if theory is None or np.ndim(found.mean) or not (found.error and theory.mean):
            continue
        gap = abs(found.mean - theory.mean)
        if gap > FAR * abs(theory.mean) + MANY_ERRORS * found.error:
            message = (
                f"The {name} is {gap / abs(theory.mean):.0%} from its theory, which is "
                f"{gap / found.error:.0f} errors. Try a finer resolution and a weaker drive."
            )
            yield Finding("far_from_theory", message, details={"result": name})


def on_convergence(case: Case, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Of a measurement's findings, those on its convergence, with remedies in the case's keys."""
    key = case.steps_key
    for finding in findings:
        if finding.code == "short_run":
            failure = Unconverged.behind(finding)
            steps = rounded_up(failure.needed / case["model.time_step"])
            if steps > case[key]:
                remedy = f"Raise {key} to {steps:,} or more."
            elif case["run.mode"] == "direct":  # it had not settled, or stopped at its error bar
                remedy = "Give a longer run.warm_up, and more steps as run.steps."
            else:
                remedy = f"Raise {key}."
            if excess := finding.details.get("excess"):
                remedy += f" The error is also {excess:.2g} times the wanted one."
            cause = "The run is too short to trust the results that are marked unreliable"
            yield replace(finding, message=f"{cause}: {failure.reason}. {remedy}")
        elif issubclass(finding.category, ShortRunWarning):
            yield replace(finding, message=finding.message.replace("max_steps", "run.max_steps"))
