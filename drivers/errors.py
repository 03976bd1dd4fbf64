"""What can go wrong with an instrument. Drivers raise these and no library's own errors."""

from metrology.errors import ThermobenchError


class InstrumentError(ThermobenchError):
    """An instrument failed. The same call may succeed later, so a recipe may retry it."""

    def __init__(self, instrument: str, cause: str) -> None:
        super().__init__(instrument, cause)
        self.instrument = instrument
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.instrument}: {self.cause}"


class LinkError(InstrumentError):
    """No reply in time, a lost connection, or a reply that makes no sense."""


class ReadingError(InstrumentError):
    """Overload, clipping, NaN or a short read: there is no number to record."""


class OverloadError(ReadingError):
    """A meter's input is beyond its range, or open."""


class VoltageLimitError(ReadingError):
    """A source cannot drive its current: the circuit is open, or its resistance is too high."""


class SetupError(InstrumentError):
    """A missing library, another model, a refused set point. Trying again cannot help."""
