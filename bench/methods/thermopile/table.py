"""A thermopile run as one raw table, a row for each reading, and back."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bench.methods.contract import RawTable
from bench.tables import Column, DataTable, read_table
from bench.tables.grid import quoted
from bench.tables.headings import label_key
from drivers.roles import Thermostat
from metrology.accuracy import Accuracy
from metrology.errors import InputError
from metrology.records import Record, of_kind
from metrology.sensors.thermocouple import thermocouple
from metrology.thermopile.readings import CHANNELS, STAGES
from metrology.units import TEMPERATURE, celsius
from sequences.thermopile.wiring import TableMeters

_SAME = 0.5  # K within which two rows' baths count as being at the same stop
_METERS = {"meter_a": "K", "meter_b": "K", "meter_offset": "V", "meter_gain": "1"}
_SET_POINTS = ("set_a", "set_b")
_COLUMNS = [
    Column("stage", None, written_once_for=1),
    Column("t_a", TEMPERATURE),
    Column("t_b", TEMPERATURE),
    Column("voltage", "V", ("u", "emf")),
    Column("point", None, required=False, allow_empty=True),
    Column("repeat", None, required=False, allow_empty=True),
    *(Column(role, TEMPERATURE, required=False, allow_empty=True) for role in _SET_POINTS),
    *(Column(role, kind, required=False, allow_empty=True) for role, kind in _METERS.items()),
]


def read(source: RawTable) -> tuple[list[Record], list[str]]:
    assert source.equipment is not None
    wiring, table = source.wiring, read_table(source.path, _COLUMNS, source.options)
    stages = [label_key(stage) for stage in table.text("stage")]
    _check(table, stages, wiring.type)
    points, repeats = table.text_or_blank("point"), table.text_or_blank("repeat")
    stops: list[int] = []
    groups: dict[tuple[str, str, str], list[int]] = {}
    for row, (stage, point, repeat) in enumerate(zip(stages, points, repeats, strict=True)):
        if not point:
            point = f"{stage} from line {table.rows[_first_alike(table, stages, stops, row)]}"
        groups.setdefault((stage, point, repeat or f"row {row}"), []).append(row)
    limits = [source.equipment.instrument(end.bath, Thermostat).limits for end in wiring.ends]
    records = []
    for (stage, point, repeat), rows in groups.items():
        accuracy = _accuracy(table, rows[0], wiring.table_meters)
        meta: dict[str, Any] = {"repeat": repeat, "bath_limits": limits, "accuracy": accuracy}
        targets = [float(table.numbers(role)[rows[0]]) for role in _SET_POINTS if role in table]
        if np.isfinite(targets).sum() == len(_SET_POINTS):
            meta["targets"] = targets
        columns = {name: table.numbers(name)[rows] for name in CHANNELS}
        records.append(Record(point, stage, 0.0, columns, meta))
    _check_points(table, groups)
    return records, table.notes


def _check(table: DataTable, stages: Sequence[str], letter: str) -> None:
    low, high = thermocouple(letter).range
    for row, stage in enumerate(stages):
        t_a, t_b = (table.numbers(name)[row] for name in ("t_a", "t_b"))
        if stage not in STAGES:
            raise _refuse(table, row, f"{quoted(stage)} is not a stage; write {', '.join(STAGES)}")
        for kelvin in (t_a, t_b):
            if not low <= kelvin <= high:
                cause = f"{celsius(kelvin)} is outside the range of type {letter}; check the unit"
                raise _refuse(table, row, cause)
        if stage == "sensitivity" and abs(t_a - t_b) < _SAME:
            raise _refuse(table, row, "a sensitivity needs t_a and t_b to differ")
        if any(table.numbers(role)[row] < 0 for role in _METERS if role in table):
            raise _refuse(table, row, "a meter's limit cannot be negative")


def _check_points(table: DataTable, groups: dict[tuple[str, str, str], list[int]]) -> None:
    """A label that joins different stops would average them into a number that looks right."""
    first: dict[tuple[str, ...], int] = {}
    for (stage, point, repeat), rows in groups.items():
        start = first.setdefault((point,) if stage == "sensitivity" else (point, repeat), rows[0])
        for row in rows:
            if _distance(table, start, row) > 2 * _SAME:
                cause = f"{quoted(point)} has other temperatures on line {table.rows[start]}"
                raise _refuse(table, row, cause)


def _first_alike(table: DataTable, stages: Sequence[str], stops: list[int], row: int) -> int:
    for stop in stops:
        if stages[stop] == stages[row] and _distance(table, stop, row) <= _SAME:
            return stop
    stops.append(row)
    return row


def _distance(table: DataTable, one: int, other: int) -> float:
    return max(float(abs(table.numbers(t)[one] - table.numbers(t)[other])) for t in ("t_a", "t_b"))


def _refuse(table: DataTable, row: int, cause: str) -> InputError:
    return InputError(f"{table.name}, line {table.rows[row]}: {cause}")


def _accuracy(table: DataTable, row: int, assumed: TableMeters) -> dict[str, Any]:
    def stated(role: str, otherwise: float) -> float:
        value = float(table.numbers(role)[row]) if role in table else math.nan
        return otherwise if math.isnan(value) else value

    gain = stated("meter_gain", assumed.voltage_gain)
    offset = stated("meter_offset", assumed.voltage_offset)
    largest = {name: float(np.abs(table.numbers(name)).max()) for name in CHANNELS}
    return {
        "t_a": asdict(Accuracy(largest["t_a"], offset=stated("meter_a", assumed.temperature))),
        "t_b": asdict(Accuracy(largest["t_b"], offset=stated("meter_b", assumed.temperature))),
        "voltage": asdict(Accuracy(largest["voltage"], gain, offset)),
    }


def write(records: Sequence[Record]) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {}
    for record in of_kind(records, *STAGES):
        t_a, t_b, volts = (record.columns[name].tolist() for name in CHANNELS)
        a, b, voltmeter = (Accuracy(**record.meta["accuracy"][name]) for name in CHANNELS)
        set_a, set_b = record.meta.get("targets", (None, None))
        columns = {
            "stage": record.kind,
            "t_a [K]": t_a,
            "t_b [K]": t_b,
            "voltage [V]": volts,
            "point": record.step,
            "repeat": record.meta["repeat"],
            "set_a [K]": set_a,
            "set_b [K]": set_b,
            "meter_a [K]": a.limit(t_a[0]),
            "meter_b [K]": b.limit(t_b[0]),
            "meter_offset [V]": voltmeter.limit(0.0),
            "meter_gain [ppm]": 1e6 * voltmeter.gain,
        }
        for heading, cells in columns.items():
            filled = cells if isinstance(cells, list) else [cells] * len(volts)
            table.setdefault(heading, []).extend(filled)
    return table
