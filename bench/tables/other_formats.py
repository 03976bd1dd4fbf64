"""`.xls`, `.ods` and `.tdms`, through their libraries.

These run in a process of their own, as a damaged file can make one abort, hang or fill the memory.
"""

import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from bench.tables import limits
from bench.tables.grid import Grid, Row, sheet_grids, trimmed
from metrology.errors import InputError

_LIBRARIES = {".xls": "python_calamine", ".ods": "python_calamine", ".tdms": "nptdms"}
_SCRIPT = Path(__file__).with_name("other_formats_process.py")
_SECONDS = 30
_SECONDS_A_BYTE = 3e-6


def other_grids(data: bytes, name: str, kind: str) -> list[Grid]:
    """One grid for each visible sheet, or each group of channels, that is not empty."""
    if find_spec(_LIBRARIES[kind]) is None:
        raise InputError(
            f'{name} is a {kind} file, which needs an extra: pip install "thermobench[formats]". '
            "Or save it as .xlsx or .csv"
        )
    sizes = {
        "sheets": limits.MAX_SHEETS,
        "rows": limits.MAX_ROWS,
        "columns": limits.MAX_COLUMNS,
        "cells": limits.MAX_CELLS,
    }
    command = [sys.executable, "-P", str(_SCRIPT), kind, json.dumps(sizes)]
    try:
        done = subprocess.run(
            command,
            input=data,
            capture_output=True,
            check=True,
            timeout=_SECONDS * (10 if kind == ".ods" else 1) + _SECONDS_A_BYTE * len(data),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        answer = json.loads(done.stdout)
    except (subprocess.SubprocessError, ValueError):
        answer = {"error": "it is damaged, or too large"}
    if what := answer.get("limit"):
        limits.enforce(sizes[what] + 1, sizes[what], what, name)
    if "error" in answer:
        raise InputError(
            f"{name} is not a readable {kind} file ({answer['error']}): "
            "save it as .xlsx or .csv, with no password"
        )
    sheets: dict[str, list[Row]] = {}
    for title, rows in answer["sheets"].items():
        for number, row in enumerate(rows, 1):
            if cells := trimmed(row):
                sheets.setdefault(title, []).append((number, cells))
    notes = tuple(f"{name} {note}." for note in answer["notes"])
    return [
        replace(grid, notes=notes, units=dict(enumerate(answer["units"].get(grid.sheet, ()))))
        for grid in sheet_grids(name, sheets)
    ]
