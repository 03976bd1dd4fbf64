"""A run's device and operator, which the command line may give in place of the recipe."""

from bench.store.copies import stored_document
from bench.store.reader import StoreReader
from bench.store.revisions import Revision


def storable(label: str) -> str:
    """The label, with `?` for each character that the console could not decode."""
    return label.encode(errors="replace").decode().strip()


def labels_of(store: StoreReader, revision: Revision) -> dict[str, str]:
    """The device and operator: as given at the start, unless a revision has corrected them."""
    first, latest = (
        {key.casefold(): value for key, value in stored_document(store, "recipe", r).data.items()}
        for r in (None, revision)
    )
    given, labels = store.get("labels", {}), {}
    for key in ("device", "operator"):
        corrected = latest.get(key) if latest.get(key) != first.get(key) else None
        labels[key] = corrected or given.get(key) or latest.get(key) or ""
    return labels | dict(revision.labels)


def notes_of(store: StoreReader, revision: Revision) -> str:
    """The recipe's notes, read without loading its method."""
    data = stored_document(store, "recipe", revision).data
    return next((str(text or "") for key, text in data.items() if key.casefold() == "notes"), "")
