"""Whether the result files in a run's folder still say what its store does.

The store removes them before it withdraws or amends anything. One that could not be removed, or
that an earlier version left, is caught by whoever reads it through `refuse_outdated`.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bench.store.database import holds_run
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from metrology.errors import InputError

RESULTS = "results.json"
RESULTS_TABLE = "results.csv"
REPORT = "report.html"


class OutdatedError(InputError):
    """The run has been amended or measured further since its results were written."""


def remove_results(folder: Path) -> None:
    """`results.json` goes last, since it is what tells that the others are out of date."""
    for name in (REPORT, RESULTS_TABLE, RESULTS):
        with suppress(OSError):  # such as one that Excel holds
            (folder / name).unlink()


def refuse_outdated(folder: Path, told: Mapping[str, Any] | None = None) -> None:
    """Raise if a run's results are older than its store. `told` is results.json, if read."""
    if not holds_run(folder):
        return
    if told is None:
        try:
            told = dict(json.loads((folder / RESULTS).read_text(encoding="utf-8-sig")))
        except (OSError, ValueError, TypeError):  # there are none to be out of date
            return
    with StoreReader.open(folder) as store:
        latest = revision_of(store)
        current = told.get("revision", 1) == latest.number
        if current and told.get("status") != "complete":  # or only a revision can change it
            current = told.get("checksum") == latest.view(store).checksum()
    if not current:
        raise OutdatedError(
            f"the results in {folder} are out of date: 'thermobench analyze' writes them anew"
        )
