"""What SCPI instruments share: identity, the error queue, readings and set points."""

from contextlib import suppress

from drivers.bases.message_instrument import MessageInstrument
from drivers.bases.meter import OVERLOAD
from drivers.bases.polling import soon
from drivers.errors import InstrumentError, OverloadError, ReadingError, SetupError
from drivers.instrument import Identity
from drivers.roles import Reading
from metrology.accuracy import Accuracy

READ_BACK = 1.0
"""Seconds that a setting has to show."""
_IDENTITY = r"([A-Za-z][^,]*),([^,]+),([^,]*),(.*)"
_POWER_ON = 128
_ANY_ERROR = 4 | 8 | 16 | 32
_LONGEST_QUEUE = 32


class ScpiInstrument(MessageInstrument):
    """Its methods are called inside a session. None sends `*RST`, which changes outputs."""

    models: tuple[str, ...]
    """The model field of `*IDN?` must contain one of these."""
    needs_remote: bool = False
    """Whether it needs `SYST:REM` on a socket or a serial line."""
    announces_errors: bool = True
    """Whether `*ESR?` shows that an error is queued. If not, the queue is asked every time."""

    def identify(self) -> Identity:
        fields = self.link.probe("*IDN?", _IDENTITY).groups()
        maker, model, serial, firmware = (field.strip() for field in fields)
        if not any(ours in model.upper() for ours in self.models):
            raise SetupError(
                self.name,
                f"a {maker} {model} answers instead of a {' or '.join(self.models)}; "
                "check the address and the driver in the bench file",
            )
        self.go_remote()
        self.link.write("*CLS")
        return Identity(maker, model, "" if serial == "0" else serial, firmware)

    def go_remote(self) -> None:
        if self.needs_remote and not self.link.on_gpib:
            self.link.write("SYST:REM")

    def close(self) -> None:
        with self._lock:
            if self.needs_remote and self.link.trusted and not self.link.on_gpib:
                with suppress(InstrumentError):
                    self.link.write("SYST:LOC")  # or its keys stay locked
            super().close()

    def check(self, error: type[InstrumentError] = SetupError) -> None:
        """Raise if it has restarted or queued an error since the last check."""
        queued = (
            [] if self.announces_errors else self.errors(0)
        )  # first, or a restart could slip by
        status = int(self.link.query_match("*ESR?", r"\+?\d{1,3}")[0])
        if status & _POWER_ON:
            raise self.restarted()
        if status & _ANY_ERROR:
            queued += self.errors(status)
        if queued:
            raise error(self.name, f"it reports {'; '.join(queued)}")

    def send(self, *commands: str) -> None:
        """One message each. A refusal is a SetupError."""
        for command in commands:
            self.link.write(command)
        self.check()

    def measure(self, query: str, work: float) -> float:
        """A reading taken with our settings, free of errors and overload."""
        return self._vouch_for(self.link.query_number(query, work))

    def timed_reading(self, query: str, work: float, accuracy: Accuracy) -> Reading:
        """As `measure`, with the time halfway between question and answer."""
        asked = self.clock.now()
        value = self.link.query_number(query, work)
        time = (asked + self.clock.now()) / 2
        return Reading(self._vouch_for(value), accuracy, time)

    def set_number(self, header: str, value: float, tolerance: float, unit: str = "") -> float:
        """Send `header value unit`, and return what `header?` reads back."""
        self.link.write(f"{header} {value:.15g} {unit}".rstrip())
        found = value

        def taken() -> bool:
            nonlocal found
            found = self.link.query_number(f"{header}?")
            self.check()
            return abs(found - value) <= tolerance

        if not soon(self.clock, taken, READ_BACK):
            raise SetupError(self.name, f"{header} was set to {value:.12g} but is {found:.12g}")
        return found

    def query_flag(self, query: str) -> bool:
        return self.link.query_match(query, r"\+?([01])")[1] == "1"

    def errors(self, status: int) -> list[str]:
        """Empty the error queue. `status` is the reply to `*ESR?` that announced it."""
        queued = []
        for _ in range(_LONGEST_QUEUE):
            entry = self.link.query_match("SYST:ERR?", r'([-+]?\d+), ?"(.*)"')
            if int(entry[1]) == 0:
                break
            queued.append(f"error {int(entry[1])}, {entry[2]}")
        return queued

    def _vouch_for(self, value: float) -> float:
        self.check(ReadingError)
        if abs(value) >= OVERLOAD:
            raise OverloadError(self.name, "overload: the input is open or beyond the range")
        return value
