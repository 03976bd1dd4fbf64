"""Which columns are curves: one pair, several beside one temperature, or pairs side by side."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse

from bench.methods.consensus.reading import vocabulary as words
from bench.methods.consensus.reading.vocabulary import COLUMNS, SEEBECK, SPREAD, TEMPERATURE_COLUMN
from bench.tables import Column, TableOptions
from bench.tables.cells import is_word
from bench.tables.grid import NotThisTableError
from bench.tables.headings import Found, Heading, describe, key, plain
from bench.tables.layout import TableLayout
from bench.tables.matching import assign, given_headings
from metrology.consensus.screening import listing
from metrology.units import TEMPERATURE


@dataclass(frozen=True)
class CurvePair:
    seebeck: Heading
    temperatures: Sequence[Heading]
    """Several if the headings leave a choice; their values must then agree."""
    spread: Heading | None = None

    @property
    def spread_is_share(self) -> bool:
        return bool(self.spread and self.spread.has_unit_of("1"))


@dataclass(frozen=True)
class CurveColumns:
    pairs: list[CurvePair]
    labels: Found


def plan_of(layout: TableLayout, options: TableOptions, notes: list[str]) -> CurveColumns:
    headings = _all_headings(layout)
    temperatures, seebecks, spreads = (
        given_headings(layout, column, options, notes)
        for column in (TEMPERATURE_COLUMN, SEEBECK, SPREAD)
    )
    temperatures = temperatures or _temperatures(headings)
    if not seebecks:
        free = _without(headings, temperatures)
        seebecks = _named(layout, free, notes) or _bare(layout, free, temperatures, options, notes)
    temperatures = temperatures or _by_position(layout, headings, seebecks)
    if not (temperatures and seebecks) or seebecks == temperatures:
        return _as_any_table(layout, options, temperatures, seebecks, notes)
    pairs = [
        CurvePair(
            seebeck,
            _its_temperatures(seebeck, seebecks, temperatures),
            spreads[0] if spreads else _its_spread(seebeck, seebecks, headings),
        )
        for seebeck in seebecks
    ]
    rest = _with_blanks(layout, headings, [*seebecks, *temperatures])
    return CurveColumns(pairs, assign(rest, words.LABEL_COLUMNS, options, notes))


def _with_blanks(layout: TableLayout, headings: list[Heading], taken: list[Heading]) -> TableLayout:
    indices = {heading.index for heading in taken}
    return replace(layout, headings=[_blanked(h) if h.index in indices else h for h in headings])


def _without(headings: list[Heading], others: list[Heading]) -> list[Heading]:
    indices = {heading.index for heading in others}
    return [heading for heading in headings if heading.index not in indices]


def _blanked(heading: Heading) -> Heading:
    return Heading(heading.index, "")


def _all_headings(layout: TableLayout) -> list[Heading]:
    """With what a title over several columns says of them: a property, its unit and its sign."""
    headings, titles = layout.headings, layout.above[-1][1] if layout.above else []
    if layout.names_pairs:
        titles = [heading.text for heading in headings]
        headings = [Heading(n, "XY"[n % 2]) for n in range(len(titles) + 1)]
    if sum(map(bool, titles)) < 2:
        return headings
    title, result = Heading(0, ""), []
    for heading in headings:
        if heading.index < len(titles) and titles[heading.index]:
            title = Heading(0, plain(titles[heading.index]))
        is_x = key(heading.name) == "x" or heading.means(TEMPERATURE_COLUMN)
        is_bare = not (is_x or heading.written_unit("V/K") or heading.means(SEEBECK))
        if is_bare and words.is_other_property(title.text):
            heading = _blanked(heading)
        elif is_bare and title.has_unit_of("V/K") and words.is_seebeck(title.text):
            heading = replace(heading, unit_below=title.signed(title.written_unit("V/K")))
        result.append(heading)
    return result


def _temperatures(headings: list[Heading]) -> list[Heading]:
    named = [heading for heading in headings if _is_named(heading, TEMPERATURE_COLUMN)]
    return [heading for heading in named if heading.could_be_in(TEMPERATURE)] or named


def _is_named(heading: Heading, column: Column) -> bool:
    """Also as `T (K).1`, which is how a data frame names its second column of one name."""
    return replace(heading, text=re.sub(r"\.\d+$", "", heading.text)).means(column)


def _named(layout: TableLayout, headings: list[Heading], notes: list[str]) -> list[Heading]:
    """The Seebeck columns. One that is relative to the wires counts only if none is absolute."""
    found = _by_name(headings) or _failing_a_name(headings)
    found = [heading for heading in found if not words.is_relative(heading)] or found
    remarks = {
        "not read, though in a Seebeck coefficient's unit: {}": _without(_by_unit(headings), found),
        "{} is relative to the probes' wires, whose own coefficient must be added to give the "
        "sample's": list(filter(words.is_relative, found)),
        "{} was taken as a Seebeck coefficient by its unit": list(
            filterfalse(_says_seebeck, found)
        ),
    }
    for remark, concerned in remarks.items():
        if concerned:
            notes.append(f"{layout.grid.name}: {remark.format(listing(map(describe, concerned)))}.")
    return found


def _by_name(headings: list[Heading]) -> list[Heading]:
    """`S_A` and `S_B` are as good as `Seebeck A` beside them."""
    named = [h for h in headings if _is_named(h, SEEBECK) and h.could_be_in("V/K")]
    if not (named := list(filter(words.is_the_value, named))):
        return []
    alike = filter(_says_seebeck, _by_unit(headings))
    return sorted({*named, *alike}, key=lambda heading: heading.index)


def _failing_a_name(headings: list[Heading]) -> list[Heading]:
    """By unit, else by a word in the heading, else one whose wrong unit the next stage refuses."""
    unscaled = [h for h in headings if h.could_be_in("V/K") and not h.has_scale_outside_unit("V/K")]
    by_word = [heading for heading in unscaled if words.is_seebeck(heading.text)]
    return _by_unit(headings) or by_word or [h for h in headings if _is_named(h, SEEBECK)][:1]


def _by_unit(headings: list[Heading]) -> list[Heading]:
    in_unit = [h for h in headings if h.has_unit_of("V/K") and words.is_the_value(h)]
    return [heading for heading in in_unit if not heading.has_scale_outside_unit("V/K")]


def _says_seebeck(heading: Heading) -> bool:
    first_word = key(heading.name.replace("_", " ").partition(" ")[0])
    return first_word == "s" or words.has_seebeck_word(heading.text) or _is_named(heading, SEEBECK)


def _bare(
    layout: TableLayout,
    headings: list[Heading],
    temperatures: list[Heading],
    options: TableOptions,
    notes: list[str],
) -> list[Heading]:
    """Columns that name no quantity: `value`, a digitiser's `Y`, or a sample each."""
    if values := [heading for heading in headings if words.VALUE.match(key(heading.name))]:
        return values
    samples = _named_for_samples(layout, headings, temperatures[0].index if temperatures else 0)
    if not (samples and (temperatures or _by_position(layout, headings, samples))):
        return []
    if not (unit := options.units.get("seebeck")):
        raise NotThisTableError(
            f"{layout.grid.name} has no column for seebeck. If each of "
            f"{listing(repr(h.text) for h in samples)} is the Seebeck coefficient of a sample, "
            "give --unit seebeck=UNIT; if only one is, name it with --column seebeck=HEADING",
            ["--unit", "seebeck=UNIT", *_unit_to_ask(temperatures, options)],
        )
    notes.append(f"{layout.grid.name}: each column was read as the Seebeck curve of a sample.")
    # The brackets of a name must not be taken for a unit.
    return [replace(h, unit_below=unit) if h.written_unit("V/K") else h for h in samples]


