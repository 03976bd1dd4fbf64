"""The methods by name. A method's module is imported only when a recipe or bench names it."""

import inspect
from typing import Any, cast

from bench.methods.contract import Method
from bench.methods.experiment import Experiment
from drivers.plugins import HOW_TO_LOAD, Catalogue
from metrology.errors import InputError

MEASURING_METHODS = {
    "tem": "bench.methods.tem.method:Tem",
    "thermopile": "bench.methods.thermopile.method:Thermopile",
    "microcalorimeter": "bench.methods.microcalorimeter.method:Microcalorimeter",
    "seebeck": "bench.methods.seebeck.method:Seebeck",
    "harman": "bench.methods.harman.method:Harman",
    "generator": "bench.methods.generator.method:Generator",
}
METHODS = MEASURING_METHODS | {"tem-steady": "bench.methods.tem_steady.method:TemSteady"}
CATALOGUE = Catalogue("method", "thermobench.methods", METHODS)


class UnknownMethodError(InputError):
    """A laboratory's own method is named, and its plug-in is not loaded."""


def load_method(name: str) -> Method[Any]:
    if name not in CATALOGUE:
        raise UnknownMethodError(f"the method '{name}' is not loaded: {HOW_TO_LOAD}")
    found = CATALOGUE.load(name)
    if not (inspect.isclass(found) and issubclass(found, Method) and found.name == name):
        raise InputError(f"the method '{name}' must be an Experiment whose `name` is '{name}'")
    return found()


def load_measuring_method(name: str) -> Experiment[Any, Any, Any]:
    return cast(Experiment[Any, Any, Any], load_method(name))
