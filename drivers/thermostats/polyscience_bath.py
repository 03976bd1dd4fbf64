"""A PolyScience circulating bath, such as the 1197P."""

from drivers.bases.message_thermostat import MessageThermostat, MessageThermostatSettings
from drivers.bases.polling import soon
from drivers.errors import ReadingError, SetupError
from drivers.instrument import Identity
from drivers.links.transport import Framing
from metrology.units import ZERO_CELSIUS

_DECIMAL = r"[-+]?\d{1,3}(?:\.(\d{1,3}))?"
_SWITCHING = 5.0  # seconds before it acknowledges a start or a stop
_COLDEST = -100.0  # °C
_HOTTEST = 300.0  # °C
_WRITTEN_TO = 0.01


class PolyScienceBathSettings(MessageThermostatSettings):
    zero_pad: bool = False
    """Write 25 °C as `SS025.00`, as some controllers want, and not as `SS25.00`."""


class PolyScienceBath(MessageThermostat):
    settings_type = PolyScienceBathSettings
    settings: PolyScienceBathSettings
    framing = Framing(command_end=b"\r", reply_end=b"\r")

    def identify(self) -> Identity:
        # It has no identity. A stale `!` can pass for the first reply, but not for the second.
        self.link.probe("SE0", r"(SE0)?!")
        self.link.probe("RU", "[CF]")
        return Identity("PolyScience", "bath")

    def restore(self) -> None:
        self._require_celsius()

    def temperature(self) -> float:
        with self.session():
            degrees = float(self.link.query_match("RT", _DECIMAL)[0])
            self._require_celsius()
        if not _COLDEST <= degrees <= _HOTTEST:
            raise ReadingError(self.name, f"its own sensor reads {degrees:g} °C; see its panel")
        return degrees + ZERO_CELSIUS

    def start_at(self, kelvin: float) -> None:
        self._require_celsius()
        degrees = round(kelvin - ZERO_CELSIUS, 2)
        width = 6 if self.settings.zero_pad else 1
        command = f"SS{'-' if degrees < 0 else ''}{abs(degrees):0{width}.2f}"
        if self._accepts(command):
            self.confirm_set_point(kelvin)
            self._order("SO1", _SWITCHING)
            return
        # Some take a set point only while they run, if for a moment towards the old one.
        self._order("SO1", _SWITCHING)
        if not soon(self.clock, lambda: self._accepts(command)):
            self.stand_by()
            raise SetupError(
                self.name, f"it refuses '{command}'; check the limits on its panel, and zero_pad"
            )
        self.confirm_set_point(kelvin)

    def stand_by(self) -> None:
        self._order("SO0", _SWITCHING)

    def is_running(self) -> bool:
        return self._flag("RO")

    def set_point(self) -> tuple[float, float]:
        reply = self.link.query_match("RS", _DECIMAL)
        return float(reply[0]) + ZERO_CELSIUS, max(_WRITTEN_TO, 0.1 ** len(reply[1] or ""))

    def fault(self) -> str | None:
        return "it reports a fault; see its panel" if self._flag("RF") else None

    def _flag(self, query: str) -> bool:
        return self.link.query_match(query, "[01]")[0] == "1"

    def _accepts(self, command: str, work: float = 0.0) -> bool:
        return self.link.query_match(command, "[!?]", work)[0] == "!"

    def _order(self, command: str, work: float) -> None:
        if not self._accepts(command, work):
            raise SetupError(self.name, f"it refuses '{command}'")

    def _require_celsius(self) -> None:
        if self.link.query_match("RU", "[CF]")[0] != "C":
            raise self.wrong_unit()
