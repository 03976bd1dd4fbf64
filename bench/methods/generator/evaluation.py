"""From a run's or a table's readings to the fit, and from its results to the points."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bench.methods.experiment.data import Data
from metrology.errors import AnalysisError
from metrology.generator.analysis import Analysis
from metrology.generator.rows import Heating, Rows

BLANK = "blank"
_FITTED = ("t_hot", "t_cold", "current", "voltage", "voltage_off", "heater_loss")
_POWER = ("heater_power", "heater_current", "heater_voltage")
_FEWEST_LOADS = 3
_MOST_GAINED = 0.01  # of the heater's power, as from a guard that is a little too warm
_SINGLE_READING = (
    0.05  # the recovery_tolerance of a table, whose voltage_off has no trace behind it
)

NO_LOSS = (
    "The heater's loss was not measured, and these rows cannot be trusted to show it, so heat "
    "flow and efficiency have wide intervals. Make a blank run, fit a guard heater, or give a "
    "table a heater_loss column."
)
_NO_JUMP = (
    "There is no voltage from just after an interruption, so the joints are assumed, and R and α "
    "have wide intervals. A table gives it as `voltage_off`. An electronic load is too slow for "
    "it, and needs a `voltmeter`."
)


def check_point(data: Data) -> None:
    if _row_numbers(data)[-1] + 1 < _FEWEST_LOADS:
        raise AnalysisError(
            f"it has fewer than {_FEWEST_LOADS} loads; the rows of one setting need the same "
            "name in a column `point`"
        )


def evaluate_run(data: Data) -> dict[str, Any]:
    wiring, rows, heating = data.wiring, _rows(data, data.points), None
    if "recovery" not in data and "recovery_tolerance" not in wiring.model_fields_set:
        wiring = wiring.model_copy(update={"recovery_tolerance": _SINGLE_READING})
    if "heater_power" in rows or ("heater_current" in rows and "heater_voltage" in rows):
        blank = data.stages.get(BLANK)
        blank_rows = _rows(blank, [blank]) if blank else None
        heating = Heating(rows, wiring, wiring.heater, blank_rows, "t_guard" in data)
        if not heating.knows_loss:
            data.warn(NO_LOSS)
    else:
        data.note("No heater's power was read, so there are only electrical results.")
    if "voltage_off" not in rows:
        data.warn(_NO_JUMP)
    _check_signs(rows, heating)
    names = [point.name or "" for point in data.points]
    found = Analysis(rows, wiring, heating).analyse(names, data.trials, data.recipe.ceramic)
    for point, result in zip(data.points, found.points, strict=True):
        point.state(result.quantities)
        point.result.details |= result.details
        for flag in result.flags:
            point.flag(flag)
    if found.misfit:
        data.warn(found.misfit)
    if found.model:
        data.result.details["model"] = found.model.stored()
    return found.summary


def _check_signs(rows: Rows, heating: Heating | None) -> None:
    if "voltage_off" in rows:
        jumps = rows.readings["voltage_off"].value - rows.mean("voltage")
        if jumps.mean() <= 0 < rows.mean("voltage").mean():
            raise AnalysisError("under load, voltage_off must be higher than voltage")
    if heating and "heater_loss" in rows:
        gains = -rows.mean("heater_loss") > _MOST_GAINED * abs(heating.power())
        if np.any(gains & (rows.mean("t_hot") > heating.stand.room)):
            raise AnalysisError(
                "heater_loss is negative, though the block is warmer than the room; "
                "heat that is lost counts as positive"
            )


def _row_numbers(point: Data) -> Any:
    """For each reading of a point, counting from zero. In a table each may be a row."""
    if "row" in point:
        return np.cumsum(np.diff(point.values("row"), prepend=point.values("row")[0]) != 0)
    return np.arange(len(point.values("t_hot")))


def _rows(data: Data, points: Sequence[Data]) -> Rows:
    """Of these points, all of whose readings `data` has. A signal that one lacks is left out."""
    row: list[int] = []
    owner: list[int] = []
    for number, point in enumerate(points):
        own = _row_numbers(point)
        row += (own + len(owner)).tolist()
        owner += [number] * (own[-1] + 1)
    needed = ("t_hot", "t_cold") if data.name == BLANK else ("t_cold", "current", "voltage")
    names = [n for n in (*_FITTED, *_POWER) if n in needed or all(n in each for each in points)]
    if "heater_loss" in names and not data.values("heater_loss").any():
        names.remove("heater_loss")  # a column of zeros stands for a loss that nobody measured
    readings = {name: data[name] for name in names}
    for name, each in readings.items():
        if len(each.value) != len(owner if name == "voltage_off" else row):
            raise AnalysisError(f"some rows have no {name}")
    if "current" in readings:  # an open circuit has no error
        readings["current"] *= (readings["current"].value != 0).astype(float)
    times = data.times("t_hot") if "row" in data else None
    return Rows(readings, np.array(row), np.array(owner), times)
