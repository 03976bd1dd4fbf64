"""The lab in which an interrupted run goes on, once it is known to be the same."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from bench.config.bench_file import BenchFile, parse_bench
from bench.config.recipe_file import RecipeFile, load_recipe, parse_recipe
from bench.files.document import Document, read_document
from bench.lab.assembly import Lab, Twins
from bench.results.amending import steps_named
from bench.results.analysis import FEW_TRIALS, analyse_run, refuse_senseless
from bench.results.method_source import changed_files, require_method
from bench.safety.locks import InUseError
from bench.store.copies import stored_document
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from metrology.errors import InputError
from sequences.equipment import Finding

# Where an instrument is reached may change, as when Windows renumbers a COM port.
_ADDRESS_KEYS = {"address", "adapter", "grpc", "visa", "device", "host", "port"}


def lab_to_resume(
    folder: Path,
    bench_path: str | Path | None = None,
    speed: float | None = None,
    redo: Sequence[str] = (),
    reason: str = "",
    keep_recipe: bool = False,
) -> Lab | None:
    """The lab in which the run goes on, or None if nothing is left to measure.

    Recipe and bench file are read again, and must not have changed. With `keep_recipe`, as in a
    queue, the stored recipe is used in place of a file that differs.
    """
    if bool(redo) != bool(reason.strip()):
        raise InputError("--redo STEP and --reason TEXT go together: the report gives the reason")
    with StoreReader.open(folder) as store:
        if store.status() == "running":
            raise InUseError(f"{folder} is in use by a run that is going on")
        require_method(store)
        asked = dict.fromkeys(steps_named(redo, store.counted(), "done"), reason.strip())
        again = _rejected(store) | asked
        if store.status() == "complete" and not again:
            return None
        if not os.access(folder, os.W_OK):
            raise InputError(f"{folder} is read-only: copy it to a folder of your own to resume it")
        lab = _same_lab(store, bench_path, speed, keep_recipe)
        if files := changed_files(store, lab.method):
            change = f"{files} has changed since it last measured; the run keeps both versions"
            lab.remarks.append(Finding("method", "warn", change))
    lab.again = again
    return lab


def _rejected(store: StoreReader) -> dict[str, str]:
    try:
        results = analyse_run(store, trials=FEW_TRIALS).results
    except Exception:  # whatever is wrong with the analysis, the night must go on
        return {}
    done, rejected = store.done(), results.rejected
    if rejected:  # a good night is not thrown away for an amendment's sake
        refuse_senseless(store, revision_of(store), results, "Amend the run with the right one.")
    return {
        step: f"the analysis found that {why}" for step, why in rejected.items() if step in done
    }


def _same_lab(
    store: StoreReader, bench_path: str | Path | None, speed: float | None, keep_recipe: bool
) -> Lab:
    """Rebuild the lab. Each file must match the run's first revision or its latest."""
    versions = (revision_of(store), None)
    recipes = [parse_recipe(stored_document(store, "recipe", version)) for version in versions]
    recipe = recipes[-1]
    if path := _original(recipe.document):
        try:
            recipe = _same_recipe(path, recipes)
        except InputError:
            if not keep_recipe:
                raise
    benches = [parse_bench(stored_document(store, "bench", version)) for version in versions]
    bench = benches[-1]
    if path := Path(bench_path) if bench_path else _original(bench.document):
        document = read_document(path)
        document.included.update(bench.document.included)  # a run keeps its descriptions
        bench = parse_bench(document)
        *known, now = (_essence(each, recipe.method.name) for each in (*benches, bench))
        if now not in known:
            _refuse_change(path, known[0], now)
    twins = None
    if (seed := store.get("seed")) is not None:
        origin = datetime.fromisoformat(store.get("started"))
        starts, noise = store.get("starts", 0), store.get("noise", 0)
        twins = Twins(seed, speed, starts, store.last_time(), origin, noise)
    return Lab(recipe, bench, twins)


def _same_recipe(path: Path, stored: Sequence[RecipeFile]) -> RecipeFile:
    recipe = load_recipe(path)
    *known, now = (_without(r.recipe.model_dump(), {"faults"}) for r in (*stored, recipe))
    if now not in known:
        _refuse_change(path, known[0], now)
    return recipe


def _original(document: Document) -> Path | None:
    path = document.folder / Path(document.name).name if document.folder else None
    return path if path and path.is_file() else None


def _essence(bench: BenchFile, method: str) -> dict[str, Any]:
    instruments = {n: _without(s.model_dump(), _ADDRESS_KEYS) for n, s in bench.instruments.items()}
    return {
        "instruments": instruments,
        "served": bench.general.served is not None,
        method: bench.wiring(method).model_dump(),
        "simulation": {method: bench.plants[method].model_dump()},
    }


def _without(data: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in keys}


def _refuse_change(path: Path, before: Any, now: Any, keys: tuple[str, ...] = ()) -> None:
    if isinstance(before, dict) and isinstance(now, dict):
        for key in {**before, **now}:
            _refuse_change(path, before.get(key), now.get(key), (*keys, str(key)))
    elif before != now:
        raise InputError(
            f"{path} has changed since the run began: {'.'.join(keys)} was {before} and is {now}. "
            "Undo the change, or start a new run"
        )
