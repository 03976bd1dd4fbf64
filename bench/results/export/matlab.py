"""The MATLAB export: a struct for each table, with a column for each field and their `units`."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bench.results.export.sheets import Rows, Sheets, name_and_unit


def matlab_file(sheets: Sheets) -> bytes:
    from scipy.io import savemat

    file = io.BytesIO()
    structs = {name: _struct(rows) for name, rows in sheets.items()}
    savemat(file, structs, long_field_names=True, do_compression=True, oned_as="column")
    return file.getvalue()


def _struct(table: Rows) -> dict[str, Any]:
    """`u(cs.seebeck) [V/K]` becomes the field `u_cs_seebeck`."""
    headings, *rows = table
    fields: dict[str, Any] = {}
    units = {}
    for n, heading in enumerate(headings):
        name, unit = name_and_unit(heading)
        field = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
        if not field[:1].isalpha() or field in fields:  # as from a name in Greek
            field = f"column_{n + 1}"
        fields[field] = _column([row[n] for row in rows])
        if unit:
            units[field] = unit.replace("Ω", "Ohm")
    return fields | ({"units": units} if units else {})


def _column(cells: Sequence[Any]) -> Any:
    """Numbers, with NaN for an empty cell; or a cell array, if there is text."""
    if any(isinstance(cell, str) for cell in cells):
        return np.array(["" if cell is None else str(cell) for cell in cells], dtype=object)
    return np.array(cells, dtype=float)
