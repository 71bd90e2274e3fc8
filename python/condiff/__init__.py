"""Condiff: electrolyte flow at the nanoscale, by the Condiff-DPD method.

Units are the user's own. The defaults take the DPD cutoff, kT, a fluid particle's mass and the
elementary charge to be 1.
"""

from . import accumulators, io, observables, shapes, theory
from ._actor import Actor
from ._build import __version__, build_info
from ._calibration import SlipCalibration, calibrate_slip
from ._convergence import ShortRunWarning
from ._core import SimulationError
from ._electrostatics import Electrostatics
from ._fields import BodyForce, ElectricField, ElectricPotential
from ._ions import IonSpecies
from ._mobility import measure_mobility
from ._patterns import Stripes
from ._slit import slit
from ._statistics import Estimate
from ._sweeps.scan import sweep
from ._system import System
from ._thermostat import DPDThermostat
from ._wall import Wall

SimulationError.__module__ = __name__
SimulationError.__doc__ = "A run that cannot go on. The system is as it was before the call."

__all__ = [
    "Actor",
    "BodyForce",
    "DPDThermostat",
    "ElectricField",
    "ElectricPotential",
    "Electrostatics",
    "Estimate",
    "IonSpecies",
    "ShortRunWarning",
    "SimulationError",
    "SlipCalibration",
    "Stripes",
    "System",
    "Wall",
    "__version__",
    "accumulators",
    "build_info",
    "calibrate_slip",
    "io",
    "measure_mobility",
    "observables",
    "shapes",
    "slit",
    "sweep",
    "theory",
]
