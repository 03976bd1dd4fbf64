"""Many runs at once: finding them, and naming them for a table or a legend."""

from collections.abc import Sequence
from pathlib import Path

from bench.report.result_files import RESULTS
from bench.results.listing import list_runs
from bench.results.opening import Opened, open_folder
from bench.store.database import holds_run
from metrology.errors import InputError, ThermobenchError

DERIVED = ("trend", "compare", "predict", "consensus")
"""The methods of results that are worked out from other runs."""


def holds_many(path: Path) -> bool:
    """A queue, or any other folder that is not itself a run or a table's results."""
    return path.is_dir() and not (holds_run(path) or (path / RESULTS).exists())


def open_all(paths: Sequence[Path]) -> tuple[list[Opened], list[str]]:
    """The runs in or below these folders, and a sentence for each that could not be opened."""
    runs: dict[Path, Opened] = {}
    left_out = []
    for path in paths:
        if not holds_many(path):
            run = open_folder(path)
            runs.setdefault(run.folder.resolve(), run)
            continue
        for entry in list_runs(path):
            if entry.method in DERIVED or entry.folder.resolve() in runs:
                continue
            try:
                runs[entry.folder.resolve()] = open_folder(entry.folder)
            except ThermobenchError as error:
                left_out.append(f"{entry.folder} is left out: {error}")
    if not runs:
        where = ", ".join(map(str, paths)) or "no folder at all"
        raise InputError("\n".join([f"there is no run to open in {where}", *left_out]))
    return list(runs.values()), left_out


def run_names(runs: Sequence[Opened]) -> list[str]:
    """Their folders' names, with as many of the folders above as it takes to tell them apart."""
    paths = [run.folder.resolve().parts for run in runs]
    for depth in range(1, max(map(len, paths)) + 1):
        names = ["/".join(parts[-depth:]) for parts in paths]
        if len(set(names)) == len(set(paths)):
            break
    return names


def sample_names(runs: Sequence[Opened]) -> list[str]:
    """Their devices. The folder stands in for a missing name, and tells two of one name apart."""
    devices = [run.about.device for run in runs]
    return [
        f"{device} ({folder})" if device and devices.count(device) > 1 else device or folder
        for device, folder in zip(devices, run_names(runs), strict=True)
    ]
