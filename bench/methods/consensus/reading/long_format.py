"""Tables with one property a row: the rows that are Seebeck values, and their units."""

from collections.abc import Iterator
from dataclasses import replace

from bench.methods.consensus.reading import vocabulary as words
from bench.tables.body import RowBlock
from bench.tables.grid import NotThisTableError, quoted, some
from bench.tables.headings import Found, Heading, describe, key, plain, read_unit, without_brackets
from metrology.errors import InputError
from metrology.units import TEMPERATURE

_MOST_PROPERTIES = 500


def seebeck_rows(block: RowBlock, found: Found, used: set[int]) -> Iterator[tuple[RowBlock, Found]]:
    """The block's Seebeck rows, a part for each unit. Columns that say so are added to `used`."""
    values = {
        heading: distinct
        for heading in block.layout.headings
        if heading.index in block.cells and heading not in found.values()
        if len(distinct := list(dict.fromkeys(block.cells[heading.index]))) <= _MOST_PROPERTIES
    }
    units = [_unit_column(values, found[role], role) for role in ("temperature", "seebeck")]
    is_named = words.is_seebeck(found["seebeck"].text)
    named = None if is_named else _property_column(values)
    tests = _tests(values, named, units[1], is_named)
    if not (tests or is_named):
        _refuse_unknown_properties(block, values)
    used.update(heading.index for heading in (named, *units, *tests) if heading)
    if not (tests or any(units)):
        yield block, found
        return
    parts = _parts(block, tests, [named, *units])
    _tell(block, tests, values, sum(map(len, parts.values())))
    if named and len({key(Heading(0, plain(name)).name) for name, *_ in parts}) > 1:
        used.discard(named.index)  # such as a measured and a calculated coefficient
    for (name, t_unit, s_unit), rows in parts.items():
        stated = Heading(0, plain(name))
        s_unit = stated.signed(without_brackets(s_unit) or stated.written_unit("V/K"))
        ours = {"temperature": without_brackets(t_unit), "seebeck": s_unit}
        yield (
            block.subset(rows),
            found | {r: _with_unit(found[r], unit) for r, unit in ours.items()},
        )


def _tests(
    values: dict[Heading, list[str]], named: Heading | None, unit: Heading | None, is_named: bool
) -> dict[Heading, set[str]]:
    """By column, the cells that mark a row as a Seebeck coefficient against temperature."""
    tests = {}
    if named:
        tests[named] = set(filter(words.is_seebeck, values[named]))
    elif unit:
        fits = {cell for cell in values[unit] if read_unit(without_brackets(cell), "V/K")}
        tests[unit] = fits | {""} if is_named else fits
    return tests if is_named else tests | _against_temperature(values, named)


def _parts(
    block: RowBlock, tests: dict[Heading, set[str]], keys: list[Heading | None]
) -> dict[tuple[str, ...], list[int]]:
    """The rows that pass the tests, by their cells in these columns."""
    parts: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(block.lines)):
        if all(block.cells[heading.index][row] in fit for heading, fit in tests.items()):
            cells = tuple(block.cells[heading.index][row] if heading else "" for heading in keys)
            parts.setdefault(cells, []).append(row)
    return parts


def _with_unit(heading: Heading, unit: str) -> Heading:
    return replace(heading, unit_below=unit) if unit else heading


def _unit_column(values: dict[Heading, list[str]], of: Heading, role: str) -> Heading | None:
    """Of those that hold such a unit, one that shares its axis: `unit_x` belongs to `x`."""
    kind = TEMPERATURE if role == "temperature" else "V/K"
    found = [
        heading
        for heading, cells in values.items()
        if words.UNIT.search(key(heading.text)) or (kind == "V/K" and heading.index == of.index + 1)
        if any(read_unit(without_brackets(cell), kind) for cell in cells)
    ]
    if kind == "V/K" and not found and words.VALUE.match(key(of.name)):
        found = [h for h in values if key(h.text) in ("unit", "units", "unity") and any(values[h])]
    found = [h for h in found if key(h.text)[-1:] == key(of.text)] or found
    return found[0] if found and not of.has_unit_of(kind) else None


def _property_column(values: dict[Heading, list[str]]) -> Heading | None:
    found = [
        heading
        for heading, cells in values.items()
        if (said := _says_property(heading)) or any(map(words.is_other_property, cells))
        if any(map(words.is_seebeck, cells)) or (said and all(map(words.is_other_property, cells)))
    ]
    return min(found, key=_is_x, default=None)


def _says_property(heading: Heading) -> bool:
    return bool(words.PROPERTY.search(key(heading.text)))


def _is_x(heading: Heading) -> bool:
    return _says_property(heading) and key(heading.text).endswith("x")


def _against_temperature(
    values: dict[Heading, list[str]], named: Heading | None
) -> dict[Heading, set[str]]:
    """A database also holds coefficients against other things, such as carrier density."""
    return {
        heading: {cell for cell in cells if Heading(0, plain(cell)).means(words.TEMPERATURE_COLUMN)}
        for heading, cells in values.items()
        if _is_x(heading) and heading != named
    }


def _refuse_unknown_properties(block: RowBlock, values: dict[Heading, list[str]]) -> None:
    for heading, cells in values.items():
        several = _says_property(heading) or sum(map(words.is_other_property, cells)) > 1
        if several and len(cells) > 1:
            raise InputError(
                f"{block.name} holds several properties: {some(cells)}. Choose the Seebeck "
                f"coefficient with --where {quoted(heading.text + '=VALUE')}"
            )


def _tell(
    block: RowBlock, tests: dict[Heading, set[str]], values: dict[Heading, list[str]], count: int
) -> None:
    heading = next(iter(tests), None)
    if heading and not count:
        raise NotThisTableError(
            f"{block.name} has no Seebeck coefficient against temperature: {describe(heading)} "
            f"holds {some(values[heading])}"
        )
    if heading and count < len(block.lines):
        block.notes.append(
            f"{block.name} has one property a row. The {count} rows with "
            f"{some(sorted(tests[heading]))} in {describe(heading)} were read, "
            f"and {len(block.lines) - count} others left out."
        )
