"""Sweeps as one raw table, a row for each scan, and back."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from bench.methods.contract import RawTable
from bench.methods.seebeck.sweeps import sweeps_of
from bench.tables import Column, DataTable, read_table
from bench.tables.grid import quoted
from bench.tables.headings import label_key
from bench.tables.labels import grouped
from bench.tables.names import COLD, DELTA_T, HOT, POINT, TIME
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.records import Record, of_kind
from metrology.seebeck.analysis import STAGES
from metrology.seebeck.apparatus import LEADS, NEGATIVE, PAIRS, POSITIVE
from metrology.seebeck.signals import ENDS, TAPS, column_of
from metrology.units import TEMPERATURE

_PLACES = (*ENDS, "junction")
_KINDS = {
    **{f"t_{place}": TEMPERATURE for place in _PLACES},
    **{f"emf_{end}": "V" for end in ENDS},
    **{f"r_{place}": "Ω" for place in _PLACES},
    **dict.fromkeys((*PAIRS, TAPS), "V"),
}
_NUMBERS = {**_KINDS, "current": "A", "time": "s", **{f"time_{role}": "s" for role in _KINDS}}
_IN_WORDS = ("seebeck voltage", "thermovoltage", "thermospannung")
_NAMES = {
    "t_hot": HOT,
    "t_cold": COLD,
    LEADS: ("delta_v", "dv", "δv", "δu", "du", "v", "u", "emf", "vdc", "dcv", *_IN_WORDS),
    POSITIVE: ("v_positive", "v_pos", "v_chromel", "vchromel"),
    NEGATIVE: ("v_negative", "v_neg", "v_alumel", "valumel"),
}
_MEAN = ("t", "temp", "t_mean", "t_avg", "mean temperature", "average temperature", "t_sample")
_BOTH_ENDS = ("t_hot", "t_cold")
_STAND_INS = {
    **{f"t_{end}": ("delta_t", f"emf_{end}", f"r_{end}") for end in ENDS},
    LEADS: (POSITIVE, NEGATIVE),
}
_HINTS = {
    **dict.fromkeys(_BOTH_ENDS, "The roles delta_t and temperature may stand for both ends"),
    LEADS: f"A voltage on the thermocouples' legs is {POSITIVE} or {NEGATIVE}",
}
_optional = partial(Column, required=False, allow_empty=True)
_COLUMNS = [
    *(POINT, TIME, _optional("stage", None), _optional("record", None), _optional("heaters", "1")),
    *(
        Column(
            role,
            kind,
            _NAMES.get(role, ()),
            required=role in _STAND_INS,
            allow_empty=True,
            unless=_STAND_INS.get(role, ()),
            hint=_HINTS.get(role, ""),
        )
        for role, kind in _NUMBERS.items()
        if role != TIME.role
    ),
    _optional("delta_t", "K", DELTA_T, spare_beside=_BOTH_ENDS),
    _optional("temperature", TEMPERATURE, _MEAN, spare_beside=_BOTH_ENDS, written_once_for=3),
]
_WITH_CURRENT = ("contacts", "resistance", "slow_resistance")


def read(source: RawTable, meant: Sequence[float]) -> tuple[list[Record], list[str]]:
    """`meant` holds the recipe's temperatures. A single one stands in for a missing column."""
    table = read_table(source.path, _COLUMNS, source.options)
    numbers = {role: table.numbers(role) for role in _NUMBERS if role in table}
    if not all(column_of(numbers, end) for end in ENDS):
        numbers |= _ends(table, meant)
    stages, repeats = _stages(table), table.text_or_blank("record")
    records, used = [], []
    for point, rows in sweeps_of(table, numbers).items():
        used += rows
        for (stage, _), own in grouped((stages[row], repeats[row]) for row in rows).items():
            records.append(_record(table, numbers, point, stage, [rows[n] for n in own]))
    kept = _count_readings(*(record.columns for record in records))
    if lost := _count_readings({role: values[used] for role, values in numbers.items()}) - kept:
        table.notes.append(
            f"{table.name}: {lost} readings were left out, as their scans lack another."
        )
    return records, table.notes


