"""The table of methods. A method's module is imported only when a recipe or bench names it."""

from pkgutil import resolve_name
from typing import Any, cast

from bench.methods.contract import Method
from bench.methods.experiment import Experiment
from metrology.errors import InputError

MEASURING_METHODS = {
    "tem": "bench.methods.tem.method:Tem",
    "thermopile": "bench.methods.thermopile.method:Thermopile",
    "microcalorimeter": "bench.methods.microcalorimeter.method:Microcalorimeter",
    "seebeck": "bench.methods.seebeck.method:Seebeck",
}
METHODS = MEASURING_METHODS | {"tem-steady": "bench.methods.tem_steady.method:TemSteady"}


class UnknownMethodError(InputError):
    """A laboratory's own method is named, and its plug-in is not loaded."""


def load_method(name: str) -> Method[Any]:
    if name not in METHODS:
        raise UnknownMethodError(f"the method '{name}' is not loaded: give it with --plugin FILE")
    return cast(Method[Any], resolve_name(METHODS[name])())


def load_measuring_method(name: str) -> Experiment[Any, Any, Any]:
    return cast(Experiment[Any, Any, Any], load_method(name))
