"""One process's tasks on one board: made once, reused, and rebuilt after any failure."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from types import TracebackType

from drivers.daqmx.diagnosis import diagnose
from drivers.daqmx.transport import BoardIdentity, Code, Daqmx, DaqmxError, Task
from drivers.errors import SetupError


class BoardSession:
    """`with session as link` translates errors, and distrusts every task after one.

    Task names are the same in every process. A gRPC server keeps a dead client's tasks, and
    by their names its successor can clear them, which moves no output.
    """

    def __init__(
        self, instrument: str, device: str, where: str, serial: str, link: Callable[[], Daqmx]
    ) -> None:
        self.instrument = instrument
        self.board = f"{device} at {where}" if where else device
        self.epoch = 0
        """Changes whenever what was known of the board's state may no longer hold."""
        self.resets = 0
        self._device = device
        self._serial = int(serial, 16) if serial else None
        self._open = link
        self._seen = self._identified = False
        self._ready: dict[str, Task] = {}
        self._created: set[str] = set()

    @cached_property
    def link(self) -> Daqmx:
        return self._open()

    def __enter__(self) -> Daqmx:
        return self.link

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        # Ctrl-C too can leave a task half started.
        if error is not None:
            self.distrust()
        if isinstance(error, DaqmxError):
            raise diagnose(self.instrument, self.board, error) from error

    def task_name(self, purpose: str) -> str:
        return f"thermobench-{self._device}-{purpose}".replace("/", "-")

    def distrust(self) -> None:
        self.epoch += 1
        self._identified = False
        self._ready.clear()

    def reset_board(self) -> None:
        self.identify()  # never reset somebody else's board
        try:
            self.link.reset_device()
        finally:  # one whose reply was lost may have happened
            self.resets += 1
        self.distrust()

    def identify(self) -> BoardIdentity:
        try:
            found = self.link.describe()
        except DaqmxError as error:
            # A board that was there has not got the wrong name, and may well come back.
            if self._seen and error.code == Code.NO_SUCH_DEVICE:
                raise DaqmxError(Code.DEVICE_REMOVED) from error
            raise
        if "6361" not in found.product_type:
            problem = f"is a {found.product_type}, not a USB-6361: correct `device`"
        elif found.simulated:
            problem = "is simulated by NI MAX and measures nothing: name the real one in `device`"
        elif self._serial not in (None, found.serial):
            problem = (
                f"has the serial number {found.serial:08X}, not {self._serial:08X}: "
                "plug the right board in, or correct `device` or `serial`"
            )
        else:
            self._serial = found.serial
            self._seen = self._identified = True
            return found
        raise SetupError(self.instrument, f"{self.board} {problem}")

    def has(self, name: str, task: Task) -> bool:
        ready = self._ready.get(name)
        return ready is task or ready == task

    def create(self, name: str, task: Task, rival: str | None = None) -> None:
        """Make a task afresh. `rival` names the other task that uses the same hardware."""
        if not self._identified:
            self.identify()
        if rival:
            self.clear(rival)
        self.clear(name)
        self._created.add(name)
        self.link.create(name, task)
        self._ready[name] = task

    def clear(self, name: str) -> None:
        self._ready.pop(name, None)
        try:
            self.link.clear(name)
        except DaqmxError as error:
            # A lost board's task complains as it goes, but it does go.
            if error.code in (Code.NO_REPLY, Code.NO_SERVER):
                raise
        self._created.discard(name)

    def clear_all(self) -> None:
        for name in sorted(self._created):
            self.clear(name)

    def close(self) -> None:
        self.distrust()
        if "link" in vars(self):
            with suppress(DaqmxError):
                self.clear_all()
            self.link.close()
