"""Gives each role its column, or names all the options that would."""

from collections.abc import Sequence
from dataclasses import replace

from bench.tables.cells import looks_numeric
from bench.tables.grid import NotThisTableError, TableError, first_few, quoted, together
from bench.tables.headings import Found, Heading, describe, plain, without_minus
from bench.tables.layout import TableLayout
from bench.tables.request import Column, TableOptions, lacking
from bench.tables.scales import match_units
from metrology.errors import InputError
from metrology.units import TEMPERATURE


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


def assign(
    layout: TableLayout, columns: Sequence[Column], options: TableOptions, notes: list[str]
) -> Found:
    """A refusal also names the units that the next stage would ask for."""
    choices = _choices(layout, columns, options, notes)
    if not choices and (bare := _two_bare_columns(layout, columns, notes)):
        return bare
    found = {role: headings[0] for role, headings in choices.items() if len(headings) == 1}
    problems = _missing(layout, columns, choices, options) + [
        rivalry(layout.grid.name, column.role, choices[column.role])
        for column in columns
        if len(choices.get(column.role, ())) > 1 and not column.is_spare(found)
    ]
    if problems:
        _, of_units = match_units(layout, layout.cells_under, columns, found, options, [])
        raise together(problems + of_units)
    _refuse_shared_columns(layout.grid.name, columns, found)
    return found


def _choices(
    layout: TableLayout, columns: Sequence[Column], options: TableOptions, notes: list[str]
) -> dict[str, list[Heading]]:
    """By role, the columns that could have it: the user's choice, else by their headings."""
    choices = {c.role: own for c in columns if (own := given_headings(layout, c, options, notes))}
    taken = {choices[c.role][0].index for c in columns if c.kind and c.role in choices}
    free = [heading for heading in layout.headings if heading.index not in taken]
    kinds = {column.kind for column in columns if column.kind}
    for column in columns:
        if column.role not in choices and (headings := _recognised(column, free, kinds)):
            choices[column.role] = headings
    return choices


def given_headings(
    layout: TableLayout, column: Column, options: TableOptions, notes: list[str]
) -> list[Heading]:
    """What `--column` names for this role. A minus before the name reverses the signs."""
    if not (name := options.columns.get(column.role, "").strip()):
        return []
    headings = called(layout, name, column.kind)
    if without_minus(name) != name and column.kind in (None, TEMPERATURE):
        if not any(name in (heading.text, heading.name) for heading in headings):
            raise InputError(f"--column {column.role}={name}: {column.role} has no sign to reverse")
    elif without_minus(name) != name:
        exact = [heading for heading in headings if heading.is_negated]
        headings = exact or called(layout, without_minus(name), column.kind)
        headings = [replace(heading, reversed_by_user=True) for heading in headings]
    if not headings:
        lacks = f"{layout.grid.name} has no column {quoted(name)}"
        if not options.shared:
            option = ["--column", f"{column.role}=HEADING"]
            raise NotThisTableError(f"{lacks}; {listing(layout)}", option)
        notes.append(f"{lacks}, so --column did not apply.")
    return headings


def called(layout: TableLayout, name: str, kind: str | None = None) -> list[Heading]:
    """The columns with this heading, with or without its unit, or with this number."""
    headings = layout.headings
    if exact := [heading for heading in headings if heading.text == name]:
        return exact
    if name.isdecimal() and len(name) < 6 and 0 < int(name) <= layout.widest:
        return headings[int(name) - 1 : int(name)] or [Heading(int(name) - 1, "")]
    alike = [heading for heading in headings if heading.is_called(name, kind)]
    signed = [heading for heading in alike if heading.name == name]  # `V-` is not `V+`
    return signed if name.endswith(("+", "-")) else alike


def _recognised(column: Column, headings: list[Heading], kinds: set[str]) -> list[Heading]:
    found = [heading for heading in headings if heading.means(column)]
    if not column.kind:
        ranked = ([h for h in found if h.is_called(n, None)] for n in (column.role, *column.names))
        best = next(filter(None, ranked), [])
        return best if column.required else best[:1]
    if fitting := [heading for heading in found if heading.could_be_in(column.kind)]:
        return fitting
    # `t [s]` is no temperature. A unit that no column has may be miswritten, and is refused later.
    return [h for h in found if column.required or not any(map(h.has_unit_of, kinds))]


