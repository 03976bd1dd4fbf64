"""Turns part of a document into settings, and pydantic's complaints into ours."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bench.files.document import Document, KeyPath
from bench.files.slips import warn_of_sections
from bench.files.tidying import Tidier, nearest, unknown_key
from metrology.errors import InputError
from metrology.settings import SettingError

__all__ = ["nearest", "unknown_key", "validate"]

S = TypeVar("S", bound=BaseModel)

_MOST_COMPLAINTS = 10
_PLAINER = {
    "model_type": "expected indented lines of the form 'key: value'",
    "dict_type": "expected indented lines of the form 'key: value'",
    "tuple_type": "expected a list, such as [a, b]",
    "list_type": "expected a list, such as [a, b]",
    "float_type": "expected one value",
    "string_type": "expected text; put it in quotes if it holds brackets or a colon",
}


def validate(model: type[S], document: Document, data: Any, path: KeyPath = ()) -> S:
    """`data`, which stands at `path` in the document, as the model.

    What loads but looks like a slip is added to the document's warnings.
    """
    tidier = Tidier(document)
    tidy = tidier.tidy([model], {} if data is None else data, path)
    if tidier.complaints:
        raise InputError("\n".join(tidier.complaints[:_MOST_COMPLAINTS]))
    try:
        settings = model.model_validate(tidy)
    except ValidationError as error:
        causes = _causes(error.errors())
        complaints = dict.fromkeys(_complaint(cause, document, path) for cause in causes)
        raise InputError("\n".join(list(complaints)[:_MOST_COMPLAINTS])) from None
    warn_of_sections(settings, document, path)
    return settings


def _causes(errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """The errors, less `too short` for a list that is short only for its bad items."""
    spoilt = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
    return [e for e in errors if e["type"] != "too_short" or e["loc"] not in spoilt]


def _complaint(error: ErrorDetails, document: Document, path: KeyPath) -> str:
    # Pydantic also lists the branches of a union, which are no keys of the file.
    keys = (*path, *(key for key in error["loc"] if "[" not in str(key)))
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        return document.complaint((*keys, *cause.path), str(cause))
    if isinstance(cause, ValueError):
        return document.complaint(keys, str(cause))
    if error["type"] == "missing":
        return document.complaint(keys, "this key is required")
    if error["type"] in ("too_short", "too_long"):
        limits = error.get("ctx", {})
        bound = "at least {min_length}" if "min_length" in limits else "at most {max_length}"
        wanted = bound.format(**limits)
        return document.complaint(keys, f"the list must hold {wanted}, not {len(error['input'])}")
    message = _PLAINER.get(error["type"], error["msg"].replace("Input should", "should"))
    if isinstance(error["input"], str):
        message += f", not '{error['input']}'"
    return document.complaint(keys, message)
