"""An instrument's description in a file of its own, and the copies that outlive that file."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bench.files.document import Document, KeyPath, parse_document, read_document
from bench.files.writing import WriteError, write_file


@dataclass(frozen=True)
class _WithDescription(Document):
    """A bench file whose complaints about a description's keys name that file and its line."""

    elsewhere: dict[KeyPath, Document] = field(default_factory=dict)

    def complaint(self, path: Sequence[str | int], cause: str) -> str:
        instrument_and_key = tuple(str(key).casefold() for key in path[1:3])
        if description := self.elsewhere.get(instrument_and_key):
            return description.complaint(path[2:], cause)
        return super().complaint(path, cause)


def with_description(
    document: Document, entry: dict[str, Any], path: tuple[str, ...]
) -> tuple[Document, dict[str, Any]]:
    """The entry filled up from the file that it names, and the document to check it against."""
    place = (*path, "description")
    if not isinstance(entry.get("description"), str):
        return document, entry
    name = document.scalar(place).typed or entry["description"]
    if name not in document.included:
        file = (document.folder or Path()) / name.replace("\\", "/")
        if not file.is_file():
            raise document.error(place, f"there is no file {file}")
        document.included[name] = read_document(file).text
    description = parse_document(document.included[name], name)
    shared = {key.casefold(): value for key, value in description.data.items()}
    shared = {key: value for key, value in shared.items() if key not in entry}
    elsewhere: dict[KeyPath, Document] = {(path[-1].casefold(), key): description for key in shared}
    return _WithDescription(**vars(document), elsewhere=elsewhere), shared | entry


def keep_descriptions(document: Document) -> None:
    """Copy the description files beside the bench file, for a later `thermobench safe`."""
    if document.included and (path := _kept_path(document)):
        with suppress(WriteError):  # the run and its guardian have copies of their own
            write_file(path, json.dumps(document.included, indent=1))


def kept_descriptions(document: Document) -> Mapping[str, str]:
    """The descriptions as the last run on this bench had them, if there was one."""
    with suppress(OSError, ValueError, AttributeError):
        if path := _kept_path(document):
            return {name: str(text) for name, text in json.loads(path.read_bytes()).items()}
    return {}


def _kept_path(document: Document) -> Path | None:
    return document.folder and document.folder / f".{Path(document.name).name}.descriptions"
