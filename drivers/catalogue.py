"""The drivers by the names that bench files use, ours and a laboratory's own."""

import difflib
import inspect
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from drivers.described.classes import described_class
from drivers.described.library import shipped_names
from drivers.described.settings import Description
from drivers.instrument import Instrument, InstrumentSettings
from drivers.plain import PLAIN, plain_class
from drivers.plugins import HOW_TO_LOAD, Catalogue
from metrology.errors import InputError

DRIVERS = {
    "ni-usb-6361": "drivers.daq.ni_usb_6361:NiUsb6361",
    "transconductance-amplifier": "drivers.daq.amplifier:TransconductanceAmplifier",
    "modbus-chamber": "drivers.thermostats.modbus_chamber:ModbusChamber",
    "keysight-3458a": "drivers.meters.keysight_3458a:Keysight3458A",
    "fluke-8846a": "drivers.meters.fluke_8846a:Fluke8846A",
    "polyscience-bath": "drivers.thermostats.polyscience_bath:PolyScienceBath",
    "brookfield-bath": "drivers.thermostats.brookfield_bath:BrookfieldBath",
    "keysight-34420a": "drivers.meters.keysight_34420a:Keysight34420A",
    "keysight-e8257d": "drivers.rf.keysight_e8257d:KeysightE8257D",
    "keysight-33220a": "drivers.rf.keysight_33220a:Keysight33220A",
    "keysight-11713": "drivers.rf.keysight_11713:Keysight11713",
    "keithley-2000": "drivers.meters.keithley_2700:Keithley2000",
    "keithley-2700": "drivers.meters.keithley_2700:Keithley2700",
    "keithley-daq6510": "drivers.meters.keithley_6500:KeithleyDaq6510",
    "keithley-dmm6500": "drivers.meters.keithley_6500:KeithleyDmm6500",
    "keysight-34970a": "drivers.meters.keysight_34970a:Keysight34970A",
    "scpi-switch": "drivers.meters.scpi_switch:ScpiSwitch",
    "keithley-2182a": "drivers.meters.keithley_2182a:Keithley2182A",
    "keithley-2400": "drivers.sources.keithley_2400:Keithley2400",
    "keithley-2450": "drivers.sources.keithley_2450:Keithley2450",
    "keysight-b2901a": "drivers.sources.keysight_b2901a:KeysightB2901A",
    "keysight-34465a": "drivers.meters.keysight_34465a:Keysight34465A",
    "rigol-dl3021": "drivers.sources.electronic_loads:RigolDl3021",
    "bk-8600": "drivers.sources.electronic_loads:Bk8600",
    "source-and-meter": "drivers.sources.source_and_meter:SourceAndMeter",
    "board-tracer": "drivers.daq.board_tracer:BoardTracer",
    "keithley-6220": "drivers.sources.keithley_6220:Keithley6220",
    "keithley-6221": "drivers.sources.keithley_6220:Keithley6221",
    "scpi-supply": "drivers.sources.scpi_supply:ScpiSupply",
    "lakeshore-331": "drivers.thermostats.lakeshore_331:LakeShore331",
    "lakeshore-332": "drivers.thermostats.lakeshore_331:LakeShore332",
    "lakeshore-heater": "drivers.thermostats.lakeshore_heater:LakeShoreHeater",
    "lakeshore-335": "drivers.thermostats.lakeshore_336:LakeShore335",
    "lakeshore-336": "drivers.thermostats.lakeshore_336:LakeShore336",
    "modbus-controller": "drivers.thermostats.modbus_controller:ModbusController",
}
CATALOGUE = Catalogue("driver", "thermobench.drivers", DRIVERS)
_SLIP = 0.8  # how like a driver's name an unknown one is, to be taken for a slip of the pen
BY_ENTRY = ("described", "pymeasure")
"""Drivers whose roles are those that their entry states."""


def driver_class(name: str, entry: Mapping[str, Any] | None = None) -> type[Instrument]:
    """The driver, refused if it leaves out part of its role, such as a source's safe state.

    `entry` has its keys in the bench file. A laboratory's driver goes before a description of ours.
    """
    if name == PLAIN:
        return plain_class(tuple(map(str, (entry or {}).get("roles") or ())))
    if name in (*BY_ENTRY, *shipped_names()) and name not in CATALOGUE:
        return described_class(name, entry or {})
    found = CATALOGUE.load(name)
    if not (isinstance(found, type) and issubclass(found, Instrument)):
        raise InputError(f"the driver '{name}' is not a subclass of drivers.Instrument")
    if inspect.isabstract(found):
        missing = ", ".join(sorted(found.__abstractmethods__))
        raise InputError(f"the driver '{name}' lacks part of its role: {missing}")
    return found


def driver_for(settings: InstrumentSettings) -> type[Instrument]:
    """The class of a checked entry, and so its roles."""
    if isinstance(settings, Description):
        entry = {"role": settings.role, "also": dict(settings.also)}
        return described_class(settings.driver, entry)
    return driver_class(settings.driver, dict(settings))


def is_known(name: str) -> bool:
    return name in (PLAIN, *BY_ENTRY, *shipped_names()) or name in CATALOGUE


def drivers_that_play(roles: Collection[type]) -> list[str]:
    """The names of the drivers, ours or a laboratory's, that have all these roles."""
    names = dict.fromkeys([*DRIVERS, *shipped_names(), *CATALOGUE.given])
    able = []
    for name in sorted(names):
        with suppress(InputError):  # a laboratory's faulty driver is refused where it is named
            if all(issubclass(driver_class(name), role) for role in roles):
                able.append(name)
    return able


def unknown_driver(name: str, roles: Collection[type] = ()) -> str:
    """`roles` are those that the bench file's methods ask of the instrument."""
    able = drivers_that_play(roles)
    cause = f"there is no driver '{name}'"
    if slips := difflib.get_close_matches(name, [*able, *BY_ENTRY], n=1, cutoff=_SLIP):
        cause += f"; the nearest is '{slips[0]}'"
    wanted = " and ".join(sorted({role.__name__ for role in roles}))
    heading = f"These can serve as {wanted}" if roles else "The drivers are"
    return (
        f"{cause}. {heading}: {', '.join(able) or 'none of ours'}. For another instrument, "
        "write 'driver: described' and its commands, or 'driver: pymeasure' (see "
        f"docs/guides/own-instrument.md). If the driver is your own, {HOW_TO_LOAD}"
    )
