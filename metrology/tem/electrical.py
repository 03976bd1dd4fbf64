"""The steady voltages, both lines and the circuit, with the errors that they have in common."""

from typing import NamedTuple

import numpy as np

from metrology.accuracy import Accuracy
from metrology.arrays import Array, Numeric
from metrology.tem.apparatus import Apparatus
from metrology.tem.droop import Response
from metrology.tem.error_sum import ErrorSum, bumps, root
from metrology.tem.lines import Line
from metrology.tem.mounting import Estimate
from metrology.tem.readings import ELECTRICAL, PointReadings, Segment

_CONTACT_LIMIT = 0.2  # of what the response record shows, which was taken at one temperature


class Circuit(NamedTuple):
    """The rows of `electrical_errors`. Each stimulus has a line: V_th, and R/R_shunt as slope."""

    load: Numeric
    across_shunt: Numeric
    """Volts in the steady record."""
    ss_emf: Numeric
    ss_slope: Numeric
    cs_emf: Numeric
    cs_slope: Numeric
    shunt: Numeric
    leads: Numeric
    """Ω."""
    ss_moved: Numeric
    cs_moved: Numeric
    """How far V_th has moved since the temperatures were read."""


_ROW = dict(zip(Circuit._fields, np.eye(len(Circuit._fields)), strict=True))


def _line_rows(stimulus: str) -> Array:
    """Takes a line's two coefficients to their rows."""
    return np.column_stack([_ROW[f"{stimulus}_emf"], _ROW[f"{stimulus}_slope"]])


def electrical_errors(
    point: PointReadings,
    lines: dict[str, Line],
    apparatus: Apparatus,
    response: Response,
    leads: Estimate,
) -> ErrorSum:
    steady, shunt = point.steady, apparatus.shunt
    load, across_shunt = steady.mean("load"), steady.mean("shunt")
    errors = ErrorSum(_ROW["load"] * load + _ROW["across_shunt"] * across_shunt)
    errors.value += _ROW["shunt"] * shunt.resistance + _ROW["leads"] * leads.value
    for channel, row in zip(ELECTRICAL, (_ROW["load"], _ROW["across_shunt"]), strict=True):
        _add_board(errors, channel, row, steady, lines, apparatus)
        errors.spread("electrical_noise", channel, row * steady.noise(channel), "point")
    contacts = apparatus.module.contacts
    if response.contacts is not None:
        contacts = apparatus.module.contacts_tolerance + _CONTACT_LIMIT * abs(response.contacts)
    at_steady = np.array([1.0, across_shunt])
    for name, line in lines.items():
        into, moved_row = _line_rows(name), _ROW[f"{name}_moved"]
        errors.value += into @ (line.coefficients - line.per_contact * (response.contacts or 0.0))
        errors.limit("contacts", "dispersion", into @ line.per_contact * contacts, "run")
        moved = line.coefficients @ at_steady - load
        if point.trend:  # a drifting point: the move is taken off, with the line's errors in it
            errors.value += moved_row * moved
            into = into + np.outer(moved_row, at_steady)
            for channel, per_volt in zip(ELECTRICAL, (-1.0, line.coefficients[1]), strict=True):
                noise = per_volt * steady.noise(channel)
                errors.spread("electrical_noise", channel, moved_row * noise, "point")
        else:
            variance = at_steady @ (line.covariance + line.hum_covariance) @ at_steady
            beyond_noise = max(moved**2 - variance, 0.0) ** 0.5
            errors.spread("storage", f"{name}_later", moved_row * beyond_noise, "point")
        errors.spread("electrical_noise", name, into @ root(line.covariance), "point")
        errors.spread("hum", name, into @ root(line.hum_covariance), "point")
        errors.limit("droop", name, into @ line.droop_limit, "run")
        errors.limit("amplifier", name, into @ line.skew_limit)
    errors.limit("shunt", "tolerance", _ROW["shunt"] * shunt.resistance * shunt.tolerance)
    errors.limit("shunt_heating", "each_watt", _ROW["shunt"] * shunt.heating * across_shunt**2)
    leads.add_to(errors, "leads", "resistance", _ROW["leads"])
    return errors


def add_leg_warming(
    errors: ErrorSum, lines: dict[str, Line], apparatus: Apparatus, theta: float
) -> None:
    """A sweep's Joule heat is less than the steady current's, so the legs cool and R falls."""
    for name, line in lines.items():
        watts = line.coefficients[1] / apparatus.shunt.resistance
        effect = line.per_warming * watts * theta * apparatus.module.self_heating
        errors.limit("self_heating", "legs", _line_rows(name) @ effect, "run")


def add_drift_of_resistance(
    errors: ErrorSum, point: PointReadings, apparatus: Apparatus, rate: float
) -> None:
    """The module warms by `rate`, in K/s, between the steady record and its stimuli."""
    for name, segments in (("ss", [point.small_signal]), ("cs", point.sweeps)):
        later = np.mean([segment.start for segment in segments]) - point.steady.start
        share = apparatus.module.self_heating * rate * later
        errors.limit("storage", "resistance", _ROW[f"{name}_slope"] * errors.value * share, "point")


def _add_board(
    errors: ErrorSum,
    channel: str,
    row: Array,
    steady: Segment,
    lines: dict[str, Line],
    apparatus: Apparatus,
) -> None:
    board, length = apparatus.board, apparatus.nonlinearity_length
    accuracy, source = steady.accuracy[channel], f"daq_{channel}"
    effect = np.outer(row, _shapes(np.array([steady.mean(channel)]), accuracy, length))
    for name, line in lines.items():
        volts, as_load_error = line.load, 1.0
        if channel == "shunt":
            volts, as_load_error = line.shunt, -line.coefficients[1]
        in_line = as_load_error * line.weights @ _shapes(volts, accuracy, length)
        effect += _line_rows(name) @ in_line
    gain, offset = effect[:, 0], effect[:, 1]
    errors.limit(source, "gain", gain * accuracy.gain)
    errors.limit(source, "offset", offset * accuracy.offset)
    errors.spread(source, "nonlinearity", effect[:, 2:] * accuracy.nonlinearity / np.sqrt(3))
    warming = board.warming if steady.warming is None else steady.warming
    errors.limit("board_drift", "gain", gain * board.gain_drift * warming, "run")
    if not steady.zeroed:
        errors.limit("board_drift", channel, offset * board.zero(accuracy.range) * warming, "run")
    if not steady.self_calibrated:
        for name, drift in (
            ("gain", gain * board.gain_drift),
            (channel, offset * board.zero(accuracy.range)),
        ):
            errors.limit("board_drift", f"uncalibrated_{name}", drift * board.uncalibrated, "run")


def _shapes(volts: Array, accuracy: Accuracy, length: float) -> Array:
    """Of a gain, an offset, and each part of the nonlinearity."""
    centres = np.arange(-1.05, 1.05 + length, length)
    curve = bumps(volts / accuracy.range, centres, length)
    return np.column_stack([volts, np.ones(len(volts)), curve])
