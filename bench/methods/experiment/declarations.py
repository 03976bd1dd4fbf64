"""Slips in a method's declarations, found as its class is defined."""

import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from metrology.errors import InputError
from metrology.outputs import Flag, Output
from metrology.settings import Settings
from sequences.experiment.measurement import Measurement
from sequences.experiment.signals import Signal
from sequences.recipe import Recipe
from sequences.wiring import Plays, Wiring

_KEYS_OF_A_BENCH = ("format", "name", "calibrations", "served", "notifications", "instruments")
_TAKEN_NAMES = {*_KEYS_OF_A_BENCH, "simulation", "faults", "method", "bench", "consensus"}
_NOT_SI = re.compile(
    r"[pnuµμmckMG](V|A|Ω|W|Hz|F|H|S|C|J|N|Pa|T|K|m|s)|°[CF]|deg[CF]|%|ppm|min|h|m?g|[kMm]?[Oo]hms?"
)
_KEYS_OF_A_RUN = {*dir(Measurement), "recipe", "session", "settings", "wiring", "world"}


def check_name(name: object) -> None:
    if not (isinstance(name, str) and re.fullmatch(r"[a-z][a-z0-9_-]*", name)):
        raise InputError(
            f"a method's name is a lower-case letter, then letters, digits, - or _; not {name!r}"
        )
    if name in _TAKEN_NAMES:
        raise InputError(f"'{name}' has another meaning in our files, so no method can have it")


def check_declarations(method: Any, frame: type) -> None:
    check_name(method.name)
    for slip in _slips(method, frame):
        raise InputError(f"{method.__name__}: {slip}")


def _slips(method: Any, frame: type) -> Iterator[str]:
    for name, base in (("Recipe", Recipe), ("Wiring", Wiring), ("Simulation", Settings)):
        if not (inspect.isclass(section := getattr(method, name)) and issubclass(section, base)):
            yield f"write `class {name}({base.__name__}):`"
    for name, kind in (("signals", Signal), ("outputs", Output), ("flags", Flag)):
        declared = getattr(method, name)
        if not isinstance(declared, Mapping) or not all(
            isinstance(each, kind) for each in declared.values()
        ):
            yield f"`{name}` must be a dict of {kind.__name__}, by name"
    for needed in (("measure", "procedure"), ("evaluate", "evaluate_point", "analyse")):
        if all(getattr(method, name) is getattr(frame, name) for name in needed):
            yield f"it needs a function `{needed[0]}`"
    for name, each in (*method.signals.items(), *method.outputs.items()):
        if any(_NOT_SI.fullmatch(part) for part in re.split(r"[/·*^()\s\d²³]+", each.unit)):
            yield (
                f"'{name}' has the unit {each.unit}, but values are always in SI, such as V, Ω "
                "or K. An Output takes the unit for people as shown=…"
            )
    for keys_of_line in (
        *method.sources.stated_by.values(),
        *method.sources.overridden_by.values(),
    ):
        if isinstance(keys_of_line, str):
            yield f'`sources` takes a tuple of keys: write ("{keys_of_line}",)'
        for key in keys_of_line:
            if not (_has_key(method.Wiring, key) or _has_key(method.Recipe, key)):
                yield f"`sources` names '{key}', which is no key of its Wiring or its Recipe"
    keys = method.Wiring.model_fields
    for key in keys.keys() & _KEYS_OF_A_RUN:
        if any(isinstance(mark, Plays) for mark in keys[key].metadata):
            yield f"`run.{key}` has another meaning, so give that instrument another key"
    for name, signal in method.signals.items():
        if not re.fullmatch(r"(?!time_|point$|flags$)[a-z][a-z0-9_]*", name):
            yield f"call the signal '{name}' something else, in lower-case letters, digits and _"
        if unknown := [key for key in signal.limit_keys if key not in keys]:
            yield f"the limit of '{name}' is '{unknown[0]}', which is no key of its Wiring"
        if signal.limit and not (signal.watched and signal.read):
            yield f"'{name}' has a limit, so it must be watched"


def _has_key(section: Any, key: str) -> bool:
    """`section` is the type of one, which may be optional. `key` may have dots."""
    if not (inspect.isclass(section) and issubclass(section, Settings)):
        return any(_has_key(option, key) for option in get_args(section))
    first, _, rest = key.partition(".")
    field = section.model_fields.get(first)
    return field is not None and (not rest or _has_key(field.annotation, rest))
