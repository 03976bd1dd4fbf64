"""The descriptions that thermobench ships. A bench file names each as a driver."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

_FOLDER = Path(__file__).with_name("shipped")


@cache
def shipped_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.yaml")))


@cache
def shipped(driver: str) -> dict[str, Any]:
    """Its keys, with every value as text. Empty for any other driver."""
    if driver not in shipped_names():
        return {}
    text = (_FOLDER / f"{driver}.yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, Loader=yaml.BaseLoader))
