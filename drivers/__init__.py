"""Roles, links and one driver per instrument. Exported here: what a lab's own driver builds on."""

from drivers.bases.message_instrument import MessageInstrument
from drivers.bases.scpi import ScpiInstrument
from drivers.errors import (
    InstrumentError,
    LinkError,
    OverloadError,
    ReadingError,
    SetupError,
    VoltageLimitError,
)
from drivers.instrument import Identity, Instrument, InstrumentSettings, Ports, Source
from drivers.links.settings import MessageSettings
from drivers.roles import (
    AnalogInput,
    CurrentSource,
    DcSource,
    Digitiser,
    FastVoltmeter,
    Load,
    Ohmmeter,
    Reading,
    Scan,
    Scanner,
    Selector,
    SensorInputs,
    SignalSource,
    Switch,
    Thermometer,
    Thermostat,
    Trace,
    TraceLimits,
    Tracer,
    Voltmeter,
)
from metrology.moved import keep_old_paths

__all__ = [
    "AnalogInput",
    "CurrentSource",
    "DcSource",
    "Digitiser",
    "FastVoltmeter",
    "Identity",
    "Instrument",
    "InstrumentError",
    "InstrumentSettings",
    "LinkError",
    "Load",
    "MessageInstrument",
    "MessageSettings",
    "Ohmmeter",
    "OverloadError",
    "Ports",
    "Reading",
    "ReadingError",
    "Scan",
    "Scanner",
    "ScpiInstrument",
    "Selector",
    "SensorInputs",
    "SetupError",
    "SignalSource",
    "Source",
    "Switch",
    "Thermometer",
    "Thermostat",
    "Trace",
    "TraceLimits",
    "Tracer",
    "VoltageLimitError",
    "Voltmeter",
]

keep_old_paths()
