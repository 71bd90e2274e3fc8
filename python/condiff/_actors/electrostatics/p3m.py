"""P3M electrostatics of smeared or point charges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._base import checks
from ..._base.memo import Memo
from ..._base.storable import storable
from ..._geometry.surfaces.sheets import real_space_energy
from ..._model.actor import Actor, Parameter, Stage
from ..._model.electrostatics import numerics
from ..._model.electrostatics.ewald_choice import Given, choose, estimated_error
from ..._model.electrostatics.parameters import (
    COUPLINGS,
    DEFAULT_GAP,
    MIN_CUTOFF,
    MIN_GAP,
    SHARP_GAP,
    Coulomb,
    Ewald,
)
from ..._model.model import Model
from ..._model.settings.ewald_charges import charges_of
from ..._model.settings.model_error import model_error
from ..._model.waveforms import core_waveform
from ..ions import species_among
from .charge_checks import (
    require_cores,
    require_exclusions_fit,
    require_neutral,
    require_temperature,
)
from .dielectrics import enter_dielectrics, is_polarised, require_separate
from .flat_images import WallImages, require_imageable

_SLABS = {"elc": _core.Slab.ELC, "yeh-berkowitz": _core.Slab.YEH_BERKOWITZ}
#: The order of the charge assignment, unless it is given or an accuracy chooses it.
DEFAULT_CAO = 3


def _spacing(value: Any, name: str) -> float | checks.Vector:
    check = checks.triple(checks.positive) if np.iterable(value) else checks.positive
    return check(value, name)


def _triple(spacing: float | checks.Vector | None) -> checks.Vector | None:
    return (spacing, spacing, spacing) if isinstance(spacing, float) else spacing


@storable
class Electrostatics(Actor):
    """Coulomb forces between the ions, charged particles and walls, by P3M.

    Unless ``point_charges`` is set, the ions are mean-field ones. The mesh is chosen to resolve
    their double layers. Along any axis on which nothing varies, charges are Gaussians one cutoff
    wide. ``chosen`` tells the outcome. The system must have at most one open axis, and be neutral
    unless the Bjerrum length is 0.

    Args:
        bjerrum_length: The distance at which two unit charges have the energy kT [length].
        smearing: Makes all charges Gaussians of this standard deviation [length], so that two have
            the energy ``kT bjerrum_length Z1 Z2 erf(r / (2 smearing)) / r``. For point charges and
            with ``coupling="paper"``, it is the cutoff by default.
        mesh_spacing: One spacing, or one for each axis [length]. By default it is 0.83 cutoffs, or
            less where a double layer or the smearing needs that. It is rounded so that the mesh
            fits the box; ``mesh`` tells the outcome.
        cao: The charge assignment order, from 1 to 7. By default it is 3.
        slab: How a slit's periodic images are removed: ``"elc"`` (the default), or
            ``"yeh-berkowitz"``, which is right only for laterally uniform charge.
        gap: The least empty space between a slit and its image [length]. It must be at least
            ``4 smearing``, and is ``5 smearing`` by default.
        point_charges: Whether to add the real-space part of the Ewald sum, which makes the charges
            of ions and walls points. The Ewald parameter alpha is ``1 / (2 smearing)``. Each
            charged species needs a ``diameter``, and each charged type a core.
        coupling_spacing: One or three spacings for a separate mesh that couples the ions to the
            fluid [length]. By default it is the same mesh, but mean-field ions keep it at half a
            cutoff or more.
        accuracy: The rms error of the force on a point charge [energy / length]. Whichever of
            ``smearing``, ``r_cut``, ``mesh_spacing``, ``cao`` and ``gap`` you leave out is then
            chosen to meet it, anew after each edit; ``chosen`` tells the outcome. The mesh that
            couples the ions to the fluid stays as it would be without.
        r_cut: The real-space cutoff of point charges [length], from ``3 smearing`` to half of each
            periodic edge. By default it is ``4.5 smearing``.
        interval: The ions and the mesh advance once in this many steps, from 1 to 100, which saves
            most of their cost. Their forces then act as one impulse, which ``part.f`` shows at
            that step. A run gives a ``CoarseStepWarning`` if the interval is too long. With
            None it is chosen.
        coupling: With ``"consistent"``, the fluid gets the ions' osmotic force too, ions beside a
            surface get the liquid's true flow, and their mobility is exactly that of their species.
            ``"paper"`` is the coupling of Medina et al., which has none of that.
    """

    bjerrum_length = Parameter(checks.non_negative)
    smearing = Parameter(checks.optional(checks.positive))
    mesh_spacing = Parameter(checks.optional(_spacing))
    cao = Parameter(checks.optional(checks.integer(1, 7)))
    slab = Parameter(checks.optional(checks.choice(*_SLABS)))
    gap = Parameter(checks.optional(checks.positive))
    point_charges = Parameter(checks.flag)
    coupling_spacing = Parameter(checks.optional(_spacing))
    accuracy = Parameter(checks.optional(checks.positive))
    r_cut = Parameter(checks.optional(checks.positive))
    interval = Parameter(checks.optional(checks.integer(1, 100)))
    coupling = Parameter(checks.choice(*COUPLINGS))
    _stage = Stage.ELECTROSTATICS
    #: The box that the accuracy last chose for, and the fields of that `Ewald`.
    _choice: tuple[checks.Vector, tuple[Any, ...]] | None = None

    def __init__(
        self,
        bjerrum_length: float = 1.0,
        smearing: float | None = None,
        mesh_spacing: ArrayLike | None = None,
        cao: int | None = None,
        slab: str | None = None,
        gap: float | None = None,
        *,
        point_charges: bool = False,
        coupling_spacing: ArrayLike | None = None,
        accuracy: float | None = None,
        r_cut: float | None = None,
        interval: int | None = 1,
        coupling: str = "consistent",
    ) -> None:
        self._wall_images, self._panels = WallImages(), Memo()
        self.bjerrum_length = bjerrum_length
        self.smearing = smearing
        self.mesh_spacing = mesh_spacing
        self.cao = cao
        self.slab = slab
        self.gap = gap
        self.point_charges = point_charges
        self.coupling_spacing = coupling_spacing
        self.accuracy = accuracy
        self.r_cut = r_cut
        self.interval = interval
        self.coupling = coupling

    @property
    def mesh(self) -> tuple[int, ...]:
        """The number of mesh spacings along each edge of the box."""
        host = self._attached()
        with host.core:
            region, ewald = host.model.region, self._wanted(host.model)
        return tuple(_core.mesh_size(region.box_l, region.periodicity, ewald.spacing, ewald.cao))

    @property
    def chosen(self) -> dict[str, Any]:
        """The parameters that a run would use now, whether given, default or chosen.

        The keys are ``smearing``, ``alpha``, ``r_cut``, ``mesh``, ``mesh_spacing``, ``cao``,
        ``gap`` and ``error``, the estimated rms error of a point charge's force; ``clouds``, the
        Gaussians' widths along each axis, ``coupling_mesh``, ``interval``, ``sub_steps``, the
        shortest ``screening_length``, and ``model_error``, the estimated relative error of a
        mean-field result. What does not apply is None.
        """
        host = self._attached()
        with host.core:
            model, points = host.model, self.point_charges
            ewald, mesh = self._wanted(model), self.mesh
            settings = host.numerics()
            off = model_error(model, settings)
            coupling_mesh = tuple(model.coupling_mesh(settings))
            error = estimated_error(charges_of(model, host.pseudo_ions), ewald) if points else None
        has_gap = model.region.open_axes and not (
            points and model.electrostatics.image_planes(model.region)
        )
        return {
            "smearing": ewald.smearing,
            "alpha": 1 / (2 * ewald.smearing),
            "r_cut": ewald.r_cut if points else None,
            "mesh": mesh,
            "mesh_spacing": tuple(np.divide(model.region.box_l, mesh).tolist()),
            "cao": ewald.cao,
            "gap": ewald.gap if has_gap else None,
            "error": error,
            "clouds": None if points else settings.clouds,
            "coupling_mesh": coupling_mesh,
            "interval": settings.interval,
            "sub_steps": settings.sub_steps,
            "screening_length": settings.length if off else None,
            "model_error": off.total if off else None,
        }

    def energy(self) -> float:
        """Return the energy of all charges [energy].

        It leaves out each pseudo-ion's and particle's energy with itself, and the energy in an
        applied field or voltage. The walls' energy with each other and themselves, a constant, is
        that of smeared charge. With ``accuracy``, that of flat walls is the bare charge's instead.
        """
        host = self._attached()
        with host.core as core:
            host.prepare()
            energy = core.electrostatic_energy() + self._bare_walls_energy(host.model)
            return float(checks.result(np.array(energy)))

    def potential(self, positions: ArrayLike) -> checks.Array:
        """Return the present potential [energy / charge] that a smeared test ion would feel.

        Only its differences have a meaning. It leaves out applied fields, but not ``Electrodes``,
        nor the charge that any field induces.

        Args:
            positions: The points [length], with shape (n, 3).
        """
        host = self._attached()
        with host.core as core:
            host.prepare()
            points, model = checks.rows(positions, "positions"), host.model
            potentials = core.potentials(points)
            for value, form in model.electrostatics.electrode_fields(model.region):
                potentials -= core_waveform(form).at(core.time) * points @ value
            return checks.result(potentials)

    def _bare_walls_energy(self, model: Model) -> float:
        """Without this term, the energy would depend on the chosen smearing."""
        coulomb = model.electrostatics.coulomb
        walls = [w for _, w in sorted(model.walls.flat.items()) if w.charge_density.any()]
        if not (self.accuracy and coulomb and walls):
            return 0.0
        first, second = np.compress(model.region.periodicity, model.region.box_l)
        charges, positions = [w.charge_density for w in walls], [w.position for w in walls]
        return coulomb.prefactor * real_space_energy(
            charges,
            positions,
            (first, second),
            coulomb.smearing,
            model.electrostatics.image_planes(model.region),
        )

    def _ewald(self, model: Model, settings: numerics.Numerics) -> Ewald:
        smearing = settings.smearing
        sharp_gap = SHARP_GAP * model.fluid.cutoff
        return Ewald(
            smearing=smearing,
            r_cut=self.r_cut or _core.real_space_cutoff * smearing,
            spacing=settings.spacing,
            cao=self.cao or DEFAULT_CAO,
            gap=self.gap or (DEFAULT_GAP * smearing if settings.is_round else sharp_gap),
        )

    def _wanted(self, model: Model) -> Ewald:
        if self.accuracy is None:
            return self._ewald(model, self._attached().numerics())
        self._require_lengths_fit(model)
        given = Given(self.smearing, self.r_cut, _triple(self.mesh_spacing), self.cao, self.gap)
        return choose(charges_of(model, self._attached().pseudo_ions), given, self.accuracy)

    def _last_chosen(self, model: Model) -> Ewald:
        """A choice needs the whole system, so until the next run the model has the last one."""
        if self.accuracy and self._choice and self._choice[0] == model.region.box_l:
            return Ewald(*self._choice[1])
        return self._ewald(model, model.numerics)

    def _adapt(self, model: Model, actors: Sequence[Actor]) -> bool:
        if self.accuracy is None:
            return False
        wanted, coulomb = self._wanted(model), model.electrostatics.coulomb
        self._choice = model.region.box_l, tuple(wanted)
        return coulomb is None or coulomb.ewald != wanted

    def _export(self) -> Any:
        """A checkpoint's velocities need its forces, and so the choice, before any edit."""
        coulomb = self._attached().model.electrostatics.coulomb
        if not (self.accuracy and coulomb and coulomb.ewald.table_nodes):
            return None
        return coulomb.ewald._asdict()

    def _import(self, state: Any) -> None:
        if state is None:
            return
        host = self._attached()
        ewald = Ewald(
            **{name: checks.positive(state[name], name) for name in ("smearing", "r_cut", "gap")},
            spacing=checks.triple(checks.positive)(state["spacing"], "spacing"),
            cao=checks.integer(1, 7)(state["cao"], "cao"),
            table_nodes=checks.integer(1)(state["table_nodes"], "table_nodes"),
        )
        self._choice = host.model.region.box_l, tuple(ewald)
        host.rebuild_model(physics=True)

    def _contribute(self, model: Model) -> None:
        model.claim_only(Electrostatics)
        open_axes = len(model.region.open_axes)
        if open_axes > 1:
            raise ValueError("Electrostatics needs two or three periodic axes. Change periodicity.")
        if not open_axes and (self.slab or self.gap):
            raise ValueError(
                "slab and gap are for a slit, but this box is periodic along all axes. Leave them "
                "out, or make one axis open."
            )
        if (self.accuracy or self.r_cut) and not self.point_charges:
            raise ValueError(
                "accuracy and r_cut are for point charges, since the smearing of other ions is "
                "part of their model. Set point_charges=True, or leave them out."
            )
        if self.accuracy and self.slab == "yeh-berkowitz":
            raise ValueError(
                "accuracy cannot be met with slab='yeh-berkowitz', which leaves the slit's "
                "periodic images in all but the uniform mode. Leave out slab, to use ELC."
            )
        spacing, coupling_spacing = _triple(self.mesh_spacing), _triple(self.coupling_spacing)
        model.electrostatics.given = numerics.Given(
            self.smearing, spacing, coupling_spacing, self.interval, self.point_charges
        )
        cao = self.cao or DEFAULT_CAO
        model.electrostatics.cao, model.electrostatics.coupling = cao, self.coupling
        for given in filter(None, (spacing, coupling_spacing)):  # refuses a mesh past the limits
            _core.mesh_size(model.region.box_l, model.region.periodicity, given, cao)
        settings = model.numerics
        model.electrostatics.coulomb = Coulomb(
            prefactor=model.fluid.kT * self.bjerrum_length,
            ewald=self._last_chosen(model),
            point_charges=self.point_charges,
            slab=_SLABS[self.slab or "elc"] if open_axes else _core.Slab.NONE,
            resolution=min(settings.smearing, math.inf if settings.is_round else settings.length),
            clouds=None if settings.is_round else settings.clouds,
        )

    def _complete(self, model: Model) -> None:
        model.electrostatics.wall_images = self._wall_images.table(model)
        enter_dielectrics(model, self._panels)

    def _require_lengths_fit(self, model: Model) -> None:
        half = model.region.shortest_period() / 2 * (1 + 1e-12)
        if self.r_cut and self.r_cut > half:
            raise ValueError(
                f"r_cut is {self.r_cut:g}, which is over half of the box. Make it at most {half:g}."
            )
        if self.accuracy and not self.smearing:
            return
        smearing = self.smearing or model.fluid.cutoff
        if self.r_cut and self.r_cut < MIN_CUTOFF * smearing * (1 - 1e-12):
            raise ValueError(
                f"r_cut is {self.r_cut:g}, which leaves out much of the force. Make it at least "
                f"{MIN_CUTOFF} smearing lengths, {MIN_CUTOFF * smearing:g}, or lower the smearing."
            )
        cutoff = MIN_CUTOFF if self.accuracy else _core.real_space_cutoff
        if self.point_charges and not self.r_cut and cutoff * smearing > half:
            remedy = (
                "or leave it out"
                if self.accuracy
                else "and mesh_spacing to 0.83 times the smearing"
            )
            raise ValueError(
                f"The real-space cutoff of point charges is {cutoff:g} smearing lengths"
                f"{' or more' if self.accuracy else ''}, which is over half of the box. Set "
                f"smearing to at most {half / cutoff:.3g}, {remedy}."
            )
        if is_polarised(model) and not self.point_charges and cutoff * smearing > half:
            raise ValueError(
                f"The induced charge of curved walls and colloids has a real-space part, whose "
                f"cutoff is {cutoff:g} smearing lengths. Make each periodic edge at least "
                f"{2 * cutoff * smearing:g} long, or lower the smearing and the mesh_spacing."
            )
        least = MIN_GAP * smearing
        if self.gap is not None and self.gap < least * (1 - 1e-12):
            raise ValueError(
                f"The gap {self.gap:g} lets the charge clouds overlap with their images. Make it "
                f"at least {MIN_GAP} smearing lengths, {least:g}."
            )

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        all_species = species_among(actors)
        if self.point_charges:
            require_cores(model, all_species)
        self._require_lengths_fit(model)
        require_imageable(model)
        require_separate(model)
        if self.bjerrum_length:
            require_temperature(model)
            require_exclusions_fit(model)
            with self._attached().core as core:
                sites = model.sites.charges(core.surface_state(), model.solutes)
            require_neutral(model, all_species, sites)
