"""What the headers of instrument files say: where the table starts, and how it is written."""

import re
from dataclasses import replace

from bench.tables.grid import Grid

ZEM = "ULVAC ZEM"

_LVM_END = "***end_of_header***"
_LVM_SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";"}
_ANY_SEPARATOR = re.compile(r"[\t,;]")


def read_header(grid: Grid, lines: list[str]) -> tuple[Grid, int]:
    """The grid with what its header declares, and the count of lines that header takes."""
    top = [line.replace("\u00a0", " ").strip(' \t,;"').casefold() for line in lines[:20]]
    if any(line.startswith(("labview measurement", _LVM_END)) for line in top):
        return _labview(grid, lines)
    if "[header]" in top or "[data]" in top:
        return _quantum_design(grid, lines)
    if declared := re.fullmatch(r'"?sep=([\t,;|])"?', lines[0], re.IGNORECASE):
        return replace(grid, separator=declared[1]), 1
    for index, line in enumerate(top):
        if line.startswith("measurement temp") and "seebeck coeff" in line:
            above = [text for text in lines[:index] if "t.c.type" in text.casefold()]
            sample = _ANY_SEPARATOR.split(above[-1])[0].strip(' "') if above else ""
            return replace(grid, labels={"sample": sample, "technique": ZEM}), index
    return grid, 0


def _quantum_design(grid: Grid, lines: list[str]) -> tuple[Grid, int]:
    labels: dict[str, str] = {}
    for index, line in enumerate(lines):
        text = line.strip(' \t,;"')
        if text.casefold() == "[data]":
            return replace(grid, labels=labels), index + 1
        if "THERMAL_TRANSPORT" in text.upper():
            labels["technique"] = "PPMS TTO"
        elif material := re.fullmatch(r"INFO[\t,;](.*)[\t,;]\s?SAMPLE_MATERIAL", text, re.I):
            labels["sample"] = material[1].strip(' "')
    return grid, 0


def _labview(grid: Grid, lines: list[str]) -> tuple[Grid, int]:
    ends = [i for i, line in enumerate(lines) if line[: len(_LVM_END)].casefold() == _LVM_END]
    if not ends:
        return grid, 0
    # A later segment's entry replaces an earlier one's.
    entries = {
        _ANY_SEPARATOR.split(line, 1)[0].casefold(): line
        for line in lines[: ends[-1]]
        if line[:1].isalpha()
    }

    def declared(key: str) -> str:
        return entries.get(key, "")[len(key) + 1 :]

    separator = _LVM_SEPARATORS.get(declared("separator").strip(" \t,;").casefold(), "\t")
    mark = declared("decimal_separator")[:1]
    channel_units = [unit.strip() for unit in declared("y_unit_label").split(separator)]
    units = dict(enumerate(channel_units, 1))
    if declared("x_dimension").casefold().startswith("time"):
        units[0] = "s"
    notes: tuple[str, ...] = ()
    if len(ends) > 2:
        notes = (f"{grid.name} has {len(ends) - 1} segments; only the last was read.",)
    decimal = mark if mark in (".", ",") else None
    grid = replace(grid, separator=separator, decimal=decimal, units=units, notes=notes)
    return grid, ends[-1] + 1
