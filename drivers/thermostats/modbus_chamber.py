"""A climate chamber on Modbus, with the register map that the bench file gives."""

from drivers.bases.modbus_thermostat import ModbusThermostat, ModbusThermostatSettings


class ModbusChamberSettings(ModbusThermostatSettings):
    model: str = "Modbus chamber"


class ModbusChamber(ModbusThermostat):
    settings_type = ModbusChamberSettings
    plausible = (-200.0, 500.0)
