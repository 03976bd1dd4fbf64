"""Seebeck curves from a table: one, or many told apart by labels, titles or columns."""

from collections.abc import Hashable, Mapping
from functools import partial

import numpy as np

from bench.methods.consensus.reading.pieces import (
    BlockCurves,
    CurvePiece,
    locate,
    read_block,
    without_copies,
)
from bench.methods.consensus.reading.vocabulary import COLUMNS, is_other_property, is_seebeck
from bench.methods.consensus.source import MODULE_TECHNIQUE, CurveSource, FileEntry
from bench.tables.grid import quoted, some
from bench.tables.headings import label_key
from bench.tables.labels import grouped
from bench.tables.matching import check_roles
from bench.tables.reader import read_blocks
from bench.tables.selection import NothingSelectedError, chosen, refuse_unmet
from metrology.consensus.curve import LABELS, Curve
from metrology.consensus.screening import listing
from metrology.errors import InputError

__all__ = ["COLUMNS", "table_sources"]

_MOST_NOTES = 20


def table_sources(entry: FileEntry) -> list[CurveSource]:
    """One for a text file, and one for each of a workbook's sheets with a curve."""
    options = entry.options
    check_roles(COLUMNS, options)
    sheets, notes = read_blocks(entry.path, COLUMNS, options, partial(locate, options), read_block)
    if others := _of_other_properties([sheet[0].block.layout.grid.sheet for sheet in sheets]):
        sheets = [sheet for sheet in sheets if sheet[0].block.layout.grid.sheet not in others]
        notes.append(f"{entry.path.name}: the sheets {listing(others)} hold other properties.")
    sources, unselected = [], []
    for readings in sheets:
        try:
            sources.append(_source(without_copies(readings), entry))
        except NothingSelectedError as error:
            unselected.append(error)
    if not sources:
        raise unselected[0]
    sources[0].notes.extend(notes)
    return sources


def _of_other_properties(titles: list[str]) -> list[str]:
    """Among titles of which some say Seebeck, those that name another quantity."""
    return list(filter(is_other_property, titles)) if any(map(is_seebeck, titles)) else []


def _source(readings: list[BlockCurves], entry: FileEntry) -> CurveSource:
    block = readings[0].block
    pieces = [piece for reading in readings for piece in reading.pieces]
    notes = [note for reading in readings for note in reading.notes]
    titles = _titles(readings)
    if others := _of_other_properties(list(dict.fromkeys(titles.values()))):
        pieces = [piece for piece in pieces if titles[piece] not in others]
        notes.append(f"{block.name}: the blocks {listing(others)} hold other properties.")

    def identity(piece: CurvePiece) -> Hashable:
        own_column = piece.column if piece.marks and len(readings) == 1 else None
        return titles[piece], piece.marks, tuple(map(label_key, piece.labels.values())), own_column

    groups = [[pieces[n] for n in group] for group in grouped(map(identity, pieces)).values()]
    varying = [r for r in LABELS if len({p.labels.get(r, "").casefold() for p in pieces}) > 1]
    stated = {"dataset": block.layout.grid.labels.get("sheet", entry.path.stem)}
    stated |= block.layout.grid.labels
    curves = [_curve(group, titles[group[0]], varying, stated, entry) for group in groups]
    kept = _selected(curves, readings[0], entry)
    if len(set(titles.values())) > 1:
        notes.append(f"{block.name}: its blocks were read as data sets of their own.")
    notes = list(dict.fromkeys([*notes, *block.notes]))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{block.name}: and more of the same."]
    owners = _owners([groups[i] for i in kept])
    curves, sheet = [curves[i] for i in kept], block.layout.grid.labels.get("sheet", "")
    return CurveSource(
        block.name, entry.path, curves, owners, readings[0].origins, notes, sheet=sheet
    )


def _owners(curves: list[list[CurvePiece]]) -> list[int]:
    """Each row's curve. Curves side by side follow one another; other rows keep their order."""
    rows = [
        (piece.column if piece.marks else 0, line, owner)
        for owner, pieces in enumerate(curves)
        for piece in pieces
        for line in piece.lines
    ]
    return [owner for *_, owner in sorted(rows)]


def _titles(readings: list[BlockCurves]) -> dict[CurvePiece, str]:
    """Without the lines that all share. An instrument's segments are one curve."""
    pieces = [piece for reading in readings for piece in reading.pieces]
    if readings[0].block.layout.grid.segmented:
        return dict.fromkeys(pieces, "")
    shared = set.intersection(*(set(piece.title) for piece in pieces))
    return {
        piece: " ".join(line for line in piece.title if line not in shared)[:80]
        or (f"part {number}" if len(readings) > 1 else "")
        for number, reading in enumerate(readings, 1)
        for piece in reading.pieces
    }


def _curve(
    group: list[CurvePiece],
    title: str,
    varying: list[str],
    stated: Mapping[str, str],
    entry: FileEntry,
) -> Curve:
    found, marks = group[0].labels, group[0].marks
    names = [found["dataset"]] if found.get("dataset") else [found.get(r, "") for r in varying]
    name = " ".join(filter(None, (title, *names, *marks))) or stated["dataset"]
    labels = {**stated, **found, "dataset": name, **entry.labels}
    kelvin, seebeck, u = np.concatenate([piece.points for piece in group]).T
    return Curve(
        labels["dataset"],
        kelvin,
        seebeck,
        lab=labels.get("lab", ""),
        sample=labels.get("sample", ""),
        technique=labels.get("technique", ""),
        material=labels.get("material", ""),
        module=entry.module or found.get("technique") == MODULE_TECHNIQUE,
        u=None if np.isnan(u).all() else u,
    )


def _selected(curves: list[Curve], reading: BlockCurves, entry: FileEntry) -> list[int]:
    """`--where dataset=B` also chooses among curves that no column names."""
    kept = list(range(len(curves)))
    for name, wish in reading.unmet.items():
        if name.casefold() not in LABELS:
            try:
                refuse_unmet(reading.block, {name: wish}, entry.options)
            except InputError as error:
                raise NothingSelectedError(str(error)) from None
            continue
        labels = {n: getattr(curves[n], name.casefold()) for n in kept}
        wanted = chosen(labels.values(), wish)
        if not (kept := [n for n, label in labels.items() if label in wanted]):
            known = some(list(dict.fromkeys(labels.values())))
            raise NothingSelectedError(
                f"{reading.block.name} has no {name} {quoted(wish)}, only {known}"
            )
    return kept
