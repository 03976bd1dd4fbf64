"""Packages that a plain install leaves out."""

from importlib.util import find_spec

from metrology.errors import InputError


def require_extra(extra: str, *packages: str) -> None:
    if missing := [name for name in packages if find_spec(name) is None]:
        raise InputError(
            f"this needs {' and '.join(missing)}, of the extra '{extra}': "
            f'pip install "thermobench[{extra}]"'
        )
