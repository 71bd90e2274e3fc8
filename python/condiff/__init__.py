"""Condiff: electrolyte flow at the nanoscale, by the Condiff-DPD method.

Units are the user's own. The defaults take the DPD cutoff, kT, a fluid particle's mass and the
elementary charge to be 1.
"""

from . import accumulators, interactions, io, observables, polymer, shapes, theory, waveforms
from ._actor import Actor
from ._build import __version__, build_info
from ._calibration import SlipCalibration, calibrate_slip
from ._colloid import Colloid
from ._convergence import ShortRunWarning
from ._core import SimulationError
from ._electrodes import Electrodes
from ._electrostatics import Electrostatics
from ._fields import BodyForce, ElectricField, ElectricPotential
from ._ions import IonSpecies, NeutralSpecies
from ._mobility import measure_mobility
from ._patterns import Stripes
from ._reaction import Reaction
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
    "Colloid",
    "DPDThermostat",
    "ElectricField",
    "ElectricPotential",
    "Electrodes",
    "Electrostatics",
    "Estimate",
    "IonSpecies",
    "NeutralSpecies",
    "Reaction",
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
    "interactions",
    "io",
    "measure_mobility",
    "observables",
    "polymer",
    "shapes",
    "slit",
    "sweep",
    "theory",
    "waveforms",
]
