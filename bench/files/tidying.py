"""Reads a document's values in the light of the keys' types, before they are checked."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bench.files.document import Document, KeyPath
from bench.files.ranges import MOST_VALUES, expand, items_of, range_in
from bench.files.slips import about_quantity, lost_to_comment
from metrology.errors import InputError
from metrology.settings import FACTOR, PATH, kind_of


def nearest(word: str, choices: Iterable[str]) -> str:
    matches = difflib.get_close_matches(word.casefold(), list(choices), n=1, cutoff=0)
    return matches[0] if matches else ""


def unknown_key(key: str, valid: Iterable[str]) -> str:
    closest = nearest(key, valid)
    return f"unknown key; the nearest valid key is '{closest}'" if closest else "unknown key"


class Tidier:
    """Matches keys and choices in any letter case, drops empty values and writes out ranges."""

    def __init__(self, document: Document) -> None:
        self.complaints: list[str] = []
        self._document = document

    def tidy(self, types: list[Any], data: Any, path: KeyPath) -> Any:
        """`types` holds the annotation of the key at `path`, and its marks."""
        leaves = [leaf for annotation in types for leaf in _leaves(annotation)]
        kind = next(filter(None, map(kind_of, leaves)), None)
        listed = data is not None and any(map(_is_list, types))
        if listed and kind and not _models(leaves):
            return self._quantities(leaves, kind, data, path)
        if listed and isinstance(data, str):
            return [self.tidy(leaves, data, path)]  # one value stands for a list of one
        if isinstance(data, list):
            return [self.tidy(leaves, item, (*path, n)) for n, item in enumerate(data)]
        if isinstance(data, dict):
            return self._mapping(leaves, data, path)
        if str in leaves:
            self._warn(path, lost_to_comment(self._document.scalar(path)))
        if not isinstance(data, str):
            return data
        if kind:
            self._warn(path, about_quantity(data, kind, leaves, _key(path)))
        if PATH in leaves:
            return self._document.scalar(path).typed or data
        return data if (choice := _choice(leaves, data)) is None else choice

    def _mapping(self, leaves: list[Any], data: dict[str, Any], path: KeyPath) -> dict[str, Any]:
        if not (models := _models(leaves)):
            inner = [get_args(leaf)[1] for leaf in leaves if get_origin(leaf) in (dict, Mapping)]
            return {key: self.tidy(inner, value, (*path, key)) for key, value in data.items()}
        fields = {f.alias or name: f for m in models for name, f in m.model_fields.items()}
        tidy = {}
        for written, value in data.items():
            key = written.casefold()
            if key not in fields:
                self._complain((*path, written), unknown_key(written, fields))
            elif (value := self.tidy(_types(fields[key]), value, (*path, key))) is not None:
                tidy[key] = value
        return tidy

    def _quantities(self, leaves: list[Any], kind: str, data: Any, path: KeyPath) -> Any:
        if isinstance(data, str) and (choice := _choice(leaves, data)) is not None:
            return choice
        if isinstance(data, list):
            items = [(item, (*path, n)) for n, item in enumerate(data)]
        else:
            items = [(item, path) for item in (items_of(data) if isinstance(data, str) else [data])]
        values: list[Any] = []
        for n, (item, place) in enumerate(items):
            try:
                if n + 1 < len(items) and self._document.scalar(place).is_cut_at_comma:
                    _refuse_decimal_comma(item, items[n + 1][0])
                values += self._item(leaves, kind, item, place)
            except InputError as error:
                self._complain(place, str(error))
                break
            if len(values) > MOST_VALUES:
                self._complain(path, f"the list has more than {MOST_VALUES:,} values")
                break
        return values

    def _item(self, leaves: list[Any], kind: str, item: Any, place: KeyPath) -> list[Any]:
        keys = range_in(item, kind) if isinstance(item, str) else item
        if not isinstance(keys, dict):
            return [self.tidy(leaves, item, place)]
        values = expand(keys, kind, partial(self._document.warn, place))
        for key, text in keys.items():
            if key.casefold() in ("from", "to"):
                self._warn(place, about_quantity(text, kind, leaves, _key(place)))
        return values

    def _complain(self, path: KeyPath, cause: str) -> None:
        self.complaints.append(self._document.complaint(path, cause))

    def _warn(self, path: KeyPath, causes: Iterable[str]) -> None:
        for cause in causes:
            self._document.warn(path, cause)


def _refuse_decimal_comma(whole: str, rest: Any) -> None:
    """`[10,20 K]` could be one value or two."""
    if isinstance(rest, str) and not rest[-1:].isdigit():
        raise InputError(
            f"inside [ ] a comma separates values, so '{whole},{rest}' cannot be read. "
            f"Write {whole}.{rest}, or give each value its unit"
        )


def _choice(leaves: list[Any], text: str) -> Any:
    choices = [c for leaf in leaves if get_origin(leaf) is Literal for c in get_args(leaf)]
    return next((c for c in choices if str(c).casefold() == text.casefold()), None)


def _key(path: KeyPath) -> str:
    return next((key for key in reversed(path) if isinstance(key, str)), "")


def _types(field: FieldInfo) -> list[Any]:
    is_factor = isinstance(field.default, float) and field.default >= 1  # nobody writes 120 %
    types = [field.annotation, *field.metadata]
    return [*types, FACTOR] if is_factor else types


def _models(leaves: list[Any]) -> list[type[BaseModel]]:
    return [leaf for leaf in leaves if isinstance(leaf, type) and issubclass(leaf, BaseModel)]


def _is_list(annotation: Any) -> bool:
    origin = get_origin(annotation)
    if origin in (Union, UnionType, Annotated):
        parts = get_args(annotation)
        return any(map(_is_list, parts)) and not (origin is not Annotated and str in parts)
    return origin in (tuple, list)


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types and marks inside unions, lists and Annotated. Mappings and literals stay whole."""
    origin = get_origin(annotation)
    if origin in (None, Literal, dict, Mapping):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _leaves(argument)
