"""When, within each sample period, the one converter visits each input.

A plain scan converts from the start of the period. With a waveform, the conversions lie between 50
% and 95 % of each step, as late as they fit, so that all inputs see the same step.
"""

import math
import re
from collections.abc import Sequence

from drivers.daqmx.data_sheet import ACCURACY, SETTLING, TIMEBASE
from drivers.daqmx.transport import InputTask
from drivers.roles import AnalogInput

_LATEST = 0.95
"""The share of the period by which a scan is over."""
_EARLIEST_LATE = 0.5
"""The share of a waveform's step that is left to the amplifier to settle."""
_BACK_TO_BACK = round(4e-6 * TIMEBASE)


def check_range(volts: float) -> None:
    if volts not in ACCURACY:
        known = ", ".join(f"{span:g}" for span in ACCURACY)
        raise ValueError(f"there is no input range of {volts:g} V: use one of {known} V")


def plan_scan(
    inputs: Sequence[AnalogInput], samples: int, rate: float, convert_rate: float, late: bool
) -> InputTask:
    """At `convert_rate`, or else the slowest that fits. A ValueError says why none does."""
    _check_inputs(inputs)
    if samples < 2 or not 0 < rate < math.inf:
        raise ValueError(
            f"a scan needs at least 2 samples and a positive rate, not {samples} at {rate:g} S/s"
        )
    period = TIMEBASE / rate
    window = period * (_LATEST - _EARLIEST_LATE if late else _LATEST)
    spacing = min(round(TIMEBASE / convert_rate), math.floor(window / len(inputs)))
    # One settling time leaves 15 ppm of the input before, which is kelvins on a thermocouple.
    slowest = max(inputs, key=lambda each: SETTLING[each.range])
    needed = round(2 * SETTLING[slowest.range] * TIMEBASE)
    if late and len(inputs) <= 2:  # a voltage and its current, while the amplifier still creeps
        spacing = min(spacing, max(needed, _BACK_TO_BACK))
    if spacing < needed:
        raise ValueError(
            f"{len(inputs)} inputs at {rate:g} S/s leave {1e6 * spacing / TIMEBASE:.3g} µs for "
            f"each, and '{slowest.name}' needs {1e6 * needed / TIMEBASE:g} µs to settle: "
            "lower the rate or `convert_rate`, or scan fewer inputs"
        )
    delay = math.floor(_LATEST * period) - len(inputs) * spacing if late else 0
    return InputTask(
        terminals=tuple(each.terminal for each in inputs),
        ranges=tuple(each.range for each in inputs),
        samples=samples,
        rate=rate,
        convert_rate=TIMEBASE / spacing,
        delay=delay / TIMEBASE,
    )


def check_coerced(asked: InputTask, got: InputTask) -> None:
    """The board may round what it is asked, but not change it."""
    for terminal, wanted, given in zip(asked.terminals, asked.ranges, got.ranges, strict=True):
        if not math.isclose(wanted, given, rel_tol=1e-3):
            raise ValueError(f"the board set {terminal} to ±{given:g} V, not ±{wanted:g} V")
    for what, wanted, given, slack in (
        ("sample rate", asked.rate, got.rate, 0.0),
        ("convert rate", asked.convert_rate, got.convert_rate, 0.0),
        ("sample delay", asked.delay, got.delay, 1e-6),
    ):
        if not math.isclose(wanted, given, rel_tol=0.01, abs_tol=slack):
            raise ValueError(f"the board set its {what} to {given:g}, not {wanted:g}")


def _check_inputs(inputs: Sequence[AnalogInput]) -> None:
    if not inputs:
        raise ValueError("a scan needs at least one input")
    for each in inputs:
        check_range(each.range)
        if not re.fullmatch("ai[0-7]", each.terminal):
            raise ValueError(
                f"'{each.name}' is on '{each.terminal}': the differential inputs are ai0 to ai7"
            )
    for labels in ([each.name for each in inputs], [each.terminal for each in inputs]):
        if repeated := [label for label in labels if labels.count(label) > 1]:
            raise ValueError(f"'{repeated[0]}' appears twice in one scan")
