"""Each kind of task in nidaqmx's calls. None of its defaults is relied on."""

from typing import Any

from nidaqmx.constants import AcquisitionType, DigitalWidthUnits, Level, TerminalConfiguration
from nidaqmx.types import DOExpirationState

from drivers.daqmx.data_sheet import TIMEBASE
from drivers.daqmx.transport import InputTask, LineTask, Task, WatchdogTask, WaveformTask

_SHORTEST_DELAY = 3 / TIMEBASE


def configure(handle: Any, device: str, task: Task) -> list[Any]:
    """Returns the channels of a scan."""
    if isinstance(task, InputTask):
        return _configure_scan(handle, device, task)
    terminal = f"{device}/{task.terminal}"
    if isinstance(task, WatchdogTask):
        handle.cfg_watchdog_do_expir_states([DOExpirationState(terminal, Level.LOW)])
    elif isinstance(task, LineTask):
        handle.do_channels.add_do_chan(terminal)
    else:
        handle.ao_channels.add_ao_voltage_chan(terminal, min_val=-task.range, max_val=task.range)
    if isinstance(task, WaveformTask):
        _clock(handle, task)
        handle.triggers.start_trigger.cfg_dig_edge_start_trig(f"/{device}/ai/StartTrigger")
    return []


def read_back(handle: Any, channels: list[Any], task: InputTask) -> InputTask:
    return InputTask(
        terminals=task.terminals,
        ranges=tuple(channel.ai_rng_high for channel in channels),
        samples=task.samples,
        rate=handle.timing.samp_clk_rate,
        convert_rate=handle.timing.ai_conv_rate,
        delay=handle.timing.delay_from_samp_clk_delay if task.delay else _SHORTEST_DELAY,
    )


def _configure_scan(handle: Any, device: str, task: InputTask) -> list[Any]:
    channels = [
        handle.ai_channels.add_ai_voltage_chan(
            f"{device}/{terminal}",
            # An internal channel has a wiring of its own.
            terminal_config=TerminalConfiguration["DEFAULT" if terminal[0] == "_" else "DIFF"],
            min_val=-span,
            max_val=span,
        )
        for terminal, span in zip(task.terminals, task.ranges, strict=True)
    ]
    _clock(handle, task)
    handle.timing.ai_conv_rate = task.convert_rate
    if task.delay:
        handle.timing.delay_from_samp_clk_delay_units = DigitalWidthUnits.SECONDS
        handle.timing.delay_from_samp_clk_delay = task.delay
    return channels


def _clock(handle: Any, task: InputTask | WaveformTask) -> None:
    # Left at its default of 1000 samples, a shorter waveform would repeat.
    handle.timing.cfg_samp_clk_timing(
        task.rate, sample_mode=AcquisitionType.FINITE, samps_per_chan=task.samples
    )
