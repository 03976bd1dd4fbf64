"""The transport to a real board, through nidaqmx. Import it only when one is needed."""

import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar, cast

import nidaqmx
import numpy as np
from nidaqmx import errors, stream_readers, stream_writers
from nidaqmx.constants import TaskMode
from nidaqmx.system import System, watchdog

from drivers.daqmx.deadlines import Remote, abandon_after
from drivers.daqmx.nidaqmx_tasks import configure, read_back
from drivers.daqmx.status import listen, noting_warnings
from drivers.daqmx.transport import (
    LOADING_SECONDS,
    RESET_SECONDS,
    SELF_CALIBRATION_SECONDS,
    BoardIdentity,
    Code,
    DaqmxError,
    InputTask,
    Task,
    WatchdogTask,
    WaveformTask,
)
from metrology.arrays import Array
from metrology.units import ZERO_CELSIUS

T = TypeVar("T")

_RPC_CODES = {"DEADLINE_EXCEEDED": Code.NO_REPLY, "UNIMPLEMENTED": Code.TOO_OLD}
_LIBRARY_LOADS = 5.0
"""Seconds more for the calls that may have to load the library."""

# It is about tasks that went with a lost board, which has been reported in plainer words.
warnings.filterwarnings("ignore", category=errors.DaqResourceWarning)


@dataclass
class _Open:
    task: Task
    handle: Any
    channels: list[Any] = field(default_factory=list)


