"""What chambers and baths share: limits, the safe state, and the watch on a set point."""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from drivers.errors import SetupError
from drivers.instrument import InstrumentSettings
from metrology.settings import Plausible, SettingError, Temperature
from metrology.units import celsius

_ROUNDING = 1e-9  # K
_ANY_RIG = Plausible("1 K", "2100 K")


def _standby_as_none(value: Any) -> Any:
    if isinstance(value, str) and value.isalpha() and value != "standby":
        raise ValueError(f"'{value}' is neither 'standby' nor a parking temperature such as 23 °C")
    return None if value == "standby" else value


class ThermostatSettings(InstrumentSettings):
    min_temperature: Temperature
    max_temperature: Temperature
    safe: Annotated[Temperature | None, BeforeValidator(_standby_as_none)] = None
    """The parking temperature. None is written `standby`."""

    @model_validator(mode="after")
    def _check_temperatures(self) -> Self:
        if self.min_temperature >= self.max_temperature:
            raise SettingError(("max_temperature",), "it must be above min_temperature")
        if self.safe is not None and not self._allows(self.safe):
            raise SettingError(("safe",), f"the parking temperature is outside {self._span()}")
        return self

    def check_set_point(self, name: str, kelvin: float) -> None:
        if not self._allows(kelvin):
            raise SetupError(name, f"{celsius(kelvin, 2)} is outside its limits, {self._span()}")

    def _allows(self, kelvin: float) -> bool:
        return self.min_temperature - _ROUNDING <= kelvin <= self.max_temperature + _ROUNDING

    def _span(self) -> str:
        return f"{celsius(self.min_temperature, 2)} to {celsius(self.max_temperature, 2)}"


class ControllerSettings(ThermostatSettings):
    """A controller may serve anything from a cryostat to a furnace."""

    min_temperature: Annotated[Temperature, _ANY_RIG]
    max_temperature: Annotated[Temperature, _ANY_RIG]
    safe: Annotated[Temperature | None, BeforeValidator(_standby_as_none), _ANY_RIG] = None


def same_set_point(found: float, kelvin: float, resolution: float) -> bool:
    """Whether the two differ only by the controller's rounding."""
    return abs(found - kelvin) <= 0.501 * resolution


def lapse(
    target: float | None, is_running: Callable[[], bool], is_set_to: Callable[[float], bool]
) -> str | None:
    """The alarm for a thermostat that was told to hold `target`, and no longer does."""
    if target is None:
        return None
    if not is_running():
        return "it has stopped by itself, as after a power cut"
    if not is_set_to(target):
        return f"its set point is no longer {celsius(target, 2)}"
    return None
