"""Roles, links and one driver per instrument. Exported here: what a lab's own driver builds on."""

from drivers.bases.message_instrument import MessageInstrument
from drivers.bases.scpi import ScpiInstrument
from drivers.errors import InstrumentError, LinkError, ReadingError, SetupError, VoltageLimitError
from drivers.instrument import Identity, Instrument, InstrumentSettings, Ports, Source
from drivers.links.settings import MessageSettings
from drivers.roles import (
    AnalogInput,
    CurrentSource,
    DcSource,
    Digitiser,
    Ohmmeter,
    Reading,
    Scan,
    Scanner,
    SensorInputs,
    SignalSource,
    Switch,
    Thermometer,
    Thermostat,
    Voltmeter,
)
from metrology.moved import keep_old_paths

__all__ = [
    "AnalogInput",
    "CurrentSource",
    "DcSource",
    "Digitiser",
    "Identity",
    "Instrument",
    "InstrumentError",
    "InstrumentSettings",
    "LinkError",
    "MessageInstrument",
    "MessageSettings",
    "Ohmmeter",
    "Ports",
    "Reading",
    "ReadingError",
    "Scan",
    "Scanner",
    "ScpiInstrument",
    "SensorInputs",
    "SetupError",
    "SignalSource",
    "Source",
    "Switch",
    "Thermometer",
    "Thermostat",
    "VoltageLimitError",
    "Voltmeter",
]

keep_old_paths()
