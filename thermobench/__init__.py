"""The one import that a laboratory's scripts, methods and drivers need."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermobench.exports import *  # noqa: F403

_PACKAGES = ("bench", "sequences", "sim", "drivers", "metrology")


def _refuse_shadows() -> None:
    """Python looks beside a script before it looks among the installed packages."""
    ours = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec and spec.origin and (found := Path(spec.origin).resolve()).parent != ours / name:
            shadow = found.parent if found.name == "__init__.py" else found
            raise ImportError(f"{shadow} hides thermobench's own '{name}', so rename it")


def _load(name: str) -> Any:
    exports = import_module("thermobench.exports")
    if name == "__all__" or name in exports.__all__:
        return getattr(exports, name)
    raise AttributeError(f"module 'thermobench' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(_load("__all__"))


_refuse_shadows()
if not TYPE_CHECKING:  # loaded on first use; a type checker would let any misspelt name through
    __getattr__ = _load
