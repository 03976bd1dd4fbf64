"""Numbers as they are typed and saved: either decimal mark, grouped digits, empty readings."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import date

from bench.tables.grid import FULL_WIDTH

EMPTY = frozenset(
    {"", "-", "--", "---", "–", "—", "nan", "na", "n/a", "n.a.", "n.d.", "null", "none"}
    | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#spill!", "#calc!"}
    | {"#nv", "#wert!", "#bezug!", "#zahl!", "err:502", "err:503"}
)
"""No reading: as people type that, and as a spreadsheet's formula fails."""

_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f\u2009’Dd", "--   'ee") | FULL_WIDTH
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_WITH_MORE = re.compile(
    r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?(?:(?:±|\+/?-) ?[\d.,]+(?:[eE][-+]?\d+)? ?)?(\D.*)?"
)
CLOCK_TIME = re.compile(
    r"(?:(?P<date>.{6,24}?)[ T_]+)??(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))? ?(?P<half>[AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)
_DAY = 86400  # s


class AmbiguousNumberError(ValueError):
    """It is a number, and the user must say which."""


def number_and_unit(cell: str) -> tuple[str, str] | None:
    """The parts of `101 µV/K`, or of `101 ± 2`, whose unit is empty."""
    text = cell.replace("−", "-").replace("\u00a0", " ").replace("\u202f", " ")
    parts = _WITH_MORE.fullmatch(text) if len(text) < 60 else None
    return (parts[1], (parts[2] or "").replace("ADC", "A")) if parts else None


def clock_seconds(cells: Iterable[str]) -> Iterator[str]:
    """Times of day as seconds since the first midnight. Other cells are left as they are."""
    days, last_date, last_seconds = 0, None, 0.0
    for cell in cells:
        if not (time := CLOCK_TIME.fullmatch(cell)):
            yield cell
            continue
        hour = int(time["hour"])
        if time["half"]:
            hour = hour % 12 + (12 if time["half"].upper() == "PM" else 0)
        second = float((time["second"] or "0").replace(",", "."))
        seconds = 3600 * hour + 60 * int(time["minute"]) + second
        if time["date"] and last_date:
            days += _days_between(last_date, time["date"])
        elif seconds < last_seconds - _DAY / 2:
            days += 1
        last_date, last_seconds = time["date"], seconds
        yield f"{round(1e6 * (days * _DAY + seconds))}e-6"  # with no decimal mark to dispute


def _days_between(earlier: str, later: str) -> int:
    """Day and month may stand in either order, so any new date but an ISO one is the next day."""
    try:
        return (date.fromisoformat(later) - date.fromisoformat(earlier)).days
    except ValueError:
        return int(later != earlier)


def _tidy(cell: str) -> str:
    """Without a spreadsheet's text marker or typographic signs, and Fortran's D as E."""
    return cell.removeprefix("'").translate(_TYPOGRAPHY)


def looks_numeric(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return True
    text = _tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def is_word(cell: str) -> bool:
    return cell[:1].isalpha() and cell.casefold() not in EMPTY


def has_number(cells: list[str]) -> bool:
    return any(map(looks_numeric, cells))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal. `1,234` and `1.234` prove nothing."""
    marks = set()
    for cell in cells:
        text = _tidy(cell)
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[2] or "")
        elif _PLAIN.fullmatch(text):
            marks.add("," if "," in text else "." if "." in text else "")
    return marks - {""}


def read_number(cell: str, decimal: str | None, stated: bool = False) -> float:
    """The value, or NaN for an empty reading. A ValueError says what is wrong with the cell.

    Only a decimal mark that the user has `stated` lets the other mark separate thousands.
    """
    text = cell if _PLAIN.fullmatch(cell) else _tidy(cell)
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if grouped[2] or mark in " '" or text.count(mark) > 1 or (stated and mark != decimal):
            text = text.replace(mark, "")
        elif mark != (decimal or "."):
            raise AmbiguousNumberError(
                f"could be {text.replace(mark, '.')} or {text.replace(mark, '')}: say which "
                "with --decimal point or --decimal comma"
            )
    elif not _PLAIN.fullmatch(text):
        if cell.casefold() in EMPTY:
            return math.nan
        raise ValueError("is not a number")
    value = float(text.replace(",", "."))
    if abs(value) > 1e30:
        raise ValueError("is an overflow, not a reading")
    return value
