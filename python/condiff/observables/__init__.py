"""What can be measured. Pass observables to ``system.measure``, or to an accumulator."""

from .._runtime.observable import Observable
from ._electrodes import ElectrodeCharge, ElectrodeCurrent
from ._grids import ChargeMap, DensityProfile, VelocityMap, VelocityProfile
from ._potential import PotentialProfile
from ._pressure import Pressure, PressureTensor
from ._rdf import RDF
from ._shells import CylindricalDensityProfile, CylindricalVelocityProfile
from ._solutes import AngularVelocity, ChainSize, MeanForce
from ._totals import Amount, ComVelocity, Current, MeanVelocity, Temperature

__all__ = [
    "RDF",
    "Amount",
    "AngularVelocity",
    "ChainSize",
    "ChargeMap",
    "ComVelocity",
    "Current",
    "CylindricalDensityProfile",
    "CylindricalVelocityProfile",
    "DensityProfile",
    "ElectrodeCharge",
    "ElectrodeCurrent",
    "MeanForce",
    "MeanVelocity",
    "Observable",
    "PotentialProfile",
    "Pressure",
    "PressureTensor",
    "Temperature",
    "VelocityMap",
    "VelocityProfile",
]
