"""Gives each column of numbers its unit and its sign, or says which options would."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bench.tables.cells import CLOCK_TIME, number_and_unit
from bench.tables.grid import TableError, quoted
from bench.tables.headings import Found, Heading, describe, read_unit, without_minus
from bench.tables.layout import TableLayout
from bench.tables.request import Column, TableOptions
from metrology.errors import InputError
from metrology.units import TEMPERATURE, Unit

_EXAMPLE_UNITS = {TEMPERATURE: "K or °C", "V/K": "V/K or uV/K", "V": "V or mV", "s": "s or min"}
CLOCK = "time of day"


@dataclass(frozen=True)
class Scaled:
    column: Column
    heading: Heading
    unit: Unit | None = None
    """None for text."""
    written_unit: str = ""
    sign: int = 1
    own_unit: Unit | None = None
    """What the file says, whether or not `--unit` overrules it."""

    @property
    def place(self) -> str:
        return describe(self.heading)

    @property
    def origin(self) -> str:
        return f"{self.place} in {self.written_unit}" if self.written_unit else self.place


def match_units(
    layout: TableLayout,
    cells_under: Callable[[int], list[str]],
    columns: Sequence[Column],
    found: Found,
    options: TableOptions,
    notes: list[str],
) -> tuple[list[Scaled], list[TableError]]:
    """The columns that can be read, and what stands in the way of the others."""
    name, matches = layout.grid.name, dict[str, Scaled]()
    for column in (column for column in columns if column.role in found):
        match = Scaled(column, found[column.role])
        if column.kind:
            first_cell = next(filter(None, cells_under(match.heading.index)), "")
            match = _with_given_unit(name, _with_own_unit(match, first_cell), options, notes)
            if not match.written_unit and (lender := matches.get(column.unit_of)):
                match = replace(match, unit=lender.unit, written_unit=lender.written_unit)
            match = _with_sign(name, match, notes)
        matches[column.role] = match
    usable = {role: match for role, match in matches.items() if match.unit or not match.column.kind}
    unread = [m for role, m in matches.items() if role not in usable]
    unread = [
        m for m in unread if m.column.role in options.columns or not m.column.is_spare(usable)
    ]
    return list(usable.values()), _problems(name, unread)


def _problems(name: str, unread: list[Scaled]) -> list[TableError]:
    problems = [_unusable_unit(name, match) for match in unread if match.written_unit]
    bare = [match for match in unread if not match.written_unit]
    return [*problems, _no_units(name, bare)] if bare else problems


def _with_own_unit(match: Scaled, first_cell: str) -> Scaled:
    """From the heading, or else from the column's first cell."""
    kind, heading = match.column.kind or "", match.heading
    if kind == "s" and CLOCK_TIME.fullmatch(first_cell):
        return replace(match, unit=Unit(1.0), written_unit=CLOCK)
    _, in_cell = number_and_unit(first_cell) or ("", "")
    written = heading.written_unit(kind) or (in_cell if read_unit(in_cell, kind) else "")
    own = read_unit(written, kind)
    unit = Unit(1.0) if kind == "1" and written in ("", "1", "-") else own
    if written and heading.has_scale_outside_unit(kind):
        unit = None
    return replace(match, unit=unit, written_unit=written, own_unit=own)


def _with_given_unit(name: str, match: Scaled, options: TableOptions, notes: list[str]) -> Scaled:
    role, kind = match.column.role, match.column.kind or ""
    if not (given := options.units.get(role)) or match.written_unit == CLOCK:
        return match
    unit = Unit(1.0) if kind == given == "1" else read_unit(given, kind)
    if unit is None or without_minus(given) != given:
        raise InputError(f"--unit {role}={given} is not a unit of {role}: use {_examples(match)}")
    if match.own_unit and (options.shared or role in options.filling):
        if match.own_unit != unit:
            notes.append(f"{name}: {match.place} keeps its own unit, not {given}.")
        return match
    if match.written_unit and match.own_unit != unit:
        notes.append(
            f"{name}: {match.place} was read in {given}, as you asked, "
            f"although the file says {match.written_unit}."
        )
    return replace(match, unit=unit, written_unit=given)


def _with_sign(name: str, match: Scaled, notes: list[str]) -> Scaled:
    if match.column.kind == TEMPERATURE or match.column.unit_of:
        return match
    if match.heading.is_negated or match.heading.reversed_by_user:
        where = "" if match.heading.is_negated else " in --column"
        notes.append(f"{name}: {match.place} has a minus sign{where}, so its signs were reversed.")
        return replace(match, sign=-1)
    if match.heading.is_magnitude:
        notes.append(f"{name}: {match.place} holds magnitudes, so the true sign is not known.")
    return match


def _no_units(name: str, bare: list[Scaled]) -> TableError:
    bare = [match for match in bare if not match.column.unit_of] or bare
    return TableError(
        f"{name} gives no unit for {' and '.join(match.place for match in bare)}. Add "
        + " and ".join(f"--unit {m.column.role}=UNIT (such as {_examples(m)})" for m in bare),
        [word for match in bare for word in ("--unit", f"{match.column.role}=UNIT")],
    )


def _unusable_unit(name: str, match: Scaled) -> TableError:
    role, written = match.column.role, match.written_unit
    if match.own_unit:
        cause = (
            "has a factor outside its unit, which could multiply or divide. "
            f"Give the unit of the numbers as they stand, with --unit {role}=UNIT"
        )
    else:
        cause = (
            f"is in {quoted(written)}, which is not a unit of {role}. If it holds something else, "
            f"name the right column with --column {role}=HEADING. Only if the unit is miswritten, "
            f"give --unit {role}=UNIT (such as {_examples(match)})"
        )
        if not written.isascii():
            cause += ". If the unit looks garbled, name the file's encoding, as in --encoding gbk"
    return TableError(f"{name}: {match.place} {cause}", ["--unit", f"{role}=UNIT"])


def _examples(match: Scaled) -> str:
    kind = match.column.kind or ""
    return _EXAMPLE_UNITS.get(kind, kind)
