"""What can be measured. Pass observables to ``system.measure``, or to an accumulator."""

from ._base import Observable
from ._grids import ChargeMap, DensityProfile, VelocityMap, VelocityProfile
from ._potential import PotentialProfile
from ._rdf import RDF
from ._totals import Current, MeanVelocity, Temperature

__all__ = [
    "RDF",
    "ChargeMap",
    "Current",
    "DensityProfile",
    "MeanVelocity",
    "Observable",
    "PotentialProfile",
    "Temperature",
    "VelocityMap",
    "VelocityProfile",
]
