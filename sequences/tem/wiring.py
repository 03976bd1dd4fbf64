"""The `tem` section of a bench file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.roles import CurrentSource, Digitiser, Ohmmeter, Thermometer, Thermostat
from metrology.settings import Current, Plausible, SettingError, Settings, Temperature, Voltage
from metrology.tem.apparatus import Apparatus
from sequences.wiring import Plays, Wiring


class TemLimits(Settings):
    """The interlocks: of every plate and the air, and of the module's current and voltage."""

    min_temperature: Annotated[
        Temperature,
        Plausible("-80 °C", "40 °C"),
    ]
    max_temperature: Annotated[
        Temperature,
        Plausible(
            "20 °C",
            "200 °C",
            "solder melts in a hotter module",
        ),
    ]
    current: Annotated[Current, Plausible("1 mA", "30 A")] = Field(gt=0)
    voltage: Voltage = Field(gt=0)


class TemWiring(Wiring, Apparatus):
    daq: Annotated[str, Plays(Digitiser)]
    amplifier: Annotated[str, Plays(CurrentSource)]
    chamber: Annotated[str, Plays(Thermostat)]
    multimeter: Annotated[str | None, Plays(Ohmmeter)] = None
    reference_thermometer: Annotated[str | None, Plays(Thermometer)] = None
    limits: TemLimits

    @model_validator(mode="after")
    def _limits_can_be_seen(self) -> Self:
        limits, channels = self.limits, self.channels
        if limits.min_temperature >= limits.max_temperature:
            raise SettingError(("limits", "max_temperature"), "must be above min_temperature")
        if limits.voltage > channels.load.range:
            raise SettingError(("limits", "voltage"), "is beyond the range of the load channel")
        if limits.current * self.shunt.resistance > channels.shunt.range:
            raise SettingError(("limits", "current"), "is beyond the range of the shunt channel")
        return self
