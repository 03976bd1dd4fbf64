"""Results, budgets, raw records and figures in the formats of the lab's other tools."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from bench.files.writing import write_together
from bench.report.result_files import csv_text, refuse_unfit
from bench.results.collection import open_all
from bench.results.export.dataset import netcdf_file
from bench.results.export.drawing import figure_files
from bench.results.export.matlab import matlab_file
from bench.results.export.sheets import Sheets, gather, gather_many
from bench.results.export.workbook import workbook
from bench.results.opening import Opened, open_folder, refuse_over
from bench.results.predicting import open_model
from metrology.errors import InputError

FORMATS = ("csv", "xlsx", "mat")
"""Those that need no extra, and that are written if none is named."""
_FIGURES = ("svg", "pdf")
_KNOWN = (*FORMATS, "netcdf", *_FIGURES, "spice")

Contents = dict[str, str | bytes]


def export(
    folder: Path,
    out: Path,
    formats: Iterable[str] = FORMATS,
    revision: int | None = None,
    drawn: Sequence[str] = (),
) -> list[Path]:
    """Write one run's files into `out`, and return their paths. `drawn` names a figure's panels."""
    wanted = _wanted(formats, drawn)
    contents = _tables(wanted, gather(folder, revision)) if wanted & {*FORMATS} else {}
    refuse_unfit(out, folder)
    if wanted & {"netcdf", *_FIGURES}:
        contents |= _of_extras(wanted, [open_folder(folder, revision)], drawn, many=False)
    if "spice" in wanted:
        contents["module.lib"] = open_model(folder, revision).subcircuit()
    return _write(out, contents)


def export_many(
    folders: Sequence[Path],
    out: Path,
    formats: Iterable[str],
    drawn: Sequence[str],
    warn: Callable[[str], None],
) -> list[Path]:
    """The same for all runs in or below these folders, as one table and in one figure."""
    wanted = _wanted(formats, drawn)
    if "spice" in wanted:
        raise InputError("--format spice writes one module's model: give that run's folder")
    runs, left_out = open_all(folders)
    for sentence in left_out:
        warn(sentence)
    refuse_unfit(out)
    refuse_over(out, *(run.folder for run in runs))
    contents = _tables(wanted, gather_many(runs, left_out)) if wanted & {*FORMATS} else {}
    return _write(out, contents | _of_extras(wanted, runs, drawn, many=True))


def _wanted(formats: Iterable[str], drawn: Sequence[str]) -> set[str]:
    wanted = {name.casefold().lstrip(".") for name in formats}
    if unknown := wanted - {*_KNOWN}:
        raise InputError(f"there is no format '{min(unknown)}'; use {', '.join(_KNOWN)}")
    if drawn and wanted.isdisjoint(_FIGURES):
        raise InputError("--result chooses a figure's panels: add --format svg or --format pdf")
    return wanted


def _tables(wanted: set[str], sheets: Sheets) -> Contents:
    contents: Contents = {}
    if "csv" in wanted:
        contents |= {f"{name}.csv": csv_text(rows) for name, rows in sheets.items()}
    if "xlsx" in wanted:
        contents["run.xlsx"] = workbook(sheets)
    if "mat" in wanted:
        contents["run.mat"] = matlab_file(sheets)
    return contents


def _of_extras(
    wanted: set[str], runs: Sequence[Opened], drawn: Sequence[str], many: bool
) -> Contents:
    contents: Contents = {"results.nc": netcdf_file(runs, many)} if "netcdf" in wanted else {}
    for kind in _FIGURES:
        if kind in wanted:
            contents |= figure_files(runs, kind, drawn)
    return contents


def _write(out: Path, contents: Contents) -> list[Path]:
    write_together({out / name: content for name, content in contents.items()})
    return [out / name for name in contents]