def _two_bare_columns(layout: TableLayout, columns: Sequence[Column], notes: list[str]) -> Found:
    roles = [column.role for column in columns if column.required]
    filled = [index for index in range(layout.widest) if any(layout.cells_under(index))]
    if layout.headings or not len(filled) == len(roles) == 2:
        return {}
    order = " and ".join(roles)
    notes.append(f"{layout.grid.name} has no headings: its columns were read as {order}.")
    return {role: Heading(index, "") for role, index in zip(roles, filled, strict=True)}


def _missing(
    layout: TableLayout,
    columns: Sequence[Column],
    choices: dict[str, list[Heading]],
    options: TableOptions,
) -> list[TableError]:
    """One refusal for all the roles that the table needs and lacks, or none."""
    kinds = {h.index: c.kind for c in columns for h in choices.get(c.role, ())}
    absent = lacking(columns, choices)
    if any(column.required for column in absent):
        _refuse_table_on_its_side(layout, columns)
    else:
        absent = [column for column in absent if _is_suggested(column, layout, kinds)]
    if not absent:
        return []
    free = [heading for heading in layout.headings if heading.index not in kinds]
    words = [word for column in absent for word in _options_to_name(column, free, options)]
    roles = ", ".join(column.role for column in absent)
    hints = "".join(dict.fromkeys(f". {column.hint}" for column in absent if column.hint))
    message = (
        f"{layout.grid.name} has no column for {roles}; {listing(layout)}. "
        f"Name each by its heading or its number: {' '.join(words)}{hints}"
    )
    return [NotThisTableError(message, words)]


def _is_suggested(column: Column, layout: TableLayout, kinds: dict[int, str | None]) -> bool:
    """`kinds` are those of the columns that have a role. One of another kind suggests nothing."""
    others = [h for h in layout.headings if kinds.get(h.index, column.kind) == column.kind]
    return bool(column.suggested_by and any(map(column.suggested_by, others)))


def _options_to_name(column: Column, free: list[Heading], options: TableOptions) -> list[str]:
    words, kind = ["--column", f"{column.role}=HEADING"], column.kind
    if kind and column.role not in options.units and not any(h.has_unit_of(kind) for h in free):
        words += ["--unit", f"{column.role}=UNIT"]
    return words


def _refuse_table_on_its_side(layout: TableLayout, columns: Sequence[Column]) -> None:
    rows = [cells for _, cells in (*layout.header, *layout.sample) if len(cells) > 2]
    firsts = [Heading(0, plain(cells[0])) for cells in rows if all(map(looks_numeric, cells[1:3]))]
    if all(sum(first.means(c) for first in firsts) == 1 for c in columns if c.required):
        raise NotThisTableError(
            f"{layout.grid.name} has its headings down the first column. Transpose it, so that "
            "each quantity is a column; a spreadsheet does that with Paste Special"
        )


def _refuse_shared_columns(name: str, columns: Sequence[Column], found: Found) -> None:
    owners: dict[int, str] = {}
    for role in (column.role for column in columns if column.kind and column.role in found):
        if (owner := owners.setdefault(found[role].index, role)) != role:
            raise InputError(
                f"{name}: {describe(found[role])} cannot be both {owner} and {role}. "
                f"Name another with --column {role}=HEADING"
            )


def rivalry(name: str, role: str, headings: Sequence[Heading]) -> TableError:
    rivals = " and ".join(describe(heading) for heading in headings[:6])
    return TableError(
        f"{name}: {rivals} could each be {role}. Choose with --column {role}=HEADING or its number",
        ["--column", f"{role}=HEADING"],
    )


def listing(layout: TableLayout) -> str:
    if not layout.headings:
        return f"it has no headings above its rows, which are {layout.width} wide"
    shown = first_few([quoted(heading.text) for heading in layout.headings], 20)
    if layout.grid.encoding_assumed and not shown.isascii():
        shown += " (if they look garbled, name the file's encoding, as in --encoding gbk)"
    return f"its headings are {shown}"
