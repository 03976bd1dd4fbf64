"""All that `bench`, `drivers` and `metrology` export, and what a method is made of."""

# ruff: noqa: F401, F403
# mypy: implicit-reexport

from typing import Annotated

from pydantic import Field

from bench import *
from bench.config.plugins import use
from bench.files.text import decode
from bench.methods.contract import Evidence, RawTable, Truths
from bench.methods.experiment import Experiment
from bench.methods.experiment.data import Data
from bench.report.blocks import Section
from bench.report.figures import plot, series
from bench.tables import Column, DataTable, TableOptions, read_table
from bench.tables.labels import grouped
from bench.tables.names import DEVICE
from drivers import *
from metrology import *
from metrology.module_model.model import ModuleModel
from metrology.outputs import Flag, Output, Sources
from metrology.records import Record
from metrology.results import Point, Results
from metrology.settings import (
    Current,
    Duration,
    Factor,
    Frequency,
    HeatCapacity,
    Length,
    PathText,
    Power,
    Ratio,
    Resistance,
    SeebeckCoefficient,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    TemperatureRate,
    ThermalResistance,
    Voltage,
    in_units,
)
from metrology.signals import READINGS
from sequences.equipment import Archive, Equipment, Finding
from sequences.errors import ProcedureError, StepError
from sequences.experiment.measurement import Measurement
from sequences.experiment.procedure import Stage
from sequences.experiment.signals import Instruments, Signal
from sequences.interlocks import Follows, Limit, Unchanging
from sequences.plan import Procedure, Step
from sequences.recipe import Recipe
from sequences.session import Session
from sequences.settling import Criterion
from sequences.wiring import Plays, Wiring, WiringError
from sim.device import Device
from sim.thermostat import SimulatedThermostat
from sim.world import Plant, Twin, World

__all__ = sorted(name for name in dir() if not name.startswith("_"))
