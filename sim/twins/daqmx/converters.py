"""What the board's converters do to true voltages."""

import math
from functools import cache

import numpy as np

from drivers.daqmx.data_sheet import ACCURACY, SETTLING
from drivers.daqmx.transport import InputTask
from metrology.arrays import Array
from sim.world import World

OVER_RANGE = 1.05
_HALF = 2**15
_CELL = 16
"""Codes that share one entry in a table of errors: too few for the steps to show."""
_CELLS = 2 * _HALF // _CELL
_KNOTS = 9
_OUTPUT_GAIN = 63e-6  # relative
_OUTPUT_OFFSET = 33e-6  # V
_GAIN_DRIFT = 13e-6
_OFFSET_DRIFT = {10: 21e-6, 5: 21e-6, 2: 24e-6, 1: 27e-6, 0.5: 34e-6, 0.2: 55e-6, 0.1: 90e-6}
"""Limits for each kelvin since self-calibration: of the reading, and of each range."""


@cache
def _error_basis() -> Array:
    """Columns over the codes: the reading as a share of range, 1, and each knot's spline."""
    share = OVER_RANGE * ((np.arange(_CELLS) + 0.5) / (_CELLS / 2) - 1)
    knots = np.linspace(-1, 1, _KNOTS)

    # A natural cubic spline is a line plus a sum of |x - knot|³ that is linear far away.
    def terms(x: Array) -> Array:
        return np.column_stack([np.abs(x[:, None] - knots) ** 3, np.ones_like(x), x])

    natural = np.column_stack([terms(knots)[:, _KNOTS:].T, np.zeros((2, 2))])
    weights = np.linalg.inv(np.vstack([terms(knots), natural]))[:, :_KNOTS]
    return np.column_stack([share, np.ones(_CELLS), terms(share) @ weights])


def _input_errors(world: World, board: str, terminal: str, span: float) -> Array:
    """The lasting error, in volts, across the codes of one input on one range."""
    accuracy = ACCURACY[span]
    limits = [accuracy.gain * span, accuracy.offset, *[accuracy.nonlinearity] * _KNOTS]
    draws = world.errors(f"{board}/{terminal}/{span:g}").uniform(-1, 1, len(limits))
    return _error_basis() @ (draws * limits)


class InputConverter:
    """The multiplexer and 16-bit converter, set up for one scan."""

    def __init__(self, world: World, board: str, task: InputTask) -> None:
        count = len(task.terminals)
        slots = task.delay + np.arange(count)[:, None] / task.convert_rate
        self.times = slots + np.arange(task.samples) / task.rate
        """Of each conversion, from the start of the scan."""
        # Spread over whole rows, since numpy is slow to broadcast on arrays this small.
        across = np.ones(task.samples)
        step = np.array(task.ranges)[:, None] * OVER_RANGE / _HALF
        self._step = step * across
        pairs = zip(task.terminals, task.ranges, strict=True)
        self._errors = np.array([_input_errors(world, board, *pair) for pair in pairs]) / step
        self._origins = (np.arange(count)[:, None] + 0.5) * _CELLS * across
        noise = np.array([[ACCURACY[span].noise] for span in task.ranges]) / step
        # The data sheet's noise was measured through the converter, so includes its rounding.
        self._noise = np.sqrt(noise**2 - 1 / 12) * across
        # One amplifier and one converter serve every input, so all on a range drift together.
        drifts = {span: world.errors(f"{board}/drift/{span:g}") for span in task.ranges}
        shares = {span: draw.uniform(-1, 1) for span, draw in drifts.items()}
        offsets = [[shares[span] * _OFFSET_DRIFT[span] * span] for span in task.ranges]
        self._offset_drift = np.array(offsets) * across
        self._gain_drift = _GAIN_DRIFT * world.errors(f"{board}/drift").uniform(-1, 1)
        gaps = np.full(count, 1 / task.convert_rate)
        gaps[0] = 1 / task.rate - (count - 1) / task.convert_rate
        settling = np.array([SETTLING[span] for span in task.ranges])
        ghosts = np.exp(math.log(15e-6) * gaps / settling)[:, None]
        self._ghosts = ghosts if count > 1 and ghosts.max() > 1e-9 else None

    def convert(self, volts: Array, noise: np.random.Generator, warming: float = 0.0) -> Array:
        if warming:
            volts = volts * (1 + self._gain_drift * warming) + self._offset_drift * warming
        if self._ghosts is not None:
            before = np.roll(volts.ravel(order="F"), 1).reshape(volts.shape, order="F")
            volts = volts + self._ghosts * (before - volts)
        codes: Array = volts / self._step
        # Far enough out to stay on the rail, and fmin takes a NaN there too.
        np.fmax(np.fmin(codes, 2.0 * _HALF, out=codes), -2.0 * _HALF, out=codes)
        cells = (codes * (1 / _CELL) + self._origins).astype(np.intp)
        codes += self._errors.take(cells, mode="clip")
        codes += self._noise * noise.standard_normal(codes.shape)
        np.rint(codes, out=codes)
        np.fmax(np.fmin(codes, _HALF - 1.0, out=codes), -1.0 * _HALF, out=codes)
        codes *= self._step
        return codes


class OutputConverter:
    """One 16-bit output. It holds a code, so a change of range moves its level."""

    def __init__(self, world: World, board: str, terminal: str) -> None:
        gain, offset = world.errors(f"{board}/{terminal}").uniform(-1, 1, 2)
        self._gain = 1 + float(gain) * _OUTPUT_GAIN
        self._offset = float(offset) * _OUTPUT_OFFSET
        self.range = 10.0
        self.volts = 0.0

    def level(self, volts: float) -> float:
        code = min(round(volts / self.range * _HALF), _HALF - 1)
        return (code / _HALF * self._gain + self._offset) * self.range

    def levels(self, volts: Array) -> Array:
        codes: Array = np.minimum(np.rint(volts / self.range * _HALF), _HALF - 1)
        return (codes / _HALF * self._gain + self._offset) * self.range
