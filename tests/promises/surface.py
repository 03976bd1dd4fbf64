"""What programs and files can rely on, as plain data.

At a release: python -m tests.promises.surface > tests/data/surface/VERSION.json
"""

import dataclasses
import inspect
import json
import typing
from importlib import import_module

import typer
from pydantic import BaseModel

from bench.cli import COMMANDS, _application
from bench.config.bench_file import General
from bench.methods import METHODS, load_method
from bench.monitor.app import application
from drivers.catalogue import DRIVERS, driver_class

OURS = ("bench", "metrology", "drivers", "sequences", "sim")
SECTIONS = {"recipe": "Recipe", "wiring": "Wiring", "plant_settings": "Simulation"}


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, p.default is p.empty] for p in found]


def exports():
    """By dotted name: each parameter's name and kind, and whether it is required."""
    found = {}
    for package in map(import_module, ("bench", "metrology", "drivers", "thermobench")):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            if getattr(thing, "__module__", "").partition(".")[0] not in OURS:
                found[path] = []  # another library's, such as `Annotated`
                continue
            is_settings = inspect.isclass(thing) and issubclass(thing, BaseModel)
            found[path] = [] if is_settings else parameters(thing)
            if inspect.isclass(thing):
                found |= {f"{path}.{key}": parameters(part) for key, part in _members(thing)}
    return found


def _members(kind):
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in OURS:
            names = [*vars(base), *getattr(base, "model_fields", ())]
            if dataclasses.is_dataclass(base):
                names += [field.name for field in dataclasses.fields(base)]
            for name in names:
                if not name.startswith(("_", "model_")):
                    part = getattr(kind, name, None)
                    yield name, part if inspect.isroutine(part) else None


def abstract_methods():
    drivers = import_module("drivers")
    classes = {name: getattr(drivers, name) for name in drivers.__all__}
    return {
        name: sorted(getattr(kind, "__abstractmethods__", ()))
        for name, kind in classes.items()
        if inspect.isclass(kind)
    }


def flags(command=None, path="thermobench"):
    """By command and flag, or by the place of an argument: whether it is required."""
    command = command or typer.main.get_command(_application(list(COMMANDS)))
    found = {path: False}
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        names = [*parameter.opts, *parameter.secondary_opts]
        if parameter in arguments:
            names = [f"argument {arguments.index(parameter) + 1}"]
        found |= {f"{path} {name}": parameter.required for name in names}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def routes():
    gate = application(None, None)
    (app,) = [part for part in vars(gate).values() if hasattr(part, "routes")]
    return sorted(f"{method} {route.path}" for route in app.routes for method in route.methods)


def keys():
    """Of bench files and recipes: whether each is required."""
    models = {"bench": General} | {name: driver_class(name).settings_type for name in DRIVERS}
    for name in METHODS:
        method = load_method(name)
        for part, declared in SECTIONS.items():  # the releases call them `recipe_type` and so on
            models[f"{name} {part}"] = getattr(
                method, declared, getattr(method, f"{part}_type", None)
            )
    return dict(pair for path, model in models.items() for pair in _keys(model, path))


def _keys(kind, path):
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        yield path, False
        for name, field in kind.model_fields.items():
            yield from _keys(field.annotation, f"{path}.{name}")
            yield f"{path}.{name}", field.is_required()
    for inner in typing.get_args(kind):
        yield from _keys(inner, path)


if __name__ == "__main__":
    parts = {f.__name__: f() for f in (exports, abstract_methods, flags, routes, keys)}
    print(json.dumps(parts, sort_keys=True))
