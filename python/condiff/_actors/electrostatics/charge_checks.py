"""What Electrostatics needs of the charges, such as neutrality, and cores if they are points."""

import math

import numpy as np

from ..._model.model import Model
from ..ions import IonSpecies

#: A curved wall's area is a sum over a lattice, so neutrality allows this relative error in its
#: charge. A uniform background charge makes up the difference.
AREA_ERROR = 0.01


def _require_solute_cores(model: Model) -> None:
    signs = np.sign(model.solutes.column("q"))
    kinds = {
        (int(kind), sign)
        for kind, sign in np.unique(np.c_[model.solutes.column("type"), signs], axis=0)
        if sign and kind not in model.interactions.colloids
    }
    kinds |= {(kind, np.sign(q)) for kind, q in model.changing_types.items() if q}
    ions = {np.sign(s.valence) for s in model.ions.species.values() if s.diameter}
    for kind, sign in sorted(kinds):
        partners = [other for other, its in kinds if its == -sign]
        if -sign in ions:
            partners.append(kind)
        for other in partners:
            if not model.interactions.core_diameter(kind, other) or not kind:
                raise ValueError(
                    "Point charges without cores would collapse. Give charged particles types "
                    f"above 0, and set non_bonded_inter[{kind}, {other}].wca."
                )


def require_cores(model: Model, all_species: list[IonSpecies]) -> None:
    for species in all_species:
        present = species.count or model.ions.is_open
        if species.valence and present and species.diameter is None:
            raise ValueError(
                "Point charges without cores would collapse. Give the species "
                f"{species.name!r} a diameter, or unset point_charges."
            )
    _require_solute_cores(model)


def require_temperature(model: Model) -> None:
    if not model.fluid.kT:
        raise ValueError(
            "The Coulomb energy is kT times bjerrum_length, so at kT=0 it would vanish. For no "
            "noise, use a tiny kT and raise bjerrum_length to match. For no Coulomb forces, set "
            "bjerrum_length to 0."
        )


def require_exclusions_fit(model: Model) -> None:
    pairs = model.solutes.exclusions(model.interactions.bond_types)
    charges, types = (model.solutes.get(name, pairs.ravel()) for name in ("q", "type"))
    if np.isin(types, list(model.changing_types)).any():
        raise ValueError(
            "Beads with an Acid or a Base cannot have bonds with exclude. Set exclude to 0."
        )
    if charges.reshape(-1, 2).all(axis=1).any() and not model.electrostatics.real_space:
        raise ValueError(
            "Only point charges can leave out the Coulomb force between bonded neighbours. Set "
            "point_charges, or set the bonds' exclude to 0."
        )


def require_neutral(model: Model, all_species: list[IonSpecies], sites: list[float]) -> None:
    ions = [species.valence * species.amount for species in all_species]
    solutes = model.solutes.column("q")
    curved = [part for q in model.walls.curved_charges() for part in (q[q > 0], q[q < 0])]
    walls = model.walls.flat_charges() + [part.sum() for part in curved] + sites
    # Each sign is summed apart, so that the tolerance scales with all the charge there is.
    charges = [*ions, *walls, solutes[solutes > 0].sum(), solutes[solutes < 0].sum()]
    net, slack = math.fsum(charges), AREA_ERROR * sum(abs(part.sum()) for part in curved)
    if abs(net) > 1e-7 * math.fsum(map(abs, charges)) + slack:
        on_particles = f", {solutes.sum():g} on the particles" if solutes.any() else ""
        fixed = "the walls and sites" if sites else "the walls"
        raise ValueError(
            f"The system has a net charge of {net:g}: {sum(ions):g} on the ions{on_particles} "
            f"and {sum(walls):g} on {fixed}. Make it neutral, by changing the "
            "ions' counts or the walls' charge_density."
        )
