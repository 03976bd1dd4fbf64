"""The microcalorimeter's raw table: a row for each reading of the thermopile."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from bench.methods.contract import RawTable
from bench.tables import Column, DataTable, read_table
from bench.tables.headings import label_key
from bench.tables.names import TIME
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.microcalorimeter.stretches import (
    LOADS,
    ORIGINS,
    OWN,
    POWERS,
    READING,
    stretches_of,
)
from metrology.records import Record
from metrology.units import TEMPERATURE
from sequences.microcalorimeter.recipe import MicrocalorimeterRecipe

_COLUMNS = (
    Column("time", "s", ("t", *TIME.names)),
    Column("frequency", "Hz", ("f", "freq"), allow_empty=True),
    Column("load", None, ("termination",), written_once_for=1),
    Column("power", None, ("state",), written_once_for=1),
    Column("voltage", "V", ("e", "thermopile", "thermopile voltage")),
    Column("sensor_output", "V", ("sensor voltage",), required=False, allow_empty=True),
    Column("temperature", TEMPERATURE, ("thermostat",), required=False, allow_empty=True),
    Column("source_power", "W", ("generator level",), required=False, allow_empty=True),
    Column("step", None, required=False, allow_empty=True),
    Column("origin", None, required=False, allow_empty=True),
)
_UNITS = {c.role: "K" if c.kind == TEMPERATURE else c.kind for c in _COLUMNS}
_MEASURED = ("time", "voltage", "sensor_output", "temperature")
_SYNONYMS = {"sut": "sensor", "dut": "sensor", "sc": "short", "rf": "hf", "zero": "off", "": OWN}
_LARGEST_VOLTAGE = 1.0
_LEVELLED = 0.1


def read(raw: RawTable, recipe: MicrocalorimeterRecipe) -> tuple[list[Record], list[str]]:
    table = read_table(raw.path, _COLUMNS, raw.options)
    origins = _words(table, "origin", ORIGINS) if "origin" in table else [OWN] * len(table)
    loads, powers = _words(table, "load", LOADS), _words(table, "power", POWERS)
    steps = table.text_or_blank("step")
    hertz = np.nan_to_num(table.numbers("frequency")).round()
    _check_numbers(table, hertz, np.array(powers) == "hf", list(zip(origins, loads, strict=True)))
    conditions = list(zip(origins, steps, hertz.tolist(), loads, powers, strict=True))
    records = []
    for condition, group in groupby(range(len(table)), conditions.__getitem__):
        rows = list(group)
        meta = dict(zip(("origin", "step", "frequency", "load", "power"), condition, strict=True))
        columns = {n: found for n in _MEASURED if (found := _whole(table, n, rows)) is not None}
        if meta["load"] == "short":  # its leads are open
            columns.pop("sensor_output", None)
        if (level := _whole(table, "source_power", rows)) is not None and level.min() > 0:
            meta["source_power"] = float(np.median(level))
        records.append(Record(condition[1], READING, columns["time"][0], columns, meta))
    _check_sensor_responds(table, records)
    _check_levelling(table, records)
    notes = list(table.notes)
    if (recipe.short_from or recipe.repeatability_from) and set(origins) == {OWN}:
        notes.append("A table stands alone: short_from and repeatability_from are not used.")
    return records, notes


def raw_table(records: Sequence[Record]) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {column.role: [] for column in _COLUMNS}
    for stretch in stretches_of(records):
        constant = vars(stretch) | {"source_power": stretch.meta.get("source_power")}
        for role, cells in table.items():
            measured = stretch.columns.get(role)
            cells += [constant[role]] * len(stretch.time) if measured is None else measured.tolist()
    return {
        f"{role} [{_UNITS[role]}]" if _UNITS[role] else role: cells
        for role, cells in table.items()
        if any(cell is not None for cell in cells)
    }


def _words(table: DataTable, role: str, known: Sequence[str]) -> list[str]:
    written = table.text(role)
    words = [_SYNONYMS.get(word := label_key(text), word) for text in written]
    for row, word in enumerate(words):
        if word not in known:
            raise _refuse(
                table, row, f"{role} is {written[row][:40]!r}, not one of {', '.join(known)}"
            )
    return words


def _whole(table: DataTable, role: str, rows: list[int]) -> Array | None:
    """A column's values in these rows, if it has them all."""
    if role not in table:
        return None
    values = table.numbers(role)[rows]
    return None if np.isnan(values).any() else values


def _check_numbers(
    table: DataTable, hertz: Array, under_hf: Any, stages: list[tuple[str, str]]
) -> None:
    """The clock may start anew with another load, which may be measured on another day."""
    same_stage = [a == b for a, b in pairwise(stages)]
    backwards = np.r_[False, (np.diff(table.numbers("time")) <= 0) & np.array(same_stage, bool)]
    faults = {
        "a reading under HF needs its frequency": under_hf & (hertz <= 0),
        "the time does not advance; the rows must be in the order taken": backwards,
        "this is no thermopile's voltage; check the column's unit": (
            np.abs(table.numbers("voltage")) > _LARGEST_VOLTAGE
        ),
    }
    for cause, wrong in faults.items():
        if wrong.any():
            raise _refuse(table, int(wrong.argmax()), cause)


def _check_sensor_responds(table: DataTable, records: Sequence[Record]) -> None:
    """Less its zero, a frozen output would pass for perfect levelling."""
    read = [record for record in records if "sensor_output" in record.columns]
    outputs = {volts for record in read for volts in record.columns["sensor_output"].tolist()}
    if len(outputs) == 1 and {"off", "hf"} <= {record.meta["power"] for record in read}:
        raise InputError(
            f"{table.name}: sensor_output is the same with the power on and off, so it is not "
            "the sensor's output: correct the column, or leave it out"
        )


def _check_levelling(table: DataTable, records: Sequence[Record]) -> None:
    row = 0
    for hf, lf in pairwise(records):
        pair = (hf.meta["load"], hf.meta["power"], lf.meta["load"], lf.meta["power"])
        outputs = [
            r.columns["sensor_output"].mean() for r in (hf, lf) if "sensor_output" in r.columns
        ]
        cycle = pair == ("sensor", "hf", "sensor", "lf") and len(outputs) == 2
        if cycle and not (outputs[0] and math.isclose(*outputs, rel_tol=_LEVELLED)):
            cause = (
                f"levelling failed: the sensor's output is {1e6 * outputs[0]:.4g} µV in this HF "
                f"step and {1e6 * outputs[1]:.4g} µV in the LF step after it"
            )
            raise _refuse(table, row, cause)
        row += len(hf.columns["time"])


def _refuse(table: DataTable, row: int, cause: str) -> InputError:
    return InputError(f"{table.name}, row {table.rows[row]}: {cause}")
