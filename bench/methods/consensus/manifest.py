"""A YAML list of files, with the labels and units that the files themselves lack."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from bench.files.document import read_document
from bench.files.validation import validate
from bench.methods.consensus.paths import expand
from bench.methods.consensus.source import FileEntry
from bench.tables import TableOptions
from metrology.consensus.curve import LABELS
from metrology.errors import InputError
from metrology.settings import PathText, Settings


class ManifestFile(Settings):
    file: PathText
    """Relative to the manifest. It may hold wildcards, or be a run's folder."""
    dataset: str = ""
    lab: str = ""
    sample: str = ""
    technique: str = ""
    material: str = ""
    module: bool = False
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str] = Field(default_factory=dict)
    heading_row: int | None = Field(default=None, ge=1)
    cells: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None


class Manifest(Settings):
    format: int = Field(default=1, ge=1, le=1)
    files: list[ManifestFile] = Field(min_length=1)


def manifest_entries(path: Path, shared: TableOptions) -> list[FileEntry]:
    """An entry that has columns or units of its own takes none from the command line."""
    document = read_document(path)
    entries = []
    for index, item in enumerate(validate(Manifest, document, document.data).files):
        text = item.encoding or shared.encoding, item.decimal or shared.decimal
        options = TableOptions(shared.columns, shared.units, *text, shared=True)
        if item.columns or item.units:
            options = TableOptions(_by_role(item.columns), _by_role(item.units), *text)
        options = replace(options, where=item.where or shared.where)
        heading_row, cells = item.heading_row or shared.heading_row, item.cells or shared.cells
        options = replace(options, heading_row=heading_row, cells=cells)
        labels = {label: getattr(item, label) for label in LABELS if getattr(item, label)}
        try:
            for found in expand(path.parent / item.file.replace("\\", "/")):
                if not found.exists():
                    raise InputError(f"{found} does not exist")
                if not found.samefile(path):
                    entries.append(FileEntry(found, options, labels, item.module))
        except InputError as error:
            raise document.error(("files", index, "file"), str(error)) from None
    if not entries:
        raise document.error(("files",), "names no file but the manifest itself")
    return [replace(entries[0], warnings=document.warnings), *entries[1:]]


def _by_role(given: Mapping[str, str]) -> dict[str, str]:
    return {role.casefold(): value for role, value in given.items()}
