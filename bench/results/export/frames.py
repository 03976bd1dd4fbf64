"""Results, raw records and telemetry as pandas DataFrames. Each has `attrs["units"]`."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from bench.files.extras import require_extra
from bench.methods import load_method
from bench.methods.experiment import Experiment
from bench.results.export.sheets import name_and_unit, raw_rows, record_rows
from bench.results.export.tidy import Tidy
from bench.results.opening import Opened
from bench.store.database import holds_run
from bench.store.reader import StoreReader
from metrology.errors import InputError, OutOfRangeError

if TYPE_CHECKING:
    from pandas import DataFrame


def results_frame(runs: Sequence[Opened]) -> "DataFrame":
    table = Tidy(runs)
    frame = _frame(table.rows(), table.units())
    for name in (table.label("started"), table.label("ended")):
        frame[name] = _pandas().to_datetime(frame[name], utc=True, format="ISO8601")
    return frame.astype(dict.fromkeys(table.units(), float))


def raw_frame(run: Opened) -> "DataFrame":
    """The method's raw table. Without the method, a row for each reading as it is stored."""
    if run.evidence:
        method = load_method(run.about.method)
        headings, *rows = raw_rows(method, run.evidence.records, run.about)
    else:
        with _store(run, "raw records") as store:
            headings, *rows = record_rows(store, run.about)
    named = [name_and_unit(heading) for heading in headings]
    frame = _frame(rows, {name: unit for name, unit in named if unit}, [name for name, _ in named])
    if run.evidence and isinstance(method, Experiment) and rows:
        _add_temperatures(frame, method, run.evidence.wiring)
    return frame


def telemetry_frame(run: Opened) -> "DataFrame":
    with _store(run, "telemetry") as store:
        columns = store.read_telemetry(most=sys.maxsize) or {"time": np.empty(0)}
        units = {"time": "s", **store.get("level_units", {})}
    if run.evidence:  # releases up to 0.2 stored no units
        units = {**getattr(load_method(run.about.method), "level_units", {}), **units}
    units |= {f"{name}.target": unit for name, unit in units.items()}
    return _frame(columns, {name: units[name] for name in columns if name in units})


def _add_temperatures(frame: "DataFrame", method: Experiment[Any, Any, Any], wiring: Any) -> None:
    """Block by block, so that a sensor out of its range empties only its own point's cells."""
    numbers, units = frame.select_dtypes("number"), frame.attrs["units"]
    filled = numbers.notna()
    for _, block in numbers.groupby([frame.iloc[:, 0], *(filled[name] for name in filled)]):
        columns = {name: cells.to_numpy() for name, cells in block.dropna(axis=1).items()}
        with suppress(OutOfRangeError):
            for name, kelvin in method.temperatures(columns, wiring).items():
                frame.loc[block.index, name] = kelvin
                units[name] = "K"


def _store(run: Opened, wanted: str) -> StoreReader:
    if not holds_run(run.folder):
        raise InputError(f"{run.folder} holds results only; a run's own folder has its {wanted}")
    return StoreReader.open(run.folder)


def _frame(data: Any, units: Mapping[str, str], names: list[str] | None = None) -> "DataFrame":
    frame = _pandas().DataFrame(data, columns=names)
    frame.attrs["units"] = dict(units)
    return frame


def _pandas() -> Any:
    require_extra("data", "pandas")
    import pandas

    return pandas
