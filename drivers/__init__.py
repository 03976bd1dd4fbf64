"""Roles, links and one driver per instrument. Exported here: what a lab's own driver builds on."""

from drivers.errors import InstrumentError, LinkError, ReadingError, SetupError
from drivers.instrument import Identity, Instrument, InstrumentSettings, Ports, Source
from drivers.links.settings import MessageSettings
from drivers.message_instrument import MessageInstrument
from drivers.roles import (
    AnalogInput,
    CurrentSource,
    Digitiser,
    Ohmmeter,
    Reading,
    Scan,
    SignalSource,
    Switch,
    Thermometer,
    Thermostat,
    Voltmeter,
)
from drivers.scpi import ScpiInstrument

__all__ = [
    "AnalogInput",
    "CurrentSource",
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
    "ScpiInstrument",
    "SetupError",
    "SignalSource",
    "Source",
    "Switch",
    "Thermometer",
    "Thermostat",
    "Voltmeter",
]
