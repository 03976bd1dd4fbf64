"""Other programs' logs of time, current and voltage: of one module, or of many."""

from dataclasses import replace

import numpy as np

from bench.methods.contract import RawTable
from bench.tables import Column, DataTable, read_table
from bench.tables.labels import grouped
from bench.tables.names import DEVICE
from metrology.errors import InputError
from metrology.harman.trace import from_log
from metrology.records import Record
from metrology.signals import READINGS
from metrology.units import TEMPERATURE

_COLUMNS = [
    Column("voltage", "V", ("v", "u", "volts", "volt", "spannung", "电压", "電圧")),
    Column("current", "A", ("i", "amps", "curr", "strom", "电流", "電流"), allow_empty=True),
    # Our own export has a time for each signal.
    Column("time_voltage", "s", required=False),
    Column(
        "time",
        "s",
        ("t", "timestamp", "elapsed", "elapsed time", "relative time", "zeit", "时间", "時間"),
        unless=("time_voltage",),
    ),
    Column(
        "temperature",
        TEMPERATURE,
        ("temp", "air", "ambient", "air temperature", "ambient temperature", "temperatur"),
        required=False,
        allow_empty=True,
    ),
    # The reader lets any column but DEVICE itself hold several.
    replace(DEVICE, hint="It parts the logs of several modules."),
]


def read_logs(source: RawTable) -> tuple[list[Record], list[str]] | None:
    """A record for each module. None for our own export."""
    table = read_table(source.path, _COLUMNS, source.options)
    if "time_voltage" in table:
        return None
    modules = grouped(label or "module" for label in table.text_or_blank("module"))
    records = []
    for name, rows in modules.items():
        try:
            records.append(_record(table, name, rows, of_lot=len(modules) > 1))
        except InputError as error:
            if len(modules) == 1:
                raise InputError(f"{table.name}: {error}") from None
            # One bad log must not cost the lot, nor drop out of its count.
            meta = {"unreadable": str(error), "of_lot": True}
            records.append(Record(name, READINGS, 0.0, {}, meta))
    return records, table.notes


def _record(table: DataTable, name: str, rows: list[int], of_lot: bool) -> Record:
    rows = [row for row in rows if np.isfinite(table.numbers("current")[row])]
    if not rows:
        raise InputError("it has no current")
    trace = from_log(*(table.numbers(role)[rows] for role in ("time", "current", "voltage")))
    columns = {
        "voltage": trace.volts,
        "time_voltage": trace.times,
        "current": trace.currents,
        "time_current": trace.steps,
        "aperture": np.array([trace.aperture]),
        "timing": np.array([trace.timing]),
    }
    if "temperature" in table and np.isfinite(air := table.numbers("temperature")[rows]).any():
        columns["temperature"] = air[np.isfinite(air)]
    return Record(name, READINGS, 0.0, columns, {"of_lot": of_lot})