def _unit_to_ask(temperatures: list[Heading], options: TableOptions) -> list[str]:
    is_known = "temperature" in options.units or any(
        h.has_unit_of(TEMPERATURE) for h in temperatures
    )
    return [] if is_known else ["--unit", "temperature=UNIT"]


def _named_for_samples(layout: TableLayout, headings: list[Heading], after: int) -> list[Heading]:
    def could_be(heading: Heading) -> bool:
        cells = list(filter(None, layout.cells_under(heading.index)))
        is_text = bool(cells) and all(map(is_word, cells))
        return bool(heading.text) and not (is_text or any(map(heading.means, words.LABEL_COLUMNS)))

    samples = [heading for heading in headings if heading.index > after and could_be(heading)]
    # Among hundreds of samples, a few names will look like something else.
    odd = sum(not words.is_the_value(heading) or _states_a_unit(heading) for heading in samples)
    return samples if len(samples) > 1 and odd <= len(samples) / 20 else []


def _states_a_unit(heading: Heading) -> bool:
    """Unlike the brackets of `Bi2Te3 (annealed)` or `Ge(Te)`."""
    unit = heading.written_unit("V/K")
    kinds = ("V", "A", "W", "Ω", "K", "s", TEMPERATURE)
    return any(mark in unit for mark in "/Ω") or any(map(heading.has_unit_of, kinds))


