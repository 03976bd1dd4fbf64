"""The sheets of an Excel workbook as grids."""

import io
import warnings
import zipfile
from functools import partial
from typing import Any

from bench.tables.grid import Grid, Row, trimmed
from bench.tables.limits import MAX_BYTES, MAX_CELLS, MAX_ROWS, MAX_SHEETS, enforce
from metrology.errors import InputError


def workbook_grids(data: bytes, name: str) -> list[Grid]:
    """One grid for each visible sheet that is not empty."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _read_sheets(data, name)
    except InputError:
        raise
    except Exception as error:  # a damaged part surfaces as whatever its parser raises
        raise InputError(
            f"{name} is not a readable .xlsx workbook ({error}): save it again as .xlsx or .csv"
        ) from None
    if len(sheets) == 1:
        return [Grid(name, partial(iter, rows)) for rows in sheets.values()]
    return [
        Grid(f"{name}, sheet {title}", partial(iter, rows), labels={"sheet": title})
        for title, rows in sheets.items()
    ]


def _read_sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
    enforce(unpacked, MAX_BYTES, "bytes once unpacked", name)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    enforce(len(book.worksheets), MAX_SHEETS, "sheets", name)
    sheets: dict[str, list[Row]] = {}
    row_count = cell_count = 0
    sheet: Any
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs declare a wrong size
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            row_count, cell_count = row_count + 1, cell_count + len(values)
            enforce(row_count, MAX_ROWS, "rows", name)
            enforce(cell_count, MAX_CELLS, "cells", name)
            if cells := trimmed([_as_text(value) for value in values]):
                sheets.setdefault(sheet.title, []).append((number, cells))
    return sheets


def _as_text(value: object) -> str:
    return "" if value is None else str(value)
