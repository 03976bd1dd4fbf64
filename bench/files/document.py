"""A YAML file as text, mappings and lists, with the line of every key.

Scalars stay text until a setting reads them, so `off`, `010` and `1:30` never change meaning.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from bench.files.backslashes import Loader, as_typed
from bench.files.text import LEGACY_ENCODING, MIXED_ENCODING, decode, detect_encoding
from metrology.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 30
MAX_VALUES = 100_000
"""Counted with every alias written out."""

KeyPath = tuple[str | int, ...]
Given = str | Path | Mapping[str, Any]
"""A file, or from Python the keys that it would hold."""
_FOREIGN = re.compile(r"[^\0-\x7f°µ±²³·×\xa0]")
_NULLS = ("", "~", "null")
_DECIMALS = re.compile(r",\d")
_WHOLE = re.compile(r"[-+−]?\d+")


@dataclass(frozen=True)
class Scalar:
    """What YAML's rules drop from a value."""

    typed: str
    """The value with its backslashes left alone."""
    followed_by: str
    """The start of the rest of its line; empty after a value in quotes."""

    @property
    def is_cut_at_comma(self) -> bool:
        """As `12` is in `[12,5 K]`."""
        return bool(_WHOLE.fullmatch(self.typed) and _DECIMALS.match(self.followed_by))


@dataclass(frozen=True)
class Document:
    name: str
    """How messages name it: its path, or the name of a bundled file."""
    text: str
    data: dict[str, Any]
    lines: dict[KeyPath, int]
    folder: Path | None = None
    """What relative paths in it start from. A bundled file has none."""
    scalars: dict[KeyPath, Scalar] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    """Of values that load but are probably slips. It fills as the settings are read."""
    included: dict[str, str] = field(default_factory=dict)
    """The text of the files that it names, by that name. One that is here is not read again."""

    def scalar(self, path: Sequence[str | int]) -> Scalar:
        return self.scalars.get(_folded(path), Scalar("", ""))

    def warn(self, path: Sequence[str | int], cause: str) -> None:
        if (warning := self.complaint(path, cause)) not in self.warnings:
            self.warnings.append(warning)

    def complaint(self, path: Sequence[str | int], cause: str) -> str:
        """`file, line N: key.path: cause`, at the deepest key of the path that is written."""
        line = 1
        for length in range(1, len(path) + 1):
            line = self.lines.get(_folded(path[:length]), line)
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)
        return f"{self.name}, line {line}: " + (f"{keys.lstrip('.')}: {cause}" if keys else cause)

    def error(self, path: Sequence[str | int], cause: str) -> InputError:
        return InputError(self.complaint(path, cause))


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes")
    document = parse_document(decode(data, str(path)), str(path), path.resolve().parent)
    if detect_encoding(data) in (LEGACY_ENCODING, MIXED_ENCODING):
        _warn_of_guessed_letters(document, data)
    return document


