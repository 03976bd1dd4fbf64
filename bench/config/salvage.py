"""The sources of a bench file that may have any fault, for switching them off."""

import difflib
import re
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bench.config.bench_file import BenchFile, General, read_instrument
from bench.config.descriptions import kept_descriptions
from bench.files.document import MAX_BYTES, Document, parse_document, read_document
from drivers.catalogue import driver_class
from drivers.instrument import InstrumentSettings, Source
from metrology.errors import InputError

_DRIVER_KEY = re.compile(r"(?P<first>^\s*)driver\b|[{,]\s*driver\s*:", re.IGNORECASE)
_DISPENSABLE = {"calibration", "serial", "timeout", "safe", "enable_line"}
"""Keys without which the same instrument is still sent commands that make it safer."""
_LIMITS = {"max_current": "1 mA", "max_voltage": "1 V"}
"""A source needs them to load. They address nothing, and these are within any source's reach."""

Entry = tuple[Document, tuple[str, ...], Any]
"""An instrument's keys, after the document and the path at which they stand."""


@dataclass
class Salvage:
    instruments: dict[str, InstrumentSettings] = field(default_factory=dict)
    dangers: list[str] = field(default_factory=list)
    """A sentence for each fault that may hide a source."""
    guessed: set[str] = field(default_factory=set)
    """Instruments that were read without a faulty key, which may have changed what safe means."""

    def bench(self) -> BenchFile:
        return BenchFile(Document("", "", {}, {}), General(), self.instruments, {}, {}, ())


def salvage_bench(path: Path) -> Salvage:
    """Raises only if the file has no instrument at all."""
    try:
        document = read_document(path)
    except InputError as error:
        found = Salvage(dangers=[f"{error}. Switch off by hand any source that is not listed"])
        if not (entries := list(_entries_of_text(path))):
            raise
        for entry in entries:
            _add(found, *entry)
        return found
    return salvage_document(document)


def salvage_as_last_run(path: Path) -> Salvage | None:
    """With the descriptions that the last run had, if it had any in files of their own."""
    with suppress(InputError):
        document = read_document(path)
        document.included.update(kept_descriptions(document))
        if document.included:
            return salvage_document(document)
    return None


def salvage_document(document: Document) -> Salvage:
    found = Salvage()
    if not (entries := list(_entries(document, (), document.data))):
        raise document.error(("instruments",), "there are none, so this is not a bench file")
    for entry in entries:
        _add(found, *entry)
    return found


def _entries(document: Document, path: tuple[str, ...], data: dict[str, Any]) -> Iterator[Entry]:
    """All under `instruments`, and whatever else has a `driver`, as after a slip of indentation."""
    listed = len(path) == 1 and path[0].casefold() == "instruments"
    for name, value in data.items():
        keys = value if isinstance(value, dict) else {}
        if listed or "driver" in map(str.casefold, keys):
            yield document, (*path, name), value
        yield from _entries(document, (*path, name), keys)


def _entries_of_text(path: Path) -> Iterator[Entry]:
    """Of a file that is not valid YAML: the lines round each `driver`, read on their own."""
    lines = []
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        text = re.sub(r"[\0-\x08\x0b-\x1f]", "", file.read(MAX_BYTES)).expandtabs(4)
        lines = ["" if line.lstrip().startswith("#") else line for line in text.splitlines()]
    for number, line in enumerate(lines):
        if key := _DRIVER_KEY.search(line):
            start = number
            while key["first"] and start and _indent(lines[start]) >= _indent(line):
                start -= 1
            end = start + 1
            while end < len(lines) and _indent(lines[end]) > _indent(lines[start]):
                end += 1
            with suppress(InputError):
                alone = "\n" * start + textwrap.dedent("\n".join(lines[start:end]))
                document = parse_document(alone, str(path), path.resolve().parent)
                yield from _entries(document, (), document.data)


def _indent(line: str) -> float:
    """The line's indentation. That of an empty line is infinite, so it ends no block."""
    return len(line) - len(line.lstrip()) if line.strip() else float("inf")


def _add(found: Salvage, document: Document, path: tuple[str, ...], written: Any) -> None:
    name = path[-1] if path[-1] not in found.instruments else f"the second {path[-1]}"
    try:
        found.instruments[name] = read_instrument(document, written, path)
    except Exception as error:  # whatever a laboratory's driver raises keeps no other source on
        keys = {k.casefold(): v for k, v in written.items()} if isinstance(written, dict) else {}
        if settings := _without_one_key(document, path, keys) or _with_small_limits(
            document, path, keys
        ):
            found.instruments[name] = settings
            found.guessed.add(name)
            danger = f"{name} was tried in spite of a faulty key, so check it: {error}"
        else:
            danger = f"{name} cannot be read, so switch it off by hand: {error}"
        if _may_be_a_source(keys):
            found.dangers.append(danger)


def _without_one_key(
    document: Document, path: tuple[str, ...], keys: dict[str, Any]
) -> InstrumentSettings | None:
    """The settings without one faulty key, if that key is dispensable or unknown.

    No other key is dropped, since its default might address another instrument.
    """
    for faulty in keys:
        with suppress(Exception):
            rest = {key: value for key, value in keys.items() if key != faulty}
            settings = read_instrument(document, rest, path)
            meant = difflib.get_close_matches(faulty, type(settings).model_fields, n=1)
            if _DISPENSABLE.issuperset(meant):
                return settings
    return None


def _with_small_limits(
    document: Document, path: tuple[str, ...], keys: dict[str, Any]
) -> InstrumentSettings | None:
    """The settings with stand-ins for limits that are misspelt or cannot be read."""
    mended = dict(keys)
    for limit, small in _LIMITS.items():
        for written in difflib.get_close_matches(limit, mended, n=1, cutoff=0.8):
            del mended[written]
            mended[limit] = small
    with suppress(Exception):
        return read_instrument(document, mended, path)
    return None


def _may_be_a_source(keys: dict[str, Any]) -> bool:
    try:
        return issubclass(driver_class(str(keys.get("driver")).casefold(), keys), Source)
    except Exception:
        return True
