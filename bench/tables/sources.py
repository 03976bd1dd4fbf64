"""Opens a file and offers the ways in which it could be a table."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from bench.files.text import LEGACY_ENCODING, MIXED_ENCODING, decode, detect_encoding
from bench.tables.delimited import delimited_grids
from bench.tables.grid import Grid
from bench.tables.instruments import read_header
from bench.tables.limits import MAX_BYTES, MAX_LINE, MAX_ROWS, enforce
from bench.tables.other_formats import other_grids
from bench.tables.request import Column
from bench.tables.workbook import workbook_grids
from metrology.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TDMS = b"TDSm"


def open_sheets(
    path: Path, encoding: str | None, columns: Sequence[Column] = ()
) -> list[Iterable[Grid]]:
    """For each sheet, group or segment of the file, its possible readings."""
    data, name = _read_bytes(path), path.name
    if data.startswith(_ZIP):
        return [[grid] for grid in workbook_grids(data, name)]
    if data.startswith((_OLD_EXCEL, _TDMS)):
        kind = ".tdms" if data.startswith(_TDMS) else ".xls"
        return [[grid] for grid in other_grids(data, name, kind)]
    words = [name.rstrip("*") for column in columns for name in column.names]
    chosen = detect_encoding(data, encoding, words)
    text = decode(data, name, chosen)
    enforce(text.count("\n"), MAX_ROWS, "rows", name)
    lines = text.split("\n")
    enforce(max(map(len, lines)), MAX_LINE, "characters in a line", name)
    notes: tuple[str, ...] = ()
    if chosen == MIXED_ENCODING:
        row = 1 + data.decode(errors="replace").partition("\ufffd")[0].count("\n")
        notes = (
            f"{name} is UTF-8 but for stray bytes, which were read as Windows-1252. Check the "
            f"names in row {row}, which has the first.",
        )
    elif not encoding and not chosen.startswith(("utf", LEGACY_ENCODING)):
        notes = (f"{name} was read as {chosen}. If names look wrong, give --encoding.",)
    assumed = not encoding and chosen == LEGACY_ENCODING
    base = Grid(name, lambda: iter(()), notes=notes, encoding_assumed=assumed)
    parts = read_header(base, lines) if text.strip() else []
    # Only the file's last line can be without a line end.
    return [
        delimited_grids(
            grid, [*lines[start:stop], ""] if stop < len(lines) else lines[start:], start + 1
        )
        for grid, start, stop in parts
    ]


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a table")
        enforce(path.stat().st_size, MAX_BYTES, "bytes", path.name)
        with path.open("rb") as file:
            data = file.read(path.stat().st_size or MAX_BYTES + 1)  # a pipe states no size
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    enforce(len(data), MAX_BYTES, "bytes", path.name)
    return data
