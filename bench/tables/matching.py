"""Gives each role its column and its unit, or says which option would."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench.tables.grid import quoted
from bench.tables.headings import Heading, key, read_unit
from bench.tables.layout import Layout, NotThisTableError
from bench.tables.request import Column, TableOptions
from metrology.errors import InputError
from metrology.units import TEMPERATURE, Unit, find_column_unit

_EXAMPLE_UNITS = {TEMPERATURE: "K or °C", "V/K": "V/K or uV/K", "V": "V or mV", "s": "s or min"}


@dataclass(frozen=True)
class Match:
    column: Column
    heading: Heading
    unit: Unit | None
    """None for text."""
    written_unit: str = ""

    @property
    def place(self) -> str:
        return _describe(self.heading)


def check_roles(columns: Sequence[Column], options: TableOptions) -> None:
    """Refuse options that name a role which this table does not have."""
    numeric = [column.role for column in columns if column.kind]
    for option, given, known in (
        ("--column", options.columns, [column.role for column in columns]),
        ("--unit", options.units, numeric),
    ):
        for role in given:
            if role not in known:
                raise InputError(f"{option} has no role {quoted(role)}: use {', '.join(known)}")


def match_columns(
    layout: Layout, columns: Sequence[Column], options: TableOptions, notes: list[str]
) -> list[Match]:
    name, found = layout.grid.name, _assign(layout, columns, options, notes)
    matches: list[Match] = []
    bare = []
    for column in columns:
        if (heading := found.get(column.role)) is None:
            continue
        if column.kind is None:
            matches.append(Match(column, heading, None))
            continue
        given, written = options.units.get(column.role), heading.written_unit(column.kind)
        unit = read_unit(written, column.kind)
        if given and not (unit and options.shared):
            own, unit = unit, _given_unit(column.role, given, column.kind)
            if written and own != unit:
                notes.append(
                    f"{name}: {_describe(heading)} was read in {given}, as you asked, "
                    f"although the file says {written}."
                )
            written = given
        elif given:
            if unit != _given_unit(column.role, given, column.kind):
                notes.append(f"{name}: {_describe(heading)} keeps its own unit, not {given}.")
        elif column.kind == "1" and written in ("", "1", "-"):
            unit = Unit(1.0)
        elif written and unit is None:
            raise InputError(_wrong_unit(layout, column, heading, written))
        elif unit is None and column.unit_of:
            lender = next(match for match in matches if match.column.role == column.unit_of)
            unit, written = lender.unit, lender.written_unit
        elif unit is None:
            bare.append((column, heading))
        matches.append(Match(column, heading, unit, written))
    if bare:
        raise InputError(
            f"{name} gives no unit for {' and '.join(_describe(h) for _, h in bare)}. Add "
            + " and ".join(f"--unit {c.role}=UNIT ({_examples(c)})" for c, _ in bare)
        )
    return matches


def _assign(
    layout: Layout, columns: Sequence[Column], options: TableOptions, notes: list[str]
) -> dict[str, Heading]:
    name, found = layout.grid.name, {}
    for column in columns:
        if chosen := options.columns.get(column.role):
            if heading := _chosen(layout, column, chosen):
                found[column.role] = heading
            elif options.shared:
                notes.append(f"{name} has no column {quoted(chosen)}, so --column did not apply.")
            else:
                raise NotThisTableError(
                    f"{name} has no column {quoted(chosen)}; {_listing(layout)}"
                )
    taken = {found[c.role].index for c in columns if c.kind and c.role in found}
    free = [heading for heading in layout.headings if heading.index not in taken]
    for column in columns:
        if column.role not in found and (heading := _recognised(name, column, free)):
            found[column.role] = heading
    missing = [column.role for column in columns if column.required and column.role not in found]
    filled = sorted({i for _, cells in layout.sample for i, cell in enumerate(cells) if cell})
    if not layout.headings and not found and len(filled) == len(missing) == 2:
        notes.append(f"{name} has no headings: its columns were read as {' and '.join(missing)}.")
        return {role: Heading(index, "") for role, index in zip(missing, filled, strict=True)}
    if missing:
        raise NotThisTableError(
            f"{name} has no column for {', '.join(missing)}; {_listing(layout)}. "
            f"If it is there, name it with --column {missing[0]}=HEADING or its number"
        )
    owners: dict[int, str] = {}
    for role in (column.role for column in columns if column.kind and column.role in found):
        if (owner := owners.setdefault(found[role].index, role)) != role:
            raise InputError(
                f"{name}: {_describe(found[role])} cannot be both {owner} and {role}. "
                f"Name another with --column {role}=HEADING"
            )
    return found


def _chosen(layout: Layout, column: Column, chosen: str) -> Heading | None:
    headings = layout.headings
    same = [heading for heading in headings if heading.text == chosen.strip()]
    same = same or [heading for heading in headings if heading.is_called(chosen, column.kind)]
    if same:
        return _only(layout.grid.name, column, same)
    if chosen.isdecimal() and len(chosen) < 6:
        index = int(chosen) - 1
        if 0 <= index < len(headings):
            return headings[index]
        if 0 <= index < max(len(cells) for _, cells in layout.sample):
            return Heading(index, "")
    return None


def _recognised(name: str, column: Column, headings: list[Heading]) -> Heading | None:
    found = [heading for heading in headings if heading.means(column)]
    if kind := column.kind:
        # `t [s]` is no rival to `T [K]`.
        likely = [h for h in found if h.has_unit_of(kind) or not h.written_unit(kind)]
    else:
        likely = [heading for heading in found if key(heading.text) == key(column.role)]
    return _only(name, column, likely or found) if found else None


def _only(name: str, column: Column, headings: list[Heading]) -> Heading:
    if len(headings) > 1:
        rivals = " and ".join(_describe(heading) for heading in headings[:6])
        raise InputError(
            f"{name}: {rivals} could each be {column.role}. "
            f"Choose with --column {column.role}=HEADING or its number"
        )
    return headings[0]


def _given_unit(role: str, given: str, kind: str) -> Unit:
    unit = Unit(1.0) if kind == given == "1" else find_column_unit(given, kind)
    if unit is None:
        examples = _EXAMPLE_UNITS.get(kind, kind)
        raise InputError(f"--unit {role}={given} is not a unit of {role}: use {examples}")
    return unit


def _wrong_unit(layout: Layout, column: Column, heading: Heading, written: str) -> str:
    message = (
        f"{layout.grid.name}: {_describe(heading)} is in {quoted(written)}, which is not a unit "
        f"of {column.role}. Give --unit {column.role}=UNIT ({_examples(column)}), "
        f"or another column with --column {column.role}=HEADING"
    )
    if not written.isascii():
        message += ". If the unit looks garbled, name the file's encoding, as in --encoding gbk"
    return message


def _examples(column: Column) -> str:
    return f"such as {_EXAMPLE_UNITS.get(column.kind or '', column.kind)}"


def _describe(heading: Heading) -> str:
    return f"column {heading.index + 1}" + (f" {quoted(heading.text)}" if heading.text else "")


def _listing(layout: Layout) -> str:
    if not layout.headings:
        return f"it has no headings above its {layout.width} column{'s' * (layout.width > 1)}"
    shown = ", ".join(quoted(heading.text) for heading in layout.headings[:20])
    return f"its headings are {shown}" + ", ..." * (len(layout.headings) > 20)
