"""NI-DAQmx as the driver sees it: named tasks on one board."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol, TypeAlias

from metrology.arrays import Array


class Code(IntEnum):
    """NI's status codes. The positive ones are ours, for failures to which NI gives none."""

    NO_REPLY = 1
    NO_SERVER = 2
    NO_DRIVER = 3
    NO_GRPC = 4
    TOO_OLD = 5
    LIBRARY_FAILED = 6
    RESERVED = -50103
    TRANSFER_ABORTED = -50405
    USB_TRANSACTION = -50808
    DEVICE_ABSENT = -88705
    NOT_IN_POOL = -88708
    ABORTED = -88709
    ABORTING = -88710
    FIFO_OVERFLOW = -200010
    DEVICE_REMOVED = -200045
    INVALID_VALUE = -200077
    SCAN_TOO_LONG = -200081
    INVALID_TASK = -200088
    DUPLICATE_TASK = -200089
    NO_SUCH_CHANNEL = -200170
    NO_SUCH_PROPERTY = -200197
    NO_SUCH_DEVICE = -200220
    READ_PAST_END = -200278
    SAMPLES_OVERWRITTEN = -200279
    READ_TIMEOUT = -200284
    WRITE_PAST_END = -200288
    DELAY_TOO_LONG = -200337
    FIFO_OVERFLOW_2 = -200361
    WRONG_KIND_OF_TASK = -200452
    BUFFER_EMPTY = -200462
    NOT_RUNNING = -200473
    ALREADY_RUNNING = -200479
    NOT_DONE = -200560
    OUTPUT_OUT_OF_RANGE = -200561
    WATCHDOG_EXPIRED = -200644
    NO_WATCHDOG = -200662
    WATCHDOG_TIMEOUT_RANGE = -200668
    WRITE_WHILE_EXPIRED = -200678
    INACCESSIBLE = -201003


class DaqmxError(Exception):
    """A failed call. It stays inside the link: the driver's callers get an InstrumentError."""

    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail


@dataclass(frozen=True)
class BoardIdentity:
    product_type: str
    serial: int
    driver_version: str
    simulated: bool = False


@dataclass(frozen=True)
class InputTask:
    """A finite scan. Terminals that begin with `_` are internal, the rest differential."""

    terminals: tuple[str, ...]
    ranges: tuple[float, ...]
    samples: int
    rate: float
    convert_rate: float
    delay: float
    """From the sample clock to the first conversion; 0 leaves it at the board's shortest."""


@dataclass(frozen=True)
class LevelTask:
    """An analog output, written on demand."""

    terminal: str
    range: float


@dataclass(frozen=True)
class WaveformTask:
    """A finite, clocked analog output that waits for the start of a scan."""

    terminal: str
    range: float
    samples: int
    rate: float


@dataclass(frozen=True)
class LineTask:
    """A digital output."""

    terminal: str


@dataclass(frozen=True)
class WatchdogTask:
    """A timer on the board that pulls a digital output low."""

    terminal: str
    timeout: float


Task: TypeAlias = InputTask | LevelTask | WaveformTask | LineTask | WatchdogTask


class Daqmx(Protocol):
    """Every call ends by a deadline, raises only DaqmxError, and may come from any thread."""

    def load(self) -> None:
        """Load NI's library, or the gRPC client, without a word to any board or server."""

    def describe(self) -> BoardIdentity: ...

    def temperature(self) -> float | None:
        """The board's own, in kelvin. None if it cannot tell."""

    def create(self, name: str, task: Task) -> None: ...

    def coerced(self, name: str) -> InputTask:
        """A scan with the ranges and timing that the board will really use."""

    def commit(self, name: str) -> None:
        """Reserve and program the hardware until the task is cleared, so that starts are quick."""

    def start(self, name: str) -> None: ...

    def stop(self, name: str) -> None: ...

    def clear(self, name: str) -> None:
        """Abort and delete the task, if there is one, whichever of a server's clients made it."""

    def read(self, name: str, samples: int, timeout: float) -> Array:
        """One row for each input."""

    def write_level(self, name: str, volts: float) -> None: ...

    def write_waveform(self, name: str, volts: Array) -> None: ...

    def wait_until_done(self, name: str, timeout: float) -> None: ...

    def write_line(self, name: str, high: bool) -> None: ...

    def read_line(self, name: str) -> bool: ...

    def reset_timer(self, name: str) -> None: ...

    def clear_expiration(self, name: str) -> None: ...

    def reset_device(self) -> None:
        """Abort every task of every process, zero the outputs and release the lines."""

    def self_calibrate(self) -> None: ...

    def take_warnings(self) -> list[int]:
        """NI's warning codes since the last call. Asks nothing of the board."""

    def close(self) -> None:
        """Drop the connection, but no task. The next call connects again."""


LOADING_SECONDS = 30.0
RESET_SECONDS = 10.0
SELF_CALIBRATION_SECONDS = 180.0
"""How long these three calls may take."""
