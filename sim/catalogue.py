"""The twin of each driver, ours and a laboratory's own."""

from typing import cast

from drivers.described.settings import Description
from drivers.instrument import InstrumentSettings
from drivers.plugins import Catalogue
from sim.twins.plain.stand_in import plain_twin
from sim.world import Twin, World

TWINS = {
    "ni-usb-6361": "sim.twins.daq.ni_usb_6361:NiUsb6361Twin",
    "transconductance-amplifier": "sim.twins.daq.amplifier:AmplifierTwin",
    "modbus-chamber": "sim.twins.thermostats.modbus_chamber:ModbusChamberTwin",
    "keysight-3458a": "sim.twins.meters.keysight_3458a:Keysight3458ATwin",
    "fluke-8846a": "sim.twins.meters.fluke_8846a:Fluke8846ATwin",
    "polyscience-bath": "sim.twins.thermostats.polyscience_bath:PolyScienceBathTwin",
    "brookfield-bath": "sim.twins.thermostats.brookfield_bath:BrookfieldBathTwin",
    "keysight-34420a": "sim.twins.meters.keysight_34420a:Keysight34420ATwin",
    "keysight-e8257d": "sim.twins.rf.keysight_e8257d:KeysightE8257DTwin",
    "keysight-33220a": "sim.twins.rf.keysight_33220a:Keysight33220ATwin",
    "keysight-11713": "sim.twins.rf.keysight_11713:Keysight11713Twin",
    "keithley-2000": "sim.twins.meters.keithley_2700:Keithley2000Twin",
    "keithley-2700": "sim.twins.meters.keithley_2700:Keithley2700Twin",
    "keithley-daq6510": "sim.twins.meters.keithley_6500:KeithleyDaq6510Twin",
    "keithley-dmm6500": "sim.twins.meters.keithley_6500:KeithleyDmm6500Twin",
    "keysight-34970a": "sim.twins.meters.keysight_34970a:Keysight34970ATwin",
    "scpi-switch": "sim.twins.meters.scpi_switch:ScpiSwitchTwin",
    "keithley-2182a": "sim.twins.meters.keithley_2182a:Keithley2182ATwin",
    "keithley-2400": "sim.twins.sources.keithley_2400:Keithley2400Twin",
    "keithley-2450": "sim.twins.sources.keithley_2450:Keithley2450Twin",
    "keysight-b2901a": "sim.twins.sources.keysight_b2901a:KeysightB2901ATwin",
    "keysight-34465a": "sim.twins.meters.keysight_34465a:Keysight34465ATwin",
    "rigol-dl3021": "sim.twins.sources.electronic_loads:RigolDl3021Twin",
    "bk-8600": "sim.twins.sources.electronic_loads:Bk8600Twin",
    "source-and-meter": "sim.twins.sources.source_and_meter:SourceAndMeterTwin",
    "board-tracer": "sim.twins.daq.board_tracer:BoardTracerTwin",
    "keithley-6220": "sim.twins.sources.keithley_6220:Keithley6220Twin",
    "keithley-6221": "sim.twins.sources.keithley_6220:Keithley6221Twin",
    "scpi-supply": "sim.twins.sources.scpi_supply:ScpiSupplyTwin",
    "lakeshore-331": "sim.twins.thermostats.lakeshore_331:LakeShore331Twin",
    "lakeshore-332": "sim.twins.thermostats.lakeshore_331:LakeShore332Twin",
    "lakeshore-heater": "sim.twins.thermostats.lakeshore_heater:LakeShoreHeaterTwin",
    "lakeshore-335": "sim.twins.thermostats.lakeshore_336:LakeShore335Twin",
    "lakeshore-336": "sim.twins.thermostats.lakeshore_336:LakeShore336Twin",
    "modbus-controller": "sim.twins.thermostats.modbus_controller:ModbusControllerTwin",
}
CATALOGUE = Catalogue("twin for the driver", "thermobench.twins", TWINS)


def twin_class(driver: str) -> type[Twin]:
    return cast(type[Twin], CATALOGUE.load(driver))


def twin_for(name: str, settings: InstrumentSettings, world: World) -> Twin:
    """The driver's own twin, or else a plain one. Build the driver from the twin's `settings`."""
    if isinstance(settings, Description) or settings.driver not in CATALOGUE:
        return plain_twin(name, settings, world)
    return twin_class(settings.driver)(name, settings, world)
