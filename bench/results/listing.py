"""The runs under a folder, read from their own files."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from bench.report.result_files import RESULTS, declared
from bench.store.database import FILE_NAME
from bench.store.labels import labels_of
from bench.store.reader import StoreReader
from bench.store.result_state import OutdatedError, refuse_outdated
from bench.store.revisions import revision_of
from metrology.errors import InputError
from metrology.outputs import Output
from metrology.rounding import format_quantity

_BEGINNING = 80_000  # bytes, which hold the facts and the first point of a file of megabytes
_POINTS = '\n "points": ['
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


@dataclass(frozen=True)
class Entry:
    folder: Path
    started: datetime | None = None
    """In local time. For a table, when it was analysed."""
    method: str = ""
    status: str = "unreadable"
    device: str = ""
    operator: str = ""
    simulated: bool = False
    result: str = ""


@dataclass(frozen=True)
class RunFilter:
    """What is empty lets every run pass."""

    device: str = ""
    operator: str = ""
    result: str = ""
    method: str = ""
    status: str = ""
    since: date | None = None
    until: date | None = None
    simulated: bool | None = None

    def admits(self, entry: Entry) -> bool:
        day = entry.started.date() if entry.started else None
        return (
            self.device.casefold() in entry.device.casefold()
            and self.operator.casefold() in entry.operator.casefold()
            and self.result.casefold() in entry.result.casefold()
            and self.method.casefold() in ("", entry.method)
            and self.status.casefold() in ("", entry.status)
            and self.simulated in (None, entry.simulated)
            and not (self.since and (day is None or day < self.since))
            and not (self.until and (day is None or day > self.until))
        )


def list_runs(top: Path) -> list[Entry]:
    """Oldest first. What lies inside a run, such as an earlier revision, is not listed."""
    if not top.is_dir():
        raise InputError(f"{top} is not a folder")
    return sorted(
        _entries(top), key=lambda e: (e.started.timestamp() if e.started else 0, e.folder)
    )


def _entries(top: Path) -> Iterator[Entry]:
    for folder, inner, names in os.walk(top):
        # os.walk goes on into the folders that are left in this list.
        inner[:] = [] if FILE_NAME in names else [name for name in inner if name[0] != "."]
        if FILE_NAME in names or RESULTS in names:
            trouble = f"{RESULTS} cannot be read" if RESULTS in names else ""
            entry = Entry(Path(folder), result=trouble)
            with suppress(*_UNREADABLE):
                entry = _from_results(entry.folder)
            if FILE_NAME in names and _store_knows_better(entry, names):
                entry = _from_store(entry)
            yield entry


def _from_results(folder: Path) -> Entry:
    path = folder / RESULTS
    stored = _beginning(path) or json.loads(path.read_text(encoding="utf-8-sig"))
    stamp = stored.get("started")
    started = datetime.fromisoformat(stamp).timestamp() if stamp else path.stat().st_mtime
    device, operator = (str(stored.get(key) or "") for key in ("device", "operator"))
    facts = str(stored["method"]), str(stored["status"]), device, operator
    result = ": ".join(filter(None, [stored.get("verdict", "").upper(), _headline(stored)]))
    local = datetime.fromtimestamp(started, UTC).astimezone()
    return Entry(folder, local, *facts, stored["simulated"], result)


def _beginning(path: Path) -> dict[str, Any] | None:
    """The facts and the first point, if the file is laid out as we write it and has points."""
    with path.open("rb") as file:
        text = file.read(_BEGINNING).decode("utf-8-sig", "replace")
    facts, _, rest = text.partition(_POINTS)
    try:
        first, _ = json.JSONDecoder().raw_decode(rest.lstrip())
        stored: dict[str, Any] = json.loads(f'{facts}"summary": {{}}}}')
    except ValueError:
        return None
    return stored | {"points": [first]} if _headline(stored | {"points": [first]}) else None


def _headline(stored: Mapping[str, Any]) -> str:
    outputs = declared(Output, stored.get("outputs", {})) or bundled_outputs(stored["method"])
    names = [name for name, output in outputs.items() if output.headline]
    names = names or [name for name, o in outputs.items() if not (o.place or o.detail)]
    whole = {"quantities": stored["summary"], "flags": stored.get("summary_flags", [])}
    for point in (*stored["points"][:1], whole):
        found = {n: q for n, q in point["quantities"].items() if None not in (q["value"], q["u"])}
        if name := next((name for name in names if name in found), None):
            text = _stated(outputs[name], found[name]["value"], found[name]["u"])
            places = [
                _stated(o, found[n]["value"]) for n, o in outputs.items() if o.place and n in found
            ]
            if places:
                text += f" at {', '.join(places)}"
            doubts = set(point["flags"]) - set(stored.get("routine_flags", ()))
            return f"{text} (flagged)" if doubts else text
    return ""


@cache
def bundled_outputs(method: str) -> Mapping[str, Output]:
    """For results that store none. The method itself, which is slow to import, is not loaded."""
    folder = method.replace("-", "_")
    with suppress(ImportError):
        if folder.isidentifier():
            return dict(import_module(f"bench.methods.{folder}.outputs").OUTPUTS)
    return {}


def _stated(output: Output, value: float, u: float | None = None) -> str:
    """With no `u`, to four digits."""
    value = output.as_shown(value)
    if u is None:
        value, u = float(f"{value:.4g}"), 0.0
    return f"{output.symbol} = {format_quantity(value, output.scale * u, output.shown_unit)}"


def _store_knows_better(entry: Entry, names: list[str]) -> bool:
    """Whether the run has gone on, died or been damaged since its results were written."""
    if entry.status in ("unreadable", "running") or f"{FILE_NAME}-wal" in names:
        return True
    try:
        store, results = ((entry.folder / name).stat().st_mtime for name in (FILE_NAME, RESULTS))
        return store > results or not _is_whole(entry.folder)
    except OSError:
        return True


def _is_whole(folder: Path) -> bool:
    """Whether the store is as long as its SQLite header says. Opening it takes far longer."""
    with (folder / FILE_NAME).open("rb") as file:
        header, size = file.read(32), file.seek(0, os.SEEK_END)
    page_size, pages = int.from_bytes(header[16:18]), int.from_bytes(header[28:32])
    return header.startswith(b"SQLite format 3\0") and size == page_size * pages


def _is_outdated(folder: Path) -> bool:
    try:
        refuse_outdated(folder, _beginning(folder / RESULTS))
    except OutdatedError:
        return True
    return False


def _from_store(entry: Entry) -> Entry:
    try:
        with StoreReader.open(entry.folder) as store:
            status = store.status()
            if entry.started and _is_outdated(entry.folder):
                entry = Entry(entry.folder, result="out of date: analyze it again")
            if status == "complete" and entry.status == "incomplete":
                status = entry.status  # as the analysis judged it
            if entry.started:
                return replace(entry, status=status)
            labels = labels_of(store, revision_of(store))
            return Entry(
                entry.folder,
                datetime.fromisoformat(store.get("started")).astimezone(),
                store.get("method"),
                status,
                labels["device"],
                labels["operator"],
                store.get("simulated"),
                entry.result,
            )
    except (InputError, *_UNREADABLE):
        return replace(entry, status="unreadable", result=f"{FILE_NAME} cannot be read")