def document_of(keys: object, what: str) -> Document:
    """A dict as a document, as if it stood in a YAML file in the working folder."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, range):
            return list(value)
        return value.tolist() if hasattr(value, "tolist") else str(value)

    if not isinstance(keys, Mapping):
        raise InputError(f"a {what} is a file's name or a dict, not a {type(keys).__name__}")
    try:
        data = json.loads(json.dumps(keys, default=plain))
    except (TypeError, ValueError) as error:
        raise InputError(f"the {what} cannot be written as YAML: {error}") from None
    text = yaml.safe_dump(data, allow_unicode=True, sort_keys=False)
    return parse_document(text, f"the {what} from Python", Path.cwd())


def _warn_of_guessed_letters(document: Document, data: bytes) -> None:
    for path, scalar in document.scalars.items():
        if _FOREIGN.search(scalar.typed) and scalar.typed.encode(errors="replace") not in data:
            document.warn(
                path,
                f"the file is not UTF-8, so this was read as Windows-1252: '{scalar.typed[:60]}'. "
                "If that looks wrong, save the file as UTF-8",
            )


def parse_document(text: str, name: str, folder: Path | None = None) -> Document:
    # Text pasted from a web page or a word processor brings no-break spaces.
    plain = text.replace("\u00a0", " ").replace("\u202f", " ")
    plain = "\n".join(line.rstrip(" \t") for line in plain.split("\n"))
    try:
        root = _composed(plain, name)
    except yaml.MarkedYAMLError as error:
        line, problem = _explained(error, plain)
        raise InputError(f"{name}, line {line}: not valid YAML: {problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError):  # the last two from an escape past Unicode
        raise InputError(f"{name}: not a text file: it holds control characters") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{name}, line 1: expected lines of the form 'key: value'")
    builder = _Builder(name, plain)
    return Document(name, text, builder.build(root, ()), builder.lines, folder, builder.scalars)


@lru_cache(maxsize=8)  # a run's stored files are read again for each revision and each analysis
def _composed(text: str, name: str) -> yaml.Node | None:
    _refuse_deep_nesting(text, name)
    root: yaml.Node | None = yaml.compose(text, Loader=Loader)
    return root


def _explained(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str]:
    """The line and the cause. A bracket left open is noticed lines later, so it is traced back."""
    opened, context = error.context_mark, error.context or ""
    if opened and context.startswith("while parsing a flow"):
        code, comment, _ = text[opened.index :].partition("\n")[0].partition(" #")
        if comment and not re.search(r"[\]}]", code):
            return opened.line + 1, "a # begins a comment inside brackets: put that value in quotes"
    if (mark := error.problem_mark) and re.search(r"\d ?\] *$", text[: mark.index][-20:]):
        return mark.line + 1, "text follows the ]. Give each value its unit, as in [10 K, 20 K]"
    problem = (error.problem or "").replace("character '\\t'", "a tab (use spaces)")
    return error.problem_mark.line + 1 if error.problem_mark else 1, problem


def _folded(path: Sequence[str | int]) -> KeyPath:
    return tuple(key.casefold() if isinstance(key, str) else key for key in path)


def _refuse_deep_nesting(text: str, name: str) -> None:
    depth = 0
    for event in yaml.parse(text, Loader=Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{name}, line {line}: nested deeper than {MAX_DEPTH} levels")


class _Builder:
    def __init__(self, name: str, text: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.scalars: dict[KeyPath, Scalar] = {}
        self._name, self._text = name, text
        self._values = 0

    def build(self, node: yaml.Node, path: KeyPath) -> Any:
        self._values += 1
        if self._values > MAX_VALUES or len(path) > MAX_DEPTH:
            limits = f"{MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise self._error(node, f"more than {limits}, with aliases written out")
        if isinstance(node, yaml.ScalarNode):
            self.scalars[_folded(path)] = self._scalar(node)
            return None if node.style is None and node.value in _NULLS else node.value.strip()
        if isinstance(node, yaml.SequenceNode):
            return [self._child(item, item, (*path, n)) for n, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        cut = None
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "a key must be a plain word")
            if cut is not None and value.value == "":  # the decimals of {hold: 1,5 min}
                mapping[cut], cut = f"{mapping[cut]},{key.value}", None
                continue
            if first := self.lines.get(_folded((*path, key.value))):
                raise self._error(key, f"the key '{key.value}' is repeated from line {first}")
            mapping[key.value] = self._child(key, value, (*path, key.value))
            scalar = self.scalars.get(_folded((*path, key.value)))
            cut = key.value if scalar and scalar.is_cut_at_comma else None
        return mapping

    def _scalar(self, node: yaml.ScalarNode) -> Scalar:
        start, end = node.start_mark.index, node.end_mark.index
        if node.style == '"':
            return Scalar(as_typed(self._text[start:end], node.value).strip(), "")
        rest = self._text[end : end + 120].partition("\n")[0] if node.style is None else ""
        return Scalar(node.value.strip(), rest)

    def _child(self, marker: yaml.Node, value: yaml.Node, path: KeyPath) -> Any:
        self.lines[_folded(path)] = marker.start_mark.line + 1
        return self.build(value, path)

    def _error(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self._name}, line {node.start_mark.line + 1}: {cause}")
