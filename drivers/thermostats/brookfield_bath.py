"""A Brookfield TC-series bath. Here `RS` writes the set point, which on a PolyScience it reads."""

from drivers.bases.message_thermostat import MessageThermostat
from drivers.errors import ReadingError, SetupError
from drivers.instrument import Identity
from drivers.links.transport import Framing
from metrology.units import ZERO_CELSIUS

# Tenths of a degree, the unit and the status. No manual shows a negative value.
_VALUE = r"(\d{4}|-\d{3,4})([CF])(\d)"
_RESOLUTION = 0.1
_RUN = "1"  # the status in a reply
_STANDBY = "2"
_INPUT_BEYOND_LIMITS = "6"
_SENSOR_FAULTS = {"3": "it has no probe", "5": "its temperature is beyond its limits"}


class BrookfieldBath(MessageThermostat):
    framing = Framing(command_end=b"\r", reply_end=b"\r")

    def identify(self) -> Identity:
        model = self.link.probe("I", r"I(.{1,6})")[1].strip()
        # A second, different reply, in case the first was a stale one to the same question.
        self.link.probe("S", f"S{_VALUE}")
        return Identity("Brookfield", model)

    def restore(self) -> None:
        self._read("S")

    def temperature(self) -> float:
        with self.session():
            kelvin, status = self._read("T")
        if status in _SENSOR_FAULTS:
            raise ReadingError(self.name, _SENSOR_FAULTS[status])
        return kelvin

    def start_at(self, kelvin: float) -> None:
        command = f"RS{round((kelvin - ZERO_CELSIUS) / _RESOLUTION):04d}C"
        status = self.link.query_match(command, rf"\?|{command}(\d)")[1]
        if status in (None, _INPUT_BEYOND_LIMITS):
            raise SetupError(self.name, f"it refuses '{command}'; check the limits on its panel")
        # The manual has RA1 follow every write, so the read-back can only come after it.
        self.link.query_match("RA1", r"RA\d")
        self.confirm_set_point(kelvin)

    def stand_by(self) -> None:
        self.link.query_match("RA2", r"RA\d")

    def is_running(self) -> bool:
        """A fault hides the run state, and so does not count as standby."""
        return self._status("S") != _STANDBY

    def set_point(self) -> tuple[float, float]:
        return self._read("S")[0], _RESOLUTION

    def fault(self) -> str | None:
        status = self._status("T")
        if status in (_RUN, _STANDBY):
            return None
        return f"{_SENSOR_FAULTS.get(status, f'it reports status {status}')}; see its panel"

    def _status(self, query: str) -> str:
        return self.link.query_match(query, query + _VALUE)[3]

    def _read(self, query: str) -> tuple[float, str]:
        tenths, unit, status = self.link.query_match(query, query + _VALUE).groups()
        if unit != "C":
            raise self.wrong_unit()
        return int(tenths) * _RESOLUTION + ZERO_CELSIUS, status
