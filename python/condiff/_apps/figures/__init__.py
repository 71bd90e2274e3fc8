"""The figures of Medina et al., J. Chem. Phys. 142, 024103, as plans that can be run."""

from . import bulk, slip, slits, stripes

FIGURES = {
    "bulk-rdf": bulk.RDFS,
    "counterion-flow": slits.COUNTERIONS,
    "salt-flow": slits.SALT,
    **{f"stripes-{case}": figure for case, figure in stripes.MOBILITIES.items()},
    "stripes-strong-field": stripes.STRONG_FIELD,
    "stripes-ions": stripes.IONS,
    "pair-force": bulk.PAIR_FORCE,
    "fluid-in-potential": bulk.FLUID_IN_POTENTIAL,
    "fluid-at-walls": slits.FLUID_AT_WALLS,
    "slip-length": slip.SLIP_LENGTH,
}
