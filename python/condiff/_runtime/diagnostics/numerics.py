"""Checks of the numerical settings: the steps, the mesh, and the size of the ions."""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_DOWN, Context

from ..._base.errors import CoarseStepWarning
from ..._model.settings.model_error import model_error
from ..._statistics.findings import Finding
from ..time_scales.coarse_steps import coprime_stride, longest_ion_step, particle_limits
from .inspection import Inspection

#: The estimated relative error that mean-field settings may cost: usually, and in a strict plan.
MAX_ERROR, MAX_STRICT_ERROR = 0.05, 0.03
#: A limit is met if it is missed by rounding only.
SLACK = 1 + 1e-9


def coarse_step(inspection: Inspection) -> Iterator[Finding]:
    """The time step, or the interval that was given, is too long for what it must resolve."""
    engine, model = inspection.engine, inspection.model
    time_step, interval = model.fluid.time_step, model.numerics.interval
    of_ions = longest_ion_step(engine)
    limit = min([of_ions, *particle_limits(engine)])
    if limit.step * SLACK < time_step:
        longest = float(Context(2, ROUND_DOWN).create_decimal(limit.step * SLACK))
        message = (
            f"The time step {time_step:g} is too long for {limit.cause}. "
            f"Make it at most {longest:g}."
        )
        yield Finding("coarse_step", message, CoarseStepWarning, details={"time_step": longest})
        return
    most = of_ions.step / time_step * SLACK
    if model.electrostatics.given.interval and interval > max(most, 1):
        allowed = max(int(most), 1)
        message = (
            f"An interval of {interval} steps of {time_step:g} is too long for {of_ions.cause}. "
            f"Make it at most {allowed}, or shorten the time step."
        )
        yield Finding("coarse_step", message, CoarseStepWarning, details={"interval": allowed})


def sample_spacing(inspection: Inspection) -> Iterator[Finding]:
    """The samples of solutes always fall on the same steps of the ions' interval."""
    interval = inspection.model.numerics.interval
    for steps in inspection.plan.sample_spacings:
        if math.gcd(steps, interval) > 1 and inspection.engine.solutes:
            message = (
                f"Samples {steps} steps apart miss some steps of the interval of {interval}, "
                "which biases the forces on solutes, since the ions' force acts in only one. "
                f"Take them {coprime_stride(steps, interval)} steps apart."
            )
            yield Finding("sample_spacing", message, CoarseStepWarning)


def settings_error(inspection: Inspection) -> Iterator[Finding]:
    """The settings leave mean-field results too far from those of point ions at a sharp wall."""
    model, plan, wording = inspection.model, inspection.plan, inspection.wording
    parts = model_error(model, model.numerics)
    if parts is None:
        return
    total = min(parts.total + plan.fluid_error, 1.0)
    if total <= (MAX_STRICT_ERROR if plan.is_strict else MAX_ERROR):
        return
    by_remedy: dict[str, float] = defaultdict(float)
    by_remedy[wording.reduce_smearing] += parts.smearing + plan.fluid_error
    by_remedy[wording.refine_mesh] += parts.mesh
    by_remedy[wording.shorten_step] += parts.step
    by_remedy[wording.add_pseudo_ions] += parts.weight
    message = (
        f"The settings cost an error of about {total:.0%}, in double layers that are "
        f"{wording.quantity(model.numerics.length, 'length', 2)} thick. "
        f"{max(by_remedy, key=by_remedy.__getitem__)}."
    )
    yield Finding("settings_error", message, details={"error": float(total)})


def unresolved_screening(inspection: Inspection) -> Iterator[Finding]:
    """The Debye length is under the smearing of the paper's ions, or half of a core's diameter."""
    model, wording = inspection.model, inspection.wording
    coulomb, given = model.electrostatics.coulomb, model.electrostatics.given
    if not (coulomb and inspection.ions):
        return
    if coulomb.point_charges:
        size = max(each.diameter for each in inspection.ions)
        least, remedy = size / 2, wording.resolve_point_ions
    elif given.smearing or not model.is_consistent:
        size = least = coulomb.smearing
        remedy = wording.resolve_smeared_ions
    else:  # the smearing was chosen to suit the double layers
        return
    strengths = [each.strength for each in model.reservoirs.all.values()]
    length = min(map(inspection.debye_length, [None, *strengths]))
    if length < least:
        message = (
            f"The Debye length, {wording.quantity(length, 'length', 3)}, is not resolved by ions "
            f"of the size {wording.quantity(size, 'length', 3)}. {remedy}."
        )
        yield Finding("unresolved_screening", message, details={"debye_length": length})
