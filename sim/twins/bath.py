"""What the baths' twins share. A plant follows `target` and supplies `fluid_temperature`."""

from collections.abc import Callable

from drivers.instrument import InstrumentSettings
from metrology.units import ZERO_CELSIUS
from sim.twins.message import MessageTwin
from sim.world import World

_FACTORY_SET_POINT = 20.0


class BathTwin(MessageTwin):
    served_as = "serial"
    command_end = b"\r"
    reply_end = b"\r"

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self.fluid_temperature: Callable[[], float] = lambda: ZERO_CELSIUS + _FACTORY_SET_POINT
        """As the controller's own sensor has it."""

    def power_cycle(self) -> None:
        self.running = False
        self.set_point = _FACTORY_SET_POINT
        """In °C."""

    @property
    def target(self) -> float | None:
        """In kelvin, and None in standby."""
        return self.set_point + ZERO_CELSIUS if self.running else None

    def sense(self) -> float:
        """In °C."""
        self.sync()
        return self.fluid_temperature() - ZERO_CELSIUS
