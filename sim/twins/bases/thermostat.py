"""What a plant sees of any thermostat: it follows `target`, and supplies `fluid_temperature`."""

from abc import abstractmethod
from collections.abc import Callable

from drivers.instrument import InstrumentSettings
from metrology.units import ZERO_CELSIUS
from sim.world import Twin, World


class ThermostatTwin(Twin):
    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        self.fluid_temperature: Callable[[], float] = lambda: ZERO_CELSIUS + 20.0
        """In kelvin, as the controller's own sensor has it."""
        super().__init__(name, settings, world)

    @property
    def air_temperature(self) -> Callable[[], float]:
        """The same, to a plant that takes it for a chamber."""
        return self.fluid_temperature

    @air_temperature.setter
    def air_temperature(self, sensor: Callable[[], float]) -> None:
        self.fluid_temperature = sensor

    @property
    @abstractmethod
    def target(self) -> float | None:
        """In kelvin, and None in standby."""

    def sense(self) -> float:
        """In °C."""
        self.sync()
        return self.fluid_temperature() - ZERO_CELSIUS
