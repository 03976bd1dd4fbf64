"""Calibrations that later runs reuse, and the records of earlier runs."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bench.config.bench_file import BenchFile
from bench.files.writing import WriteError, replace, write_file
from bench.store.encoding import from_plain, to_plain
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from metrology.errors import InputError
from metrology.records import Record

FORMAT = 1

log = logging.getLogger("thermobench")


def calibrations_of(bench: BenchFile, seed: int | None) -> Path | None:
    """The folder of calibrations. A simulation has one only if it is named, and one per seed."""
    named, beside = bench.general.calibrations, bench.document.folder
    if beside is None or (seed is not None and not named):
        return None
    folder = beside / (named or "calibrations")
    return folder if seed is None else folder / f"simulated-seed-{seed}"


@dataclass(frozen=True)
class FolderArchive:
    calibrations: Path | None
    """With none, nothing is kept and nothing is reused."""
    recipe_folder: Path
    simulated: bool
    read_only: bool = False

    def calibration(self, name: str) -> list[Record]:
        path = self.calibrations / f"{name}.json" if self.calibrations else None
        if path is None or not path.exists():
            return []
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            if stored["format"] > FORMAT:
                raise ValueError("a newer thermobench wrote it")
            return [from_plain(record) for record in stored["records"]]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(f"{path} cannot be read ({error}); move it to measure anew") from None

    def save_calibration(self, name: str, records: Sequence[Record]) -> None:
        if self.calibrations is None or self.read_only:
            return
        rows = [to_plain(record) for record in records]
        try:
            text = json.dumps({"format": FORMAT, "records": rows})
            write_file(self.calibrations / f"{name}.json", text)
        except WriteError as error:  # the run has its own copy, so it goes on
            log.warning("the calibration was not saved for reuse: %s", error)

    def retire(self, withdrawn: Sequence[Record]) -> list[str]:
        """Set aside each calibration that holds any of these readings, and say so."""
        if not (self.calibrations and withdrawn) or self.read_only:
            return []
        readings, told = [to_plain(record)["columns"] for record in withdrawn if record.columns], []
        for path in self.calibrations.glob("*.json"):
            stored = []
            with suppress(InputError):  # no run can reuse it either
                stored = self.calibration(path.stem)
            if any(to_plain(record)["columns"] in readings for record in stored):
                try:
                    replace(path, path.with_suffix(".withdrawn"))
                except OSError as error:
                    raise WriteError(f"cannot withdraw {path}: {error.strerror}") from None
                told.append(f"{path} held these records, and no later run will reuse it.")
        return told

    def earlier_run(self, folder: str) -> list[Record]:
        with StoreReader.open(self.recipe_folder / folder) as store:
            if store.get("simulated") and not self.simulated:
                raise InputError(f"{folder} is a simulated run, which a real one cannot build on")
            return revision_of(store).records(store)
