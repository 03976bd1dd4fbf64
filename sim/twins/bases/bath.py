"""What the baths' twins share."""

import math

from metrology.units import ZERO_CELSIUS
from sim.twins.bases.message import MessageTwin
from sim.twins.bases.thermostat import ThermostatTwin

_FACTORY_SET_POINT = 20.0
_PANEL_CYCLE = 1.0  # s until a new setting is shown
_BUSY_REPLY = 0.1  # s


class BathTwin(ThermostatTwin, MessageTwin):
    served_as = "serial"
    command_end = b"\r"
    reply_end = b"\r"
    faults = ("alarm", "error", "overload")

    def power_cycle(self) -> None:
        self.running = False
        self.set_point = _FACTORY_SET_POINT
        """In °C."""
        self._shown = (-math.inf, self.set_point, self.running)

    def change(self, set_point: float, running: bool) -> None:
        """It acts at once, but tells so only after a while."""
        self.sync()
        before = self.shown()
        self._shown = (self.world.clock.now() + _PANEL_CYCLE, *before)
        self.set_point, self.running = set_point, running

    def shown(self) -> tuple[float, bool]:
        """The set point and whether it runs, as it answers when asked."""
        until, set_point, running = self._shown
        if self.world.clock.now() < until:
            self.world.clock.sleep(_BUSY_REPLY)
            return set_point, running
        return self.set_point, self.running

    @property
    def target(self) -> float | None:
        return self.set_point + ZERO_CELSIUS if self.running else None
