"""Actors, observables and accumulators as plain values: a class's name, and its arguments."""

from typing import Any

import numpy as np

from .. import accumulators, interactions, io, observables, shapes
from .._actors.colloid import Colloid
from .._actors.electrodes import Electrodes
from .._actors.electrostatics import Electrostatics
from .._actors.fields import BodyForce, ElectricField, ElectricPotential
from .._actors.ions import IonSpecies, NeutralSpecies
from .._actors.reaction import Reaction
from .._actors.thermostat import DPDThermostat
from .._actors.wall import Wall
from .._geometry.patterns import Stripes
from .._model.actor import Actor
from ..waveforms import Schedule, Sine

#: Nothing else is ever made from a file.
CLASSES: dict[str, type] = {
    kind.__name__: kind
    for kind in (
        *(BodyForce, DPDThermostat, ElectricField, ElectricPotential, Electrostatics),
        *(Colloid, Electrodes, IonSpecies, NeutralSpecies, Reaction, Schedule, Sine, Stripes, Wall),
        *(getattr(shapes, name) for name in shapes.__all__ if name != "Shape"),
        *(getattr(interactions, name) for name in interactions.__all__),
        *(io.Checkpointer, io.GSDWriter, io.H5MDWriter, io.VTKWriter),
        *(getattr(observables, name) for name in observables.__all__ if name != "Observable"),
        *(accumulators.Correlator, accumulators.MeanVarianceCalculator, accumulators.TimeSeries),
    )
}


def describe(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | float | str | np.ndarray):
        return value
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if CLASSES.get(type(value).__name__) is not type(value):
        raise TypeError(
            f"A {type(value).__name__} cannot be saved, since it is not one of Condiff's own "
            "classes. Use the class that it derives from."
        )
    stored: Any = value
    arguments = vars(value) if isinstance(value, Stripes | Sine | Schedule) else stored._arguments()
    return {
        "class": type(value).__name__,
        "arguments": {name: describe(item) for name, item in arguments.items()},
    }


def rebuild(value: Any) -> Any:
    if isinstance(value, list):
        return [rebuild(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value["class"] not in CLASSES:
        raise ValueError(f"It has a {value['class']}, which needs a newer Condiff.")
    arguments = {name: rebuild(item) for name, item in value["arguments"].items()}
    return CLASSES[value["class"]](**arguments)


def describe_actor(actor: Actor) -> dict[str, Any]:
    return {**describe(actor), "state": actor._export()}