def _by_position(
    layout: TableLayout, headings: list[Heading], seebecks: list[Heading]
) -> list[Heading]:
    """Temperatures under no usual name: `X` or `T1 (K)` before each curve, or an unnamed first."""
    if not (seebecks and headings):
        return []
    before = [headings[h.index - 1] for h in seebecks if 0 < h.index <= len(headings)]
    before = _without(before, seebecks)
    if len(before) == len(seebecks):
        have_units = len(before) > 1 and all(h.has_unit_of(TEMPERATURE) for h in before)
        if have_units or _are_all(before, "x"):
            return before
    if named_x := [heading for heading in headings if key(heading.name) == "x"]:
        return named_x if _are_all(seebecks, "y") else []
    counts_rows = layout.cells_under(0)[:2] in (["0", "1"], ["1", "2"])
    unnamed = key(headings[0].text) in ("", "unnamed0") and len(seebecks) > 1
    return headings[:1] if unnamed and not counts_rows else []


def _are_all(headings: list[Heading], name: str) -> bool:
    return all(key(heading.name) == name for heading in headings)


def _its_temperatures(
    seebeck: Heading, seebecks: list[Heading], temperatures: list[Heading]
) -> list[Heading]:
    """The nearest before it, where each curve or property has its own; else all, as rivals."""
    if len(seebecks) < 2 and len({key(h.text) for h in temperatures}) == len(temperatures):
        return temperatures
    side = -1 if seebecks[0].index < temperatures[0].index else 1
    near = [h for h in temperatures[::-side] if side * (seebeck.index - h.index) > 0]
    run = [h for n, h in enumerate(near) if abs(near[0].index - h.index) == n]
    return run[::-side] or temperatures


def _its_spread(
    seebeck: Heading, seebecks: list[Heading], headings: list[Heading]
) -> Heading | None:
    """The first uncertainty after the curve and before the next. A lone curve's may be anywhere."""
    start = seebeck.index
    stop = min((h.index for h in seebecks if h.index > start), default=len(headings))
    before = headings[:start] if len(seebecks) == 1 else []
    for heading in headings[start + 1 : stop] + before:
        ours = heading.index == start + 1 or words.has_seebeck_word(heading.text)
        share = heading.has_unit_of("1") and ours and not words.is_other_property(heading.name[2:])
        stated = words.is_uncertainty(heading) and (heading.has_unit_of("V/K") or share)
        if stated or (heading.means(SPREAD) and heading.could_be_in("V/K")):
            return heading
    return None


def _as_any_table(
    layout: TableLayout,
    options: TableOptions,
    temperatures: list[Heading],
    seebecks: list[Heading],
    notes: list[str],
) -> CurveColumns:
    """Two bare columns are read, and the rest is refused in the usual words."""
    known = {"temperature": temperatures, "seebeck": seebecks}
    numbers = {role: str(found[0].index + 1) for role, found in known.items() if found}
    found = assign(layout, COLUMNS, replace(options, columns={**numbers, **options.columns}), notes)
    pair = CurvePair(found.pop("seebeck"), [found.pop("temperature")], found.pop(SPREAD.role, None))
    return CurveColumns([pair], found)
