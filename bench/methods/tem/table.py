"""A module run as one raw table, a row for each scan, and back."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bench.methods.contract import RawTable
from bench.tables import Column, DataTable, read_table
from bench.tables.headings import label_key
from bench.tables.labels import grouped
from drivers.roles import Digitiser
from metrology.errors import InputError
from metrology.records import Record
from metrology.tem.readings import CHANNELS, ELECTRICAL, PLATES
from metrology.units import TEMPERATURE

_OTHER_NAMES: dict[str, tuple[str, ...]] = {name: (name, f"{name} voltage") for name in CHANNELS}
_OTHER_NAMES |= {"load": ("load", "load voltage", "vl"), "shunt": ("shunt", "shunt voltage", "vs")}
# A record's column: its role in a table, and its kind.
_NUMBERS = {name: (f"v_{name}", "V") for name in CHANNELS} | {
    "command": ("command", "A"),
    "reference": ("reference", TEMPERATURE),
    "reference_limit": ("reference_limit", "K"),
    "resistance": ("resistance", "Ω"),
    "resistance_limit": ("resistance_limit", "Ω"),
}
# What a record has once, in its first row: its role in a table, and its kind.
_ONCE = {"start": "s", "delay": "s", "board_temperature": TEMPERATURE}
_ONCE |= {f"zero_{name}": "V" for name in CHANNELS}
_ANSWERS = ("settled", "self_calibrated")
_THERMAL = ("cold_junction", *PLATES)
_NEEDS = {
    "steady": (*ELECTRICAL, *_THERMAL),
    "trend": _THERMAL,
    "ss": ELECTRICAL,
    "cs": ELECTRICAL,
    "response": (*ELECTRICAL, "command"),
    "matching": ("load", "ambient", *_THERMAL),
    "matching-reused": ("load", "ambient", *_THERMAL),
    "closing": ("load", "ambient", *_THERMAL),
    "shunt": ("resistance", "resistance_limit"),
    "board": (),
}
_OF_THE_RUN = ("drive", "suspicion")  # exported, but they say nothing without the run's own notes
_COLUMNS = [
    Column("point", None, written_once_for=1),
    Column("segment", None, written_once_for=1),
    Column("time", "s"),
    Column("repeat", None, required=False, allow_empty=True),
    Column("skew", "s", required=False, allow_empty=True),
    *(Column(role, kind, required=False, allow_empty=True) for role, kind in _ONCE.items()),
    *(Column(role, None, required=False, allow_empty=True) for role in _ANSWERS),
    *(
        Column(
            role,
            kind,
            _OTHER_NAMES.get(name, ()),
            required=name in _NEEDS["steady"],
            allow_empty=True,
        )
        for name, (role, kind) in _NUMBERS.items()
    ),
]


def read(source: RawTable) -> tuple[list[Record], list[str]]:
    assert source.equipment is not None
    table = read_table(source.path, _COLUMNS, source.options)
    daq = source.equipment.instrument(source.wiring.daq, Digitiser)
    accuracy = {name: asdict(daq.accuracy(c.range)) for name, c in source.wiring.channels}
    repeats = table.text_or_blank("repeat")
    segments = [label_key(segment) for segment in table.text("segment")]
    groups = grouped(zip(table.text("point"), segments, repeats, strict=True))
    records = [
        _record(table, p, segment, rows, accuracy)
        for (p, segment, _), rows in groups.items()
        if segment not in _OF_THE_RUN
    ]
    return records, table.notes


def _record(table: DataTable, point: str, segment: str, rows: list[int], accuracy: Any) -> Record:
    def refuse(row: int, cause: str) -> InputError:
        return InputError(f"{table.name}, line {table.rows[rows[row]]}: {cause}")

    if segment not in _NEEDS:
        raise refuse(0, f"'{segment}' is not a segment; write steady, ss or cs")
    time = table.numbers("time")[rows]
    if (back := np.flatnonzero(np.diff(time) < 0)).size:
        raise refuse(back[0] + 1, f"the time steps back within this '{segment}' segment")
    columns = {"time": time - time[0]}
    for name, (role, _) in _NUMBERS.items():
        values = table.numbers(role)[rows] if role in table else np.full(len(rows), np.nan)
        if np.isfinite(values).all():
            columns[name] = values
        elif name in _NEEDS[segment]:
            raise refuse(int(np.isnan(values).argmax()), f"a '{segment}' row needs {role}")
    if "reference" in columns:
        columns.setdefault("reference_limit", np.zeros(len(rows)))
    skew = np.nan_to_num(table.numbers("skew")[rows[0]]) if "skew" in table else 0.0
    kind, _, reused = segment.partition("-")
    cells = {role: float(table.numbers(role)[rows[0]]) for role in _ONCE if role in table}
    once = {role: value for role, value in cells.items() if np.isfinite(value)}
    delay = once.get("delay", 0.0)
    meta = {
        "accuracy": accuracy,
        "delays": {"load": delay, "shunt": delay + float(skew)},
        "reused": bool(reused),
        "board_temperature": once.get("board_temperature"),
    }
    if zeros := {name: once[f"zero_{name}"] for name in CHANNELS if f"zero_{name}" in once}:
        meta["zeros"] = zeros
    for role in _ANSWERS:
        if role in table:
            meta[role] = table.text(role)[rows[0]].casefold() not in ("no", "false", "0")
    step = f"point {point}" if point.isdigit() else point
    return Record(step, kind, once.get("start", float(time[0])), columns, meta)


def _heading(role: str, kind: str) -> str:
    return f"{role} [{'K' if kind == TEMPERATURE else kind}]"


def _once(record: Record) -> dict[str, Any]:
    meta = record.meta
    known = {f"zero_{name}": volts for name, volts in meta.get("zeros", {}).items()}
    known |= {"start": record.time, "delay": meta.get("delays", {}).get("load")}
    known["board_temperature"] = meta.get("board_temperature")
    cells = {_heading(role, kind): known.get(role) for role, kind in _ONCE.items()}
    return cells | {role: {True: "yes", False: "no"}.get(meta.get(role, "")) for role in _ANSWERS}


def write(records: Sequence[Record]) -> dict[str, list[Any]]:
    used = {name: _NUMBERS[name] for name in _NUMBERS if any(name in r.columns for r in records)}
    headings = {n: _heading(role, kind) for n, (role, kind) in used.items()}
    table: dict[str, list[Any]] = {}
    for record in records:
        count = max(map(len, record.columns.values()), default=1)
        delays = record.meta.get("delays", {})
        constant = {
            "point": record.step,
            "segment": f"{record.kind}-reused" if record.meta.get("reused") else record.kind,
            # The nodes of a reused matching share one step, and differ in their set points.
            "repeat": record.meta.get("repeat", record.meta.get("set_point", 1)),
            "skew [s]": delays.get("shunt", 0.0) - delays.get("load", 0.0),
        }
        for heading, value in constant.items():
            table.setdefault(heading, []).extend([value] * count)
        # From each segment's start: hours added to microseconds would cost digits.
        time = record.columns.get("time", np.arange(count, dtype=float))
        table.setdefault("time [s]", []).extend(time.tolist())
        for name, heading in headings.items():
            values = record.columns[name].tolist() if name in record.columns else [None] * count
            table.setdefault(heading, []).extend(values)
        for heading, value in _once(record).items():
            table.setdefault(heading, []).extend([value] + [None] * (count - 1))
    return {name: cells for name, cells in table.items() if any(c is not None for c in cells)}
