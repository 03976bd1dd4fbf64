"""Values that load, and are probably not what was meant."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bench.files.document import Document, KeyPath, Scalar
from metrology.errors import InputError
from metrology.settings import FACTOR, Plausible, Settings
from metrology.units import TEMPERATURE, parse_quantity

# For keys that declare no range of their own. They catch a slipped digit or a wrong prefix.
_BY_KIND = {
    TEMPERATURE: Plausible("-100 °C", "300 °C"),
    "K": Plausible("-300 K", "300 K"),
    "K/s": Plausible("-50 K/min", "50 K/min"),
    "A": Plausible("-50 A", "50 A"),
    "V": Plausible("-1000 V", "1000 V"),
    "V/K": Plausible("-2 V/K", "2 V/K"),
    "W": Plausible(high="2000 W"),
    "s": Plausible(high="2000 d"),
}
_TOLERANCES = {"K": Plausible(high="10 K"), "1": Plausible(high="60 %")}
# Not set off as a comment is, or the number of a device: `TES1 #17`, `TES1 # 17`.
_LOST_TEXT = re.compile(r"(?: (#[^\s#][^#]*)|\s+(#\d[^#]*)| (# \w*\d[\w-]*) *)(?:#.*)?")


def lost_to_comment(scalar: Scalar) -> Iterator[str]:
    """A warning if a `#` has turned the end of a text into a comment."""
    if lost := _LOST_TEXT.fullmatch(scalar.followed_by):
        comment = next(filter(None, lost.groups())).strip()
        whole = f"{scalar.typed} {comment}".strip()
        yield (
            f"'{comment}' is read as a comment, which leaves '{scalar.typed}'. "
            f"If it belongs to the value, write '{whole}' in quotes"
        )


def about_quantity(text: str, kind: str, marks: Sequence[Any], key: str) -> Iterator[str]:
    """A warning if a quantity is implausible. `marks` are the annotations of its key."""
    try:
        value = parse_quantity(text, kind)
    except InputError:
        return  # it is refused, which says more
    bare = kind == "1" and text[-1] in "0123456789."
    if bare and value and FACTOR not in marks:
        percent = f"{100 * value:.10g} %"
        yield f"'{text}' has no %, so it is read as {percent}. Write {text} % or {percent}"
        return
    general = _TOLERANCES if key.endswith("tolerance") and kind in _TOLERANCES else _BY_KIND
    declared = [mark for mark in marks if isinstance(mark, Plausible)]
    usual = declared[-1] if declared else general.get(kind, Plausible())
    for end, side, sign in ((usual.low, "below", -1), (usual.high, "above", 1)):
        if end and sign * value > sign * parse_quantity(end, kind):
            why = f": {usual.why}" if usual.why else ""
            yield f"{text} is {side} {end}, which is unusual{why}. Check the number and its unit"


def warn_of_sections(value: object, document: Document, path: KeyPath) -> None:
    """Warn of what `Settings.doubts` finds, in this section and all inside it."""
    parts: list[tuple[str | int, object]] = []
    if isinstance(value, Settings):
        for slip in value.doubts():
            document.warn((*path, *slip.path), str(slip))
        fields = type(value).model_fields
        parts = [(field.alias or name, getattr(value, name)) for name, field in fields.items()]
    elif isinstance(value, Mapping):
        parts = list(value.items())
    elif isinstance(value, tuple | list):
        parts = list(enumerate(value))
    for key, part in parts:
        warn_of_sections(part, document, (*path, key))