class NidaqmxTransport:
    """Implements drivers.daqmx.transport.Daqmx. Building it opens nothing."""

    def __init__(self, device: str, address: str | None, timeout: float) -> None:
        self._device = device
        self._address = address
        self._timeout = timeout
        self._loading = 0.0 if address else _LIBRARY_LOADS
        self._remote: Remote | None = None
        self._connecting = threading.Lock()
        self._tasks: dict[str, _Open] = {}
        self._warnings: set[int] = set()
        listen()

    def load(self) -> None:
        if self._connection() is None:
            self._call(lambda: self._system().driver_version, LOADING_SECONDS)

    def describe(self) -> BoardIdentity:
        def describe() -> BoardIdentity:
            system = self._system()
            # Any name is accepted as a device, and fails only later.
            names = system.devices.device_names
            if self._device.lower() not in map(str.lower, names):
                raise DaqmxError(Code.NO_SUCH_DEVICE, f"found: {', '.join(names) or 'none'}")
            board = system.devices[self._device]
            version = ".".join(map(str, system.driver_version))
            return BoardIdentity(board.product_type, board.serial_num, version, board.is_simulated)

        return self._call(describe, self._loading)

    def temperature(self) -> float | None:
        def celsius() -> float:
            return float(self._system().devices[self._device].cal_dev_temp)

        try:
            return ZERO_CELSIUS + self._call(celsius)
        except DaqmxError as error:
            if error.code in (Code.NO_SUCH_PROPERTY, Code.TOO_OLD):
                return None
            raise

    def create(self, name: str, task: Task) -> None:
        def create() -> None:
            # Attaching to an old task of this name would add our channels to its own.
            options = self._options(name, "INITIALIZE_SERVER_SESSION")
            # A local task needs no name, and so cannot clash with one that was abandoned.
            label = name if options else ""
            if isinstance(task, WatchdogTask):
                handle = watchdog.WatchdogTask(self._device, label, task.timeout, options)
            else:
                handle = nidaqmx.Task(label, grpc_options=options)
            self._tasks[name] = opened = _Open(task, handle)
            opened.channels = configure(handle, self._device, task)

        self._call(create, self._loading)

    def coerced(self, name: str) -> InputTask:
        scan = self._find(name)
        return self._call(lambda: read_back(scan.handle, scan.channels, cast(InputTask, scan.task)))

    def commit(self, name: str) -> None:
        self._call(lambda: self._find(name).handle.control(TaskMode.TASK_COMMIT))

    def start(self, name: str) -> None:
        self._call(self._find(name).handle.start)

    def stop(self, name: str) -> None:
        self._call(self._find(name).handle.stop)

    def clear(self, name: str) -> None:
        def clear(own: _Open) -> None:
            if isinstance(own.task, InputTask | WaveformTask):
                with suppress(errors.DaqError):  # releases a thread that waits on the task
                    own.handle.control(TaskMode.TASK_ABORT)
            own.handle.close()

        if own := self._tasks.pop(name, None):
            self._call(lambda: clear(own))
        elif self._address:
            self._call(lambda: nidaqmx.Task(name, grpc_options=self._options(name)).close())

    def read(self, name: str, samples: int, timeout: float) -> Array:
        scan = self._find(name)
        volts = np.full((len(scan.channels), samples), np.nan)
        reader = stream_readers.AnalogMultiChannelReader(scan.handle.in_stream)
        reader.verify_array_shape = False  # it costs an RPC
        count = self._call(
            lambda: reader.read_many_sample(volts, samples, timeout), timeout - self._timeout / 2
        )
        # A short read is packed at the front of the array, with its channels mixed.
        if count != samples:
            raise DaqmxError(Code.READ_TIMEOUT)
        return volts

    def write_level(self, name: str, volts: float) -> None:
        writer = self._writer(stream_writers.AnalogSingleChannelWriter, name)
        self._call(lambda: writer.write_one_sample(volts, self._timeout))

    def write_waveform(self, name: str, volts: Array) -> None:
        writer = self._writer(stream_writers.AnalogSingleChannelWriter, name)
        packed = np.ascontiguousarray(volts, dtype=np.float64)
        if self._call(lambda: writer.write_many_sample(packed, self._timeout)) != packed.size:
            raise DaqmxError(Code.BUFFER_EMPTY, "Only part of the waveform was written.")

    def wait_until_done(self, name: str, timeout: float) -> None:
        self._call(lambda: self._find(name).handle.wait_until_done(timeout), timeout)

    def write_line(self, name: str, high: bool) -> None:
        writer = self._writer(stream_writers.DigitalSingleChannelWriter, name)
        self._call(lambda: writer.write_one_sample_one_line(high, self._timeout))

    def read_line(self, name: str) -> bool:
        reader = stream_readers.DigitalSingleChannelReader(self._find(name).handle.in_stream)
        return bool(self._call(lambda: reader.read_one_sample_one_line(self._timeout)))

    def reset_timer(self, name: str) -> None:
        self._call(self._find(name).handle.reset_timer)

    def clear_expiration(self, name: str) -> None:
        self._call(self._find(name).handle.clear_expiration)

    def reset_device(self) -> None:
        self._call(lambda: self._system().devices[self._device].reset_device(), RESET_SECONDS)

    def self_calibrate(self) -> None:
        self._call(
            lambda: self._system().devices[self._device].self_cal(), SELF_CALIBRATION_SECONDS
        )

    def take_warnings(self) -> list[int]:
        return [self._warnings.pop() for _ in range(len(self._warnings))]

    def close(self) -> None:
        with self._connecting:
            remote, self._remote = self._remote, None
        if remote:
            self._tasks.clear()
            remote.channel.close()

    def _find(self, name: str) -> _Open:
        if opened := self._tasks.get(name):
            return opened
        raise DaqmxError(Code.INVALID_TASK)

    def _writer(self, kind: Any, name: str) -> Any:
        writer = kind(self._find(name).handle.out_stream, auto_start=False)
        writer.verify_array_shape = False
        return writer

    def _connection(self) -> Remote | None:
        with self._connecting:
            if self._address and not self._remote:
                self._remote = Remote(self._address)
                listen()
            return self._remote

    def _options(self, name: str, behaviour: str = "AUTO") -> Any:
        remote = self._connection()
        return remote and nidaqmx.GrpcSessionOptions(
            remote.channel,
            name,
            initialization_behavior=nidaqmx.SessionInitializationBehavior[behaviour],
        )

    def _system(self) -> Any:
        return System.remote(self._options("")) if self._address else System.local()

    def _call(self, call: Callable[[], T], work: float = 0.0) -> T:
        remote = self._connection()
        call = partial(noting_warnings, self._warnings.add, call)
        try:
            return (remote.within if remote else abandon_after)(self._timeout + work, call)
        except errors.DaqError as error:
            raise DaqmxError(error.error_code, str(error)) from error
        except errors.RpcError as error:
            code = _RPC_CODES.get(error.rpc_code.name, Code.NO_SERVER)
            raise DaqmxError(code, str(error)) from error
        except errors.DaqFunctionNotSupportedError as error:
            raise DaqmxError(Code.TOO_OLD, str(error)) from error
        except (errors.DaqNotFoundError, errors.DaqNotSupportedError) as error:
            raise DaqmxError(Code.NO_DRIVER, str(error)) from error
        except (errors.Error, OSError, UnicodeError) as error:
            raise DaqmxError(Code.LIBRARY_FAILED, str(error)) from error
        except (ValueError, TypeError, AttributeError) as error:
            # What nidaqmx and gRPC raise once another thread has closed the task or the channel.
            raise DaqmxError(Code.INVALID_TASK, str(error)) from error
