"""The steady current and both lines, with the board's errors common to all their samples."""

import numpy as np

from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.tem.error_sum import ErrorSum
from metrology.tem.lines import Line
from metrology.tem.readings import Segment


def electrical_errors(steady: Segment, lines: dict[str, Line], length: float) -> ErrorSum:
    """The values are the steady shunt voltage, then V_th and R/R_shunt of each line."""
    held = steady.mean("shunt")
    errors = ErrorSum(np.concatenate([[held], *(line.coefficients for line in lines.values())]))
    only_current = np.eye(len(errors.value))[0]
    for channel in ("load", "shunt"):
        accuracy, source = steady.accuracy[channel], f"daq_{channel}"
        effects = [_effects(line, channel, accuracy, length) for line in lines.values()]
        on_current = np.zeros(effects[0].shape[1])
        if channel == "shunt":
            on_current[:2] = accuracy.gain * held, accuracy.offset
            # At a single voltage the data sheet's limit holds as it stands.
            errors.limit(source, "nonlinearity_held", accuracy.nonlinearity * only_current)
        effect = np.vstack([on_current, *effects])
        errors.limit(source, "gain_and_offset", effect[:, :2])
        errors.spread(source, "nonlinearity", effect[:, 2:])
    noise = np.diag(only_current * steady.scatter("shunt") ** 2 / len(steady.time))
    for n, (name, line) in enumerate(lines.items()):
        rows = slice(1 + 2 * n, 3 + 2 * n)
        noise[rows, rows] = line.covariance
        droop = np.zeros(len(errors.value))
        droop[rows] = line.droop_limit
        errors.limit("droop", name, droop)
    errors.noise("electrical_noise", noise)
    return errors


def _effects(line: Line, channel: str, accuracy: Accuracy, length: float) -> Array:
    """On the line's coefficients: of the gain, the offset, and each part of the nonlinearity."""
    volts = line.load if channel == "load" else line.shunt
    bumps = _bumps(volts / accuracy.range, length) * accuracy.nonlinearity / np.sqrt(3)
    shapes = np.column_stack([accuracy.gain * volts, np.full(len(volts), accuracy.offset), bumps])
    as_load_error = 1.0 if channel == "load" else -line.coefficients[1]
    return np.asarray(as_load_error * line.weights @ shapes)


def _bumps(share_of_range: Array, length: float) -> Array:
    """With independent normal heights they sum to a smooth random curve of unit variance."""
    centres = np.arange(-1.05, 1.05 + length, length)
    bumps = np.exp(-(((share_of_range[:, None] - centres) / length) ** 2))
    return np.asarray(bumps / np.sqrt((bumps**2).sum(axis=1, keepdims=True)))
