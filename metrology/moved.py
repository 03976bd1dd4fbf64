"""Modules that have moved since a release. An old import path gives the very same module."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Drivers and their twins lay loose in `drivers` and `sim.twins`, and kept their names.
_INSTRUMENTS = {
    "daq": "amplifier ni_usb_6361",
    "meters": "fluke_8846a keithley_2182a keithley_2700 keithley_6500 "
    "keysight_34420a keysight_3458a keysight_34970a",
    "rf": "keysight_11713 keysight_33220a keysight_e8257d",
    "sources": "keithley_2400 keithley_6220 scpi_supply",
    "thermostats": "brookfield_bath lakeshore_336 modbus_chamber modbus_controller "
    "polyscience_bath",
}
_BASES = {
    "drivers": "message_instrument message_thermostat meter modbus_thermostat polling presets "
    "scanning_meter scpi scpi_dc_source scpi_generator thermostat",
    "sim.twins": "bath dc_source linked message meter modbus scanner scpi scpi_generator "
    "thermostat",
}

MOVED = {
    **{
        f"{package}.{name}": f"{package}.{folder}.{name}"
        for package, bases in _BASES.items()
        for folder, names in {**_INSTRUMENTS, "bases": bases}.items()
        for name in names.split()
    },
    "sim.twins.daq_board": "sim.twins.daqmx.board",
    "sim.twins.daq_converters": "sim.twins.daqmx.converters",
    "sim.twins.daq_faults": "sim.twins.daqmx.faults",
    "sim.twins.daq_pins": "sim.twins.daqmx.pins",
    "sim.twins.daq_rules": "sim.twins.daqmx.rules",
    "sim.twins.daq_tasks": "sim.twins.daqmx.tasks",
    "metrology.tem.steady": "metrology.steady.analysis",
    "metrology.tem.steady_fit": "metrology.steady.fit",
    "metrology.tem.steady_generator": "metrology.steady.generator",
    "metrology.tem.steady_model": "metrology.steady.model",
    "metrology.tem.steady_points": "metrology.steady.points",
}
"""From the old path to the new."""


class _OldPaths:
    """Python's finder and loader protocols. It is asked last, when no file has the name."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        # Inheriting from importlib.abc.Loader would slow every start.
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


_FINDER = _OldPaths()


def keep_old_paths() -> None:
    """Called by each package that a module has left."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.append(_FINDER)
