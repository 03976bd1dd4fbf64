"""Classes by name: ours, those that a laboratory has given us, and those of installed packages."""

import difflib
import linecache
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from types import FrameType
from typing import Any

from metrology.errors import InputError, ThermobenchError

HOW_TO_LOAD = "give its Python file with --plugin FILE, or its class to thermobench.use()"

LAB_PACKAGES: set[str] = set()
"""The top-level modules that a laboratory's classes came from."""


@dataclass
class Catalogue:
    """A name never leads to a file: only to what is built in, installed, or was given."""

    what: str
    group: str
    """Of entry points."""
    built_in: Mapping[str, str]
    given: dict[str, type] = field(default_factory=dict)

    def names(self) -> list[str]:
        installed = [entry.name for entry in entry_points(group=self.group)]
        return list(dict.fromkeys([*self.built_in, *self.given, *installed]))

    def __contains__(self, name: str) -> bool:
        return name in self.built_in or name in self.given or name in self.names()

    def add(self, name: str, given: type) -> None:
        """A class may replace an earlier one of its module, as when a cell is run again."""
        if name in self.built_in:
            raise InputError(f"the {self.what} '{name}' is built in: give yours another name")
        if self.given.get(name, given).__module__ != given.__module__:
            raise InputError(f"two plug-ins bring the {self.what} '{name}'")
        self.given[name] = given
        _note_package(given.__module__)

    def load(self, name: str) -> Any:
        if name in self.built_in:
            return resolve_name(self.built_in[name])
        if name in self.given:
            return self.given[name]
        for entry in entry_points(group=self.group, name=name):
            _note_package(entry.module)
            try:
                return entry.load()
            except Exception as error:
                cause = describe_mistake(error) or error
                raise InputError(f"the {self.what} '{name}' failed to load: {cause}") from error
        raise InputError(self.unknown(name))

    def unknown(self, name: str) -> str:
        (nearest,) = difflib.get_close_matches(name, self.names(), n=1, cutoff=0)
        return (
            f"there is no {self.what} '{name}'; the nearest is '{nearest}'. "
            f"If it is your own, {HOW_TO_LOAD}"
        )


def _note_package(module: str) -> None:
    LAB_PACKAGES.add(module.partition(".")[0])


def describe_mistake(error: BaseException) -> str | None:
    """The error and the line that led to it, if it passed through a laboratory's own code."""
    place = lab_line(list(traceback.walk_tb(error.__traceback__))[::-1])
    if place is None:
        return None
    if isinstance(error, ThermobenchError):
        return f"{error} ({place})"
    return f"{traceback.format_exception_only(error)[-1].strip()} ({place})"


def lab_line(frames: list[tuple[FrameType, int]]) -> str | None:
    """The first of these frames that is a laboratory's own, as `iv.py, line 3: x = 1`."""
    for frame, number in frames:
        if frame.f_globals.get("__name__", "").partition(".")[0] in LAB_PACKAGES:
            file = frame.f_code.co_filename
            return f"{Path(file).name}, line {number}: {linecache.getline(file, number).strip()}"
    return None
