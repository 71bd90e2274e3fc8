"""P3M electrostatics of smeared or point charges."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.storable import storable
from .._model.actor import Actor, Parameter, Stage
from .._model.electrostatics import Coulomb, Meshes
from .._model.model import Model
from .ions import IonSpecies, species_among

_SLABS = {"elc": _core.Slab.ELC, "yeh-berkowitz": _core.Slab.YEH_BERKOWITZ}
#: Gaps, in smearing lengths. Both slab corrections need the clouds not to overlap across the gap.
MIN_GAP, DEFAULT_GAP = 4, 5
#: A curved wall's area is a sum over a lattice, so neutrality allows this relative error in its
#: charge. A uniform background charge makes up the difference.
AREA_ERROR = 0.01


def _spacing(value: Any, name: str) -> float | checks.Vector:
    check = checks.triple(checks.positive) if np.iterable(value) else checks.positive
    return check(value, name)


@storable
class Electrostatics(Actor):
    """Coulomb forces between the ions, charged particles and walls, by P3M.

    All charges are smeared into Gaussians unless ``point_charges`` is set, so that two have the
    energy ``kT bjerrum_length Z1 Z2 erf(r / (2 smearing)) / r``. By default the same mesh couples
    the ions to the fluid. The system must have at most one open axis, and be neutral unless the
    Bjerrum length is 0.

    Args:
        bjerrum_length: The distance at which two unit charges have the energy kT [length].
        smearing: The Gaussians' standard deviation [length]. By default it is the cutoff.
        mesh_spacing: One spacing, or one for each axis [length]. By default it is 0.83 cutoffs. It
            is rounded so that the mesh fits the box; ``mesh`` tells the outcome.
        cao: The charge assignment order, from 1 to 7.
        slab: How a slit's periodic images are removed: ``"elc"`` (the default), or
            ``"yeh-berkowitz"``, which is right only for laterally uniform charge.
        gap: The least empty space between a slit and its image [length]. It must be at least
            ``4 smearing``, and is ``5 smearing`` by default.
        point_charges: Whether to add the real-space part of the Ewald sum, which makes the charges
            of ions and walls points. The Ewald parameter alpha is ``1 / (2 smearing)``. The cutoff
            is ``4.5 smearing``, and must be at most half of each periodic edge. Each charged
            species needs a ``diameter``, and each charged type a core.
        coupling_spacing: One or three spacings for a separate mesh that couples the ions to the
            fluid [length]. A fine spacing along a wall's normal keeps the ions' force near
            the wall.
    """

    bjerrum_length = Parameter(checks.non_negative)
    smearing = Parameter(checks.optional(checks.positive))
    mesh_spacing = Parameter(checks.optional(_spacing))
    cao = Parameter(checks.integer(1, 7))
    slab = Parameter(checks.optional(checks.choice(*_SLABS)))
    gap = Parameter(checks.optional(checks.positive))
    point_charges = Parameter(checks.flag)
    coupling_spacing = Parameter(checks.optional(_spacing))
    _stage = Stage.ELECTROSTATICS

    def __init__(
        self,
        bjerrum_length: float = 1.0,
        smearing: float | None = None,
        mesh_spacing: ArrayLike | None = None,
        cao: int = 3,
        slab: str | None = None,
        gap: float | None = None,
        *,
        point_charges: bool = False,
        coupling_spacing: ArrayLike | None = None,
    ) -> None:
        self.bjerrum_length = bjerrum_length
        self.smearing = smearing
        self.mesh_spacing = mesh_spacing
        self.cao = cao
        self.slab = slab
        self.gap = gap
        self.point_charges = point_charges
        self.coupling_spacing = coupling_spacing

    @property
    def mesh(self) -> tuple[int, ...]:
        """The number of mesh spacings along each edge of the box."""
        model = self._attached().model
        meshes = model.electrostatics.meshes
        return tuple(meshes.size(model.region, meshes.spacings(model.fluid.cutoff)[0]))

    def energy(self) -> float:
        """Return the energy of all charges [energy].

        It leaves out each pseudo-ion's and particle's energy with itself, and the energy in an
        applied field or voltage. The walls' energy with each other and themselves, a constant, is
        always that of smeared charge.
        """
        host = self._attached()
        with host.core as core:
            host.prepare()
            return float(checks.result(np.array(core.electrostatic_energy())))

    def _smearing(self, model: Model) -> float:
        return self.smearing or model.fluid.cutoff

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
        spacing, coupling_spacing = (
            (h, h, h) if isinstance(h, float) else h
            for h in (self.mesh_spacing, self.coupling_spacing)
        )
        model.electrostatics.meshes = meshes = Meshes(spacing, coupling_spacing, self.cao)
        for given in filter(None, (spacing, coupling_spacing)):
            meshes.size(model.region, given)  # refuses a mesh past the limits
        model.electrostatics.coulomb = Coulomb(
            prefactor=model.fluid.kT * self.bjerrum_length,
            smearing=self._smearing(model),
            point_charges=self.point_charges,
            slab=_SLABS[self.slab or "elc"] if open_axes else _core.Slab.NONE,
            gap=self.gap or DEFAULT_GAP * self._smearing(model),
        )

    @staticmethod
    def _require_solute_cores(model: Model) -> None:
        signs = np.sign(model.solutes.column("q"))
        kinds = {
            (int(kind), sign)
            for kind, sign in np.unique(np.c_[model.solutes.column("type"), signs], axis=0)
            if sign and kind not in model.interactions.colloids
        }
        ions = {np.sign(s.valence) for s in model.ions.species.values() if s.diameter}
        for kind, sign in sorted(kinds):
            partners = [other for other, its in kinds if its == -sign] + [kind] * (-sign in ions)
            for other in partners:
                if not model.interactions.core_diameter(kind, other) or not kind:
                    raise ValueError(
                        "Point charges without cores would collapse. Give charged particles types "
                        f"above 0, and set non_bonded_inter[{kind}, {other}].wca."
                    )

    def _require_points_fit(self, model: Model, all_species: list[IonSpecies]) -> None:
        for species in all_species:
            present = species.count or model.ions.reactions
            if species.valence and present and species.diameter is None:
                raise ValueError(
                    "Point charges without cores would collapse. Give the species "
                    f"{species.name!r} a diameter, or unset point_charges."
                )
        self._require_solute_cores(model)
        most = model.region.shortest_period() / (2 * _core.real_space_cutoff)
        if self._smearing(model) > most * (1 + 1e-12):
            raise ValueError(
                f"The real-space cutoff of point charges is {_core.real_space_cutoff:g} smearing "
                f"lengths, which is over half of the box. Set smearing to at most {most:.3g}, and "
                "mesh_spacing to 0.83 times the smearing."
            )

    def _require_ready(self, model: Model, actors: Sequence[Actor]) -> None:
        all_species = species_among(actors)
        if self.point_charges:
            self._require_points_fit(model, all_species)
        least = MIN_GAP * self._smearing(model)
        if self.gap is not None and self.gap < least * (1 - 1e-12):
            raise ValueError(
                f"The gap {self.gap:g} lets the charge clouds overlap with their images. Make it "
                f"at least {MIN_GAP} smearing lengths, {least:g}."
            )
        if self.bjerrum_length:
            self._require_neutral(model, all_species)

    @staticmethod
    def _require_neutral(model: Model, all_species: list[IonSpecies]) -> None:
        ions = [species.valence * species.amount for species in all_species]
        solutes = model.solutes.column("q")
        curved = [part for q in model.walls.curved_charges() for part in (q[q > 0], q[q < 0])]
        walls = model.walls.flat_charges() + [part.sum() for part in curved]
        # Each sign is summed apart, so that the tolerance scales with all the charge there is.
        charges = [*ions, *walls, solutes[solutes > 0].sum(), solutes[solutes < 0].sum()]
        net, slack = math.fsum(charges), AREA_ERROR * sum(abs(part.sum()) for part in curved)
        if abs(net) > 1e-7 * math.fsum(map(abs, charges)) + slack:
            on_particles = f", {solutes.sum():g} on the particles" * bool(solutes.any())
            raise ValueError(
                f"The system has a net charge of {net:g}: {sum(ions):g} on the ions{on_particles} "
                f"and {sum(walls):g} on the walls. Make it neutral, by changing the "
                "ions' counts or the walls' charge_density."
            )
