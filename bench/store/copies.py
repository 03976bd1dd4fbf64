"""The recipe and bench file that a run keeps copies of."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from bench.files.document import Document, parse_document
from bench.store.reader import StoreReader
from bench.store.revisions import Revision


def copy_of(document: Document) -> dict[str, Any]:
    folder = document.folder and str(document.folder)
    copy = {"name": document.name, "text": document.text, "folder": folder}
    return copy | {"included": dict(document.included)} if document.included else copy


def from_copy(copy: Mapping[str, Any]) -> Document:
    folder = Path(copy["folder"]) if copy["folder"] else None
    document = parse_document(copy["text"], copy["name"], folder)
    document.included.update(copy.get("included", {}))
    return document


def stored_document(
    store: StoreReader, key: Literal["recipe", "bench"], revision: Revision | None = None
) -> Document:
    """The run's recipe or bench file: as it began, or as this revision has it."""
    return from_copy((revision and revision.documents.get(key)) or store.get(key))
