"""The drivers by the names that bench files use, ours and a laboratory's own."""

import inspect

from drivers.instrument import Instrument
from drivers.plugins import Catalogue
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
    "keithley-2182a": "drivers.meters.keithley_2182a:Keithley2182A",
    "keithley-2400": "drivers.sources.keithley_2400:Keithley2400",
    "keithley-6220": "drivers.sources.keithley_6220:Keithley6220",
    "keithley-6221": "drivers.sources.keithley_6220:Keithley6221",
    "scpi-supply": "drivers.sources.scpi_supply:ScpiSupply",
    "lakeshore-335": "drivers.thermostats.lakeshore_336:LakeShore335",
    "lakeshore-336": "drivers.thermostats.lakeshore_336:LakeShore336",
    "modbus-controller": "drivers.thermostats.modbus_controller:ModbusController",
}
CATALOGUE = Catalogue("driver", "thermobench.drivers", DRIVERS)


def driver_class(name: str) -> type[Instrument]:
    """The driver, refused if it leaves out part of its role, such as a source's safe state."""
    found = CATALOGUE.load(name)
    if not (isinstance(found, type) and issubclass(found, Instrument)):
        raise InputError(f"the driver '{name}' is not a subclass of drivers.Instrument")
    if inspect.isabstract(found):
        missing = ", ".join(sorted(found.__abstractmethods__))
        raise InputError(f"the driver '{name}' lacks part of its role: {missing}")
    return found
