"""From the files on a command line to curves with unique names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench.methods.consensus.from_runs import RunAnalyser, run_source
from bench.methods.consensus.from_tables import COLUMNS, table_sources
from bench.methods.consensus.paths import expand, labels_in_name
from bench.methods.consensus.source import CurveSource, FileEntry
from bench.store.database import folder_of, holds_run
from bench.tables import TableOptions
from bench.tables.grid import TableError
from bench.tables.headings import label_key
from bench.tables.matching import check_roles
from bench.tables.selection import NothingSelectedError
from metrology.consensus.curve import FACTORS, Curve
from metrology.consensus.screening import erratic
from metrology.errors import InputError

_MOST_COMPLAINTS = 10


def gather(
    paths: Sequence[Path], options: TableOptions, analyse: RunAnalyser, names: str | None = None
) -> list[CurveSource]:
    """Every file is tried, so that one message lists all that need attention."""
    check_roles(COLUMNS, options)
    sources, complaints, unselected = [], list[InputError](), list[InputError]()
    for entry in _entries(paths, options, names):
        try:
            first, *others = _read(entry, analyse)
            sources += [_warned(first, entry.warnings), *others]
        except NothingSelectedError as error:
            unselected.append(error)
        except InputError as error:
            complaints.append(error)
    if complaints or not sources:
        raise _refusal(complaints or unselected)
    sources[0].notes.extend(f"{why}." for why in unselected[:_MOST_COMPLAINTS])
    sources = _with_unique_names(_with_one_spelling(sources))
    return [_warned(source, list(erratic(*source.curves))) for source in sources]


def _refusal(errors: list[InputError]) -> TableError:
    lines = list(map(str, errors[:_MOST_COMPLAINTS]))
    if len(errors) > _MOST_COMPLAINTS:
        lines.append(f"and {len(errors) - _MOST_COMPLAINTS} more")
    options = [word for e in errors if isinstance(e, TableError) for word in e.options]
    return TableError("\n".join(lines), options)


def _warned(source: CurveSource, warnings: Sequence[str]) -> CurveSource:
    return replace(source, notes=[*source.notes, *warnings], warnings=[*source.warnings, *warnings])


def curves_of(sources: Sequence[CurveSource]) -> list[Curve]:
    return [curve for source in sources for curve in source.curves]


def _entries(paths: Sequence[Path], options: TableOptions, names: str | None) -> list[FileEntry]:
    files = list({file.resolve(): file for path in paths for file in expand(path)}.values())
    options = replace(options, shared=options.shared or len(files) > 1)
    listed, plain = [], []
    for file in files:
        if file.suffix.casefold() in (".yaml", ".yml"):
            from bench.methods.consensus.manifest import manifest_entries

            listed += manifest_entries(file, options)
        else:
            plain.append(FileEntry(file, options))
    # `folder/*` holds both a manifest and its files.
    described = {entry.path.resolve() for entry in listed}
    entries = listed + [entry for entry in plain if entry.path.resolve() not in described]
    if names:
        return [replace(e, labels={**labels_in_name(e.path, names), **e.labels}) for e in entries]
    return entries


def _read(entry: FileEntry, analyse: RunAnalyser) -> list[CurveSource]:
    entry = replace(entry, path=folder_of(entry.path))
    if not entry.path.is_dir():
        return table_sources(entry)
    if not holds_run(entry.path):
        raise InputError(f"{entry.path} holds no run. For its files, write {entry.path / '*.csv'}")
    return [run_source(entry, analyse)]


def _with_one_spelling(sources: list[CurveSource]) -> list[CurveSource]:
    """Labels that differ only in letter case are one label, spelt as it first was."""
    first: dict[tuple[str, str], str] = {}

    def respelt(curve: Curve) -> Curve:
        labels: dict[str, Any] = {role: getattr(curve, role) for role in (*FACTORS, "material")}
        for role, label in labels.items():
            labels[role] = first.setdefault((role, label_key(label)), label)
        return replace(curve, **labels)

    return [replace(source, curves=list(map(respelt, source.curves))) for source in sources]


def _with_unique_names(sources: list[CurveSource]) -> list[CurveSource]:
    """A name that repeats gains its laboratory, sheet, file or folder; last, a number."""
    pairs = [(source, curve) for source in sources for curve in source.curves]
    names = [curve.dataset for _, curve in pairs]
    for prefixes in (
        [curve.lab for _, curve in pairs],
        [source.sheet for source, _ in pairs],
        [source.path.stem for source, _ in pairs],
        [source.path.parent.name for source, _ in pairs],
    ):
        ways = Counter(name for name, _ in set(zip(names, prefixes, strict=True)))
        names = [
            f"{prefix}/{name}" if prefix and ways[name] > 1 else name
            for name, prefix in zip(names, prefixes, strict=True)
        ]
    counts, seen = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        if counts[name] > 1:
            seen[name] += 1
            names[index] = f"{name} ({seen[name]})"
    unique = iter(names)
    return [
        replace(source, curves=[replace(curve, dataset=next(unique)) for curve in source.curves])
        for source in sources
    ]
