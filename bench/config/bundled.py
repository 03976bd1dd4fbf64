"""The bench files and recipes that ship with the package."""

from pathlib import Path
from typing import Literal

from bench.files.document import Document, parse_document

Kind = Literal["benches", "recipes"]

_PACKAGE = Path(__file__).resolve().parents[1]
# In a wheel they sit inside this package; in a checkout, beside it.
FOLDER = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "config"


def bundled_names(kind: Kind) -> list[str]:
    return sorted(path.stem for path in (FOLDER / kind).glob("*.yaml"))


def bundled_document(kind: Kind, name: str) -> Document:
    text = (FOLDER / kind / f"{name}.yaml").read_text(encoding="utf-8")
    return parse_document(text, f"bundled {'bench' if kind == 'benches' else 'recipe'} '{name}'")
