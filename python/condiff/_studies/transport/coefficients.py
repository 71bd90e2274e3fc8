"""The transport coefficients that follow from the drives' mean signals, at zero drive."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base.checks import Array
from ..._formulas.electrolyte import Electrolyte
from ..._runtime.view import Channel
from ..._statistics.means import ratio
from .drives import FIELD, PRESSURE, RATIO, WEAK_FIELD, Drive

#: The means of a drive's signals, or what follows from them. The last axis counts the values.
Values = dict[str, Array]

#: The kind of drive that each coefficient needs. That of a mobility can be chosen.
NEEDS = {
    "mobility": None,
    "permeability": PRESSURE,
    "conductivity": WEAK_FIELD,
    "streaming_current": PRESSURE,
    "streaming_potential": WEAK_FIELD,
    "diffusio_osmotic_mobility": PRESSURE,
    "flow_profile": FIELD,
    "pressure_flow_profile": PRESSURE,
}
PROFILES = "flow_profile", "pressure_flow_profile"
#: The line through two responses, against the square of the drive, meets zero drive this share of
#: their difference beyond the weaker one.
BEYOND = 1 / (RATIO**2 - 1)


def _excess_flux(channel: Channel, means: Values) -> Array:
    """The flux of salt, less what the flowing volume would carry at the reservoir's density."""
    middle, salt = means["middle"], means["salt flux"]
    weights = np.array([each.weight if each.valence else 0.0 for each in channel.carriers])
    shares = weights * np.maximum(middle[..., 1:], 0) / middle[..., :1]
    particles = channel.particles * means["flow"]
    if channel.is_ideal:
        # The double layers hold one more particle for each ion that they have beyond the middle's,
        # and those particles carry no volume. The floor keeps the noise finite in very dense salt.
        in_middle = shares.sum(axis=-1, keepdims=True)
        particles = particles - (salt - in_middle * particles) / np.maximum(1 - in_middle, 0.5)
    outside = Electrolyte(np.array([each.valence for each in channel.carriers]), shares).reservoir()
    return np.asarray(salt - outside.concentrations.sum(axis=-1, keepdims=True) * particles)


def _per_force(channel: Channel, means: Values) -> Values:
    total = channel.particles * means["force"]
    responses: Values = {
        name: means[name] / total for name in ("flow", "current", "profile") if name in means
    }
    if "middle" in means:
        responses["excess flux"] = _excess_flux(channel, means) / total
    return responses


def _per_field(channel: Channel, means: Values, field: float, per_force: Values) -> Values:
    """It takes out the effect of the force that held the flow."""
    total = channel.particles * means["force"]
    return {
        name: (means[name] - total * per_force.get(name, 0)) / field
        for name in ("flow", "current", "profile")
        if name in means
    }


def _at_zero(drives: Sequence[Drive], responses: Sequence[Values], beyond: float) -> Values:
    """From two levels, each of which may have been run in both directions."""
    if not drives:
        return {}
    levels = [drive.level for drive in drives]
    weights = [(1 + beyond if k == max(levels) else -beyond) / levels.count(k) for k in levels]
    return {
        name: np.asarray(sum(w * each[name] for w, each in zip(weights, responses, strict=True)))
        for name in responses[0]
    }


def coefficients(
    channel: Channel,
    drives: Sequence[Drive],
    means: Sequence[Values],
    reciprocity: bool,
    as_measured: str | None = None,
) -> Values:
    """All that these drives give. The kind `as_measured` is taken at its weaker level."""

    def at_zero(kind: str, response: Callable[[Drive, Values], Values]) -> Values:
        own = [k for k, drive in enumerate(drives) if drive.kind == kind]
        responses = [response(drives[k], means[k]) for k in own]
        beyond = 0.0 if kind == as_measured else BEYOND
        return _at_zero([drives[k] for k in own], responses, beyond)

    per_force = at_zero(PRESSURE, lambda _, own: _per_force(channel, own))
    per_field, per_weak_field = (
        at_zero(kind, lambda drive, own: _per_field(channel, own, drive.field, per_force))
        for kind in (FIELD, WEAK_FIELD)
    )
    found: Values = {}
    if per_force:
        found["permeability"] = channel.volume * per_force["flow"]
        found["mobility"] = found["streaming_current"] = per_force["current"]
    if "profile" in per_force:
        found["pressure_flow_profile"] = channel.volume * per_force["profile"]
    if "excess flux" in per_force:
        found["diffusio_osmotic_mobility"] = channel.fluid.kT * per_force["excess flux"]
    if per_weak_field:
        found["conductivity"] = per_weak_field["current"] / channel.volume
    if per_force and per_weak_field:
        found["streaming_potential"] = -ratio(per_force["current"], found["conductivity"])
    if per_field and not reciprocity:
        found["mobility"] = per_field["flow"]
    if "profile" in per_field:
        found["flow_profile"] = per_field["profile"]
    return found
