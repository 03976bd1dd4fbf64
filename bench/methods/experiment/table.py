"""A method's signals as one raw table, a row for each round of readings, and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from bench.methods.contract import RawTable
from bench.tables import Column, DataTable, read_table
from bench.tables.grid import left_out
from bench.tables.labels import grouped
from bench.tables.names import POINT
from metrology.accuracy import Accuracy
from metrology.errors import InputError
from metrology.records import Record, of_kind
from metrology.signals import READINGS, readings_of
from metrology.units import TEMPERATURE
from sequences.experiment.signals import Signal

_PARTS = [part.name for part in fields(Accuracy)]
_PPM = 1e-6


def write(signals: Mapping[str, Signal], records: Sequence[Record]) -> dict[str, list[Any]]:
    """The values come first. Then each signal's times, meter and accuracy."""
    rows = [row for record in of_kind(records, READINGS) for row in _rows(signals, record)]
    values = [f"{name} [{signal.unit}]" for name, signal in signals.items()]
    used = dict.fromkeys(heading for row in rows for heading in row)
    headings = dict.fromkeys(each for each in ("point", *values, *used) if each in used)
    return {heading: [row.get(heading) for row in rows] for heading in headings}


def _rows(signals: Mapping[str, Signal], record: Record) -> list[dict[str, Any]]:
    count = max(map(len, record.columns.values()), default=1)
    rows: list[dict[str, Any]] = [{"point": record.step} for _ in range(count)]
    if flags := record.meta.get("flags"):
        rows[0]["flags"] = " ".join(flags)
    for name in [name for name in signals if name in record.columns]:
        readings, unit = readings_of(record, name), signals[name].unit
        each = zip(readings.values, readings.times, readings.accuracies, strict=True)
        for row, (value, time, accuracy) in zip(rows, each, strict=False):
            row |= {f"{name} [{unit}]": float(value), f"time_{name} [s]": float(time)}
            if readings.meter:
                row[f"meter_{name}"] = readings.meter
            for part, size in asdict(accuracy).items() if accuracy else ():
                if size and part == "gain":
                    row[f"gain_{name} [ppm]"] = size / _PPM
                elif size:
                    row[f"{part}_{name} [{unit}]"] = size
    return rows


def read(signals: Mapping[str, Signal], source: RawTable) -> tuple[list[Record], list[str]]:
    """Rows with the same `point` are one point. With no such column, each row is."""
    table = read_table(source.path, _columns(signals), source.options)
    _refuse_unclear_degrees(signals, table, source)
    labels = zip(table.text_or_blank("point"), table.rows, strict=True)
    points = grouped(label or f"line {line}" for label, line in labels)
    records = [
        _record(signals, table, point, _without_gaps(signals, table, rows))
        for point, rows in points.items()
    ]
    return records, table.notes


def _without_gaps(signals: Mapping[str, Signal], table: DataTable, rows: list[int]) -> list[int]:
    """A missing reading would pair its signal's later ones with those of other rows."""
    read = np.isfinite([table.numbers(name)[rows] for name in signals if name in table])
    is_whole = np.asarray(read[read.any(axis=1)].all(axis=0))
    if 2 * is_whole.sum() < len(rows):  # the signals were read at rates of their own
        return rows
    gaps = {rows[n] for n in range(np.flatnonzero(is_whole)[-1]) if not is_whole[n]}
    if lines := sorted(table.rows[row] for row in gaps):
        table.notes.append(left_out(table.name, lines, "with an empty cell"))
    return [row for row in rows if row not in gaps]


def _refuse_unclear_degrees(
    signals: Mapping[str, Signal], table: DataTable, source: RawTable
) -> None:
    """30 °C is 303.15 K as a temperature, and 30 K as a difference."""
    for name, signal in signals.items():
        if signal.unit != "K" or signal.absolute is not None or name not in table:
            continue
        as_temperature = _columns({**signals, name: replace(signal, absolute=True)})
        try:
            other = read_table(source.path, as_temperature, source.options)
        except InputError:  # in mK, it can only be a difference
            continue
        if not np.array_equal(other.numbers(name), table.numbers(name), equal_nan=True):
            raise InputError(
                f"{table.name}: {name} is not in kelvin. Give its Signal absolute=True if it is "
                "a temperature, or absolute=False if it is a difference of two"
            )


def _columns(signals: Mapping[str, Signal]) -> list[Column]:
    kinds: dict[str, str | None] = {"flags": None}
    for name, signal in signals.items():
        kinds |= {f"{part}_{name}": signal.unit for part in _PARTS}
        kinds |= {f"gain_{name}": "1", f"time_{name}": "s", f"meter_{name}": None}
    values = [
        Column(
            name,
            TEMPERATURE if signal.absolute else signal.unit,
            signal.headings,
            required=number == 0,
            allow_empty=True,
        )
        for number, (name, signal) in enumerate(signals.items())
    ]
    others = [Column(role, kind, required=False, allow_empty=True) for role, kind in kinds.items()]
    return [*values, POINT, *others]


def _record(signals: Mapping[str, Signal], table: DataTable, point: str, rows: list[int]) -> Record:
    flags = [flag for row in rows for flag in table.text_or_blank("flags")[row].split()]
    columns, accuracies, meters = {}, {}, {}
    for name in [name for name in signals if name in table]:
        filled = [row for row in rows if not math.isnan(table.numbers(name)[row])]
        if not filled:
            continue
        for role in (name, f"time_{name}"):
            if role in table:
                columns[role] = table.numbers(role)[filled]
        accuracies[name] = [(1, _accuracy(table, name, row)) for row in filled]
        meters[name] = table.text_or_blank(f"meter_{name}")[filled[0]] or None
    meta = {"flags": flags, "accuracies": accuracies, "meters": meters}
    return Record(point, READINGS, 0.0, columns, meta)


def _accuracy(table: DataTable, name: str, row: int) -> dict[str, float] | None:
    roles = {part: f"{part}_{name}" for part in _PARTS if f"{part}_{name}" in table}
    parts = {part: float(np.nan_to_num(table.numbers(role)[row])) for part, role in roles.items()}
    if any(size < 0 for size in parts.values()):
        raise InputError(f"{table.name}, line {table.rows[row]}: an accuracy cannot be negative")
    stated = any(size for part, size in parts.items() if part != "range")
    return {"range": 0.0, **parts} if stated else None
