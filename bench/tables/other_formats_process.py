"""Takes a file on standard input and prints its cells as JSON. It is run as a script."""

import io
import json
import sys
from itertools import zip_longest
from typing import Any

_MOST_MEMORY = 3 * 2**30


class PastLimitError(Exception):
    pass


class Sheets:
    def __init__(self, limits: dict[str, int]) -> None:
        self.answer: dict[str, Any] = {"sheets": {}, "units": {}, "notes": []}
        self._limits, self._used = limits, dict.fromkeys(limits, 0)

    def reserve(self, rows: int, columns: int) -> None:
        self._used["columns"] = 0
        sizes = {"sheets": 1, "rows": rows, "columns": columns, "cells": rows * columns}
        for what, count in sizes.items():
            self._used[what] += count
            if self._used[what] > self._limits[what]:
                raise PastLimitError(what)


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))  # a sample's number, which the library gives as 12.0
    return str(value)


def _read_workbook(file: io.BytesIO, sheets: Sheets) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(file)
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (-1, -1)
        sheets.reserve(last_row + 1, last_column + 1)
        rows = sheet.to_python(skip_empty_area=False)
        sheets.answer["sheets"][about.name] = [list(map(_as_text, row)) for row in rows]


def _read_tdms(file: io.BytesIO, sheets: Sheets) -> None:
    from nptdms import TdmsFile

    tdms = TdmsFile.open(file)
    if tdms.file_status.incomplete_final_segment:
        sheets.answer["notes"].append("was cut short: what is whole was read")
    for group in tdms.groups():
        # Values stand in one row only if they were taken together.
        clocks: dict[tuple[float, float], list[Any]] = {}
        for channel in filter(len, group.channels()):
            clock = (
                channel.properties.get(key, 0.0) for key in ("wf_start_offset", "wf_increment")
            )
            clocks.setdefault((next(clock), next(clock)), []).append(channel)
        for (start, step), channels in clocks.items():
            timing = f" every {step:g} s from {start:g} s" if len(clocks) > 1 else ""
            title = group.name + timing
            count = max(map(len, channels))
            sheets.reserve(count, len(channels))
            columns = [[channel.name, *map(str, channel[:])] for channel in channels]
            units = [_unit(channel.properties) for channel in channels]
            if step and not any(channel.name.casefold().startswith("time") for channel in channels):
                columns.append(["time", *(f"{start + n * step:.12g}" for n in range(count))])
                units.append("s")
            sheets.answer["sheets"][title] = list(zip_longest(*columns, fillvalue=""))
            sheets.answer["units"][title] = units


def _unit(properties: dict[str, Any]) -> str:
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")


def main(kind: str, limits: str) -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if not 0 <= soft < _MOST_MEMORY:
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, hard))
    sheets, read = Sheets(json.loads(limits)), _read_tdms if kind == ".tdms" else _read_workbook
    try:
        read(io.BytesIO(sys.stdin.buffer.read()), sheets)
    except PastLimitError as error:
        sheets.answer = {"limit": str(error)}
    except Exception as error:  # a damaged part surfaces as whatever its parser raises
        sheets.answer = {"error": str(error)[:100] or type(error).__name__}
    sys.stdout.write(json.dumps(sheets.answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
