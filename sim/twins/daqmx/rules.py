"""What NI-DAQmx accepts as a task on this board, and how it rounds it."""

import re
from dataclasses import replace

from drivers.daqmx.transport import (
    Code,
    DaqmxError,
    InputTask,
    LevelTask,
    LineTask,
    Task,
    WatchdogTask,
    WaveformTask,
)

_TIMEBASE = 100e6
_INPUT_RANGES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
_OUTPUT_RANGES = (5.0, 10.0)
_SHORTEST_DELAY = 3 / _TIMEBASE
_LONGEST_WATCHDOG = 34.3


def verify(task: Task) -> Task:
    """The task as the board would run it."""
    if isinstance(task, InputTask):
        return _verify_scan(task)
    if isinstance(task, LineTask | WatchdogTask):
        _check_terminal(task.terminal, "port[0-2]/line[0-7]")
        if isinstance(task, WatchdogTask) and not 0 < task.timeout <= _LONGEST_WATCHDOG:
            raise DaqmxError(Code.WATCHDOG_TIMEOUT_RANGE, "The timeout is out of range.")
        return task
    _check_terminal(task.terminal, "ao[01]")
    output_range(task)
    if isinstance(task, WaveformTask):
        return replace(task, rate=_clock(task.rate, 2.86e6, task.samples))
    return task


def output_range(task: LevelTask | WaveformTask) -> float:
    return _range(task.range, _OUTPUT_RANGES)


def hardware(task: Task) -> frozenset[str]:
    """What the task reserves."""
    if isinstance(task, InputTask):
        return frozenset({"converter"})
    if isinstance(task, WatchdogTask):
        return frozenset({"watchdog"})
    if isinstance(task, WaveformTask):
        return frozenset({task.terminal, "output clock"})
    return frozenset({task.terminal})


def _verify_scan(task: InputTask) -> InputTask:
    if not task.terminals:
        raise DaqmxError(Code.INVALID_VALUE, "The task has no channels.")
    for terminal in task.terminals:
        _check_terminal(terminal, "ai[0-7]|_ao[01]_vs_aognd|_aignd_vs_aignd")
    fastest = 2e6 if len(task.terminals) == 1 else 1e6
    rate = _clock(task.rate, fastest, task.samples)
    convert_rate = _clock(task.convert_rate, fastest, task.samples)
    delay = max(round(task.delay * _TIMEBASE) / _TIMEBASE, _SHORTEST_DELAY)
    if delay - _SHORTEST_DELAY + len(task.terminals) / convert_rate > (1 + 1e-9) / rate:
        raise DaqmxError(Code.SCAN_TOO_LONG, "The conversions do not fit in the sample period.")
    ranges = tuple(_range(span, _INPUT_RANGES) for span in task.ranges)
    return replace(task, ranges=ranges, rate=rate, convert_rate=convert_rate, delay=delay)


def _check_terminal(terminal: str, pattern: str) -> None:
    if not re.fullmatch(pattern, terminal):
        raise DaqmxError(Code.NO_SUCH_CHANNEL, f"The channel {terminal} does not exist.")


def _range(volts: float, offered: tuple[float, ...]) -> float:
    if not 0 < volts <= offered[-1]:
        raise DaqmxError(Code.INVALID_VALUE, f"No range holds {volts:g} V.")
    return next(span for span in offered if span >= volts)


def _clock(rate: float, fastest: float, samples: int) -> float:
    if not 0 < rate <= fastest or samples < 2:
        raise DaqmxError(Code.INVALID_VALUE, f"{samples} samples at {rate:g} Hz are not possible.")
    return _TIMEBASE / round(_TIMEBASE / rate)
