"""The copy that a run keeps of a laboratory's own method. It is for reading, and is never run."""

from typing import Any

from bench.config.plugins import source_of
from bench.methods import CATALOGUE, UnknownMethodError
from bench.methods.contract import Method
from bench.store.reader import StoreReader
from bench.store.writer import StoreWriter
from drivers.plugins import HOW_TO_LOAD

_FACT = "method_sources"  # each version that has measured, as texts by file name


def keep_source(store: StoreWriter, method: Method[Any]) -> None:
    if not store.get(_FACT) or changed_files(store, method):
        store.set(**{_FACT: [*store.get(_FACT, []), source_of(type(method))]})


def changed_files(store: StoreReader, method: Method[Any]) -> str:
    """The names of the method's files, if they differ from those that last measured."""
    now, versions = source_of(type(method)), store.get(_FACT)
    if not versions or sorted(versions[-1].values()) == sorted(now.values()):
        return ""
    return ", ".join(now or versions[-1])


def require_method(store: StoreReader) -> None:
    if (name := store.get("method")) not in CATALOGUE:
        files = ", ".join(store.get(_FACT, [{}])[-1])
        origin = f", from {files}" if files else ""
        raise UnknownMethodError(f"this run needs the method '{name}'{origin}: {HOW_TO_LOAD}")


def sources_to_show(store: StoreReader, method: Method[Any]) -> dict[str, str]:
    """Texts by heading: every version that measured, and the one that evaluates if it is new."""
    versions = store.get(_FACT, [])
    uses = [f"as measured, version {n + 1}" for n in range(len(versions))]
    named = dict(zip(["as measured"] if len(uses) == 1 else uses, versions, strict=True))
    if changed_files(store, method):
        named["as evaluated"] = source_of(type(method))
    return {
        f"Method, {use}: {file}": text
        for use, files in named.items()
        for file, text in files.items()
    }


def source_notes(store: StoreReader, method: Method[Any]) -> list[str]:
    notes = []
    if len(store.get(_FACT, [])) > 1:
        notes.append("The method's source was changed between two starts of this run.")
    if files := changed_files(store, method):
        notes.append(f"{files} has changed since the run. These results come from the new version.")
    return notes
