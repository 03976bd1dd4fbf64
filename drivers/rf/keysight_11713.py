"""HP, Agilent or Keysight 11713 switch driver, with a coaxial switch on S9 or S0."""

from typing import Literal

from drivers.bases.polling import soon
from drivers.bases.scpi import READ_BACK, ScpiInstrument
from drivers.errors import InstrumentError
from drivers.instrument import Identity
from drivers.links.settings import MessageSettings
from drivers.roles import Switch

CHANNELS = {"S9": 109, "S0": 110}
_TRAVEL = 0.1  # up to 50 ms in the switch, and 20 ms in the driver


class Keysight11713Settings(MessageSettings):
    model: Literal["11713A", "11713B", "11713C"]
    output: Literal["S9", "S0"] = "S9"


class Keysight11713(ScpiInstrument, Switch):
    """The A model only listens: it tells neither who it is nor where the switch stands."""

    settings_type = Keysight11713Settings
    settings: Keysight11713Settings
    models = ("11713B", "11713C")

    def identify(self) -> Identity:
        return Identity("HP", "11713A") if self._listens_only else super().identify()

    def select(self, closed: bool) -> None:
        output = self.settings.output
        with self.session():
            if self._listens_only:
                self.link.write(f"{'A' if closed else 'B'}{output[1]}")
                self.clock.sleep(_TRAVEL)
                return
            channel = f"(@{CHANNELS[output]})"
            query = f"ROUT:CLOS? {channel}"
            self.link.write(f"ROUT:{'CLOS' if closed else 'OPEN'} {channel}")
            self.clock.sleep(_TRAVEL)
            moved = soon(self.clock, lambda: self.query_flag(query) == closed, READ_BACK)
            self.check()
        if not moved:
            raise InstrumentError(self.name, f"{output} did not {'close' if closed else 'open'}")

    @property
    def _listens_only(self) -> bool:
        return self.settings.model == "11713A"