def _count_readings(*tables: Mapping[str, Array]) -> int:
    columns = [v for table in tables for role, v in table.items() if not role.startswith("time")]
    return sum(int(np.isfinite(values).sum()) for values in columns)


def _stages(table: DataTable) -> list[str]:
    stages = [label_key(stage) or "sweep" for stage in table.text_or_blank("stage")]
    for line, stage in zip(table.rows, stages, strict=True):
        if stage not in STAGES:
            cause = f"{quoted(stage)} is not a stage; write {', '.join(STAGES)}"
            raise InputError(f"{table.name}, line {line}: {cause}")
    return stages


def _ends(table: DataTable, meant: Sequence[float]) -> dict[str, Array]:
    """From a difference, and the temperature of either end or of the middle."""
    given = next((role for role in ("t_cold", "t_hot", "temperature") if role in table), None)
    if "delta_t" not in table or not (given or len(meant) == 1):
        raise InputError(
            f"{table.name} needs t_hot and t_cold, or delta_t and temperature. Name them as in "
            "--column temperature=HEADING. For delta_t alone, give the recipe that one temperature"
        )
    if not given:
        table.notes.append(
            f"{table.name} has no temperature: the recipe's {meant[0]:g} K was taken."
        )
    difference, known = table.numbers("delta_t"), table.numbers(given) if given else meant[0]
    cold = known - difference * {"t_cold": 0.0, "t_hot": 1.0}.get(given or "", 0.5)
    return {"t_hot": cold + difference, "t_cold": cold}


def _record(
    table: DataTable, numbers: dict[str, Array], point: str, stage: str, rows: list[int]
) -> Record:
    columns = {role: v[rows] for role, v in numbers.items() if np.isfinite(v[rows]).any()}
    where = f"{table.name}, line {table.rows[rows[0]]}: point {quoted(point)}"
    if stage in _WITH_CURRENT and not ("current" in columns and columns.keys() & {*PAIRS, TAPS}):
        raise InputError(f"{where} needs a current and a voltage in its stage '{stage}'")
    if stage == "thermometers" and not all(column_of(columns, end) for end in ENDS):
        raise InputError(f"{where} needs both temperatures in its stage '{stage}'")
    full = np.all([np.isfinite(values) for values in columns.values()], axis=0)
    if full.any() or not columns:
        columns = {role: values[full] for role, values in columns.items()}
    elif "time" in columns and stage == "sweep":
        columns = _in_turn(columns.pop("time"), columns)
    else:
        raise InputError(f"{where} has no whole row; readings in rows of their own need a time")
    heaters = table.numbers("heaters")[rows[0]] if "heaters" in table else np.nan
    meta = {"heaters": int(heaters)} if heaters in (1, 2) else {}
    return Record(point, stage, 0.0, columns, meta)


def _in_turn(time: Array, columns: dict[str, Array]) -> dict[str, Array]:
    """From a scanner's log, which has a row for each reading."""
    rows = {role: np.flatnonzero(np.isfinite(values + time)) for role, values in columns.items()}
    scans = min(map(len, rows.values()))
    return {
        name: values[own[:scans]]
        for role, own in rows.items()
        for name, values in ((role, columns[role]), (f"time_{role}", time))
    }


def write(records: Sequence[Record]) -> dict[str, list[Any]]:
    records = of_kind(records, *STAGES)
    roles = [role for role in _NUMBERS if any(role in record.columns for record in records)]
    headings = [f"{role} [{_NUMBERS[role].replace(TEMPERATURE, 'K')}]" for role in roles]
    table: dict[str, list[Any]] = {
        h: [] for h in ("point", "stage", "record", "heaters", *headings)
    }
    for number, record in enumerate(records, 1):
        count = len(next(iter(record.columns.values())))
        labels = (record.step, record.kind, number, record.meta.get("heaters"))
        cells: list[list[Any]] = [[label] * count for label in labels]
        cells += [
            record.columns[r].tolist() if r in record.columns else [None] * count for r in roles
        ]
        for column, more in zip(table.values(), cells, strict=True):
            column += more
    return table
