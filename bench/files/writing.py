"""Writing files whole or not at all, though a virus scanner or Excel may be holding them."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from metrology.errors import ThermobenchError

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)


class WriteError(ThermobenchError):
    """An output file could not be written. No record is lost by it."""


def replace(source: Path, target: Path) -> None:
    """Rename over the target, waiting out a brief lock."""
    for pause in _PAUSES:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)


def write_file(path: Path, content: str | bytes) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    with _naming(path), _draft(path, content) as draft:
        replace(draft, path)


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Every file is replaced, or none is. One that is open elsewhere cannot be moved aside."""
    with ExitStack() as drafts, ExitStack() as undo:
        for path, content in contents.items():
            with _naming(path, "; no file was changed"):
                draft, aside = drafts.enter_context(_draft(path, content)), _beside(path, "old")
                if path.is_file():
                    replace(path, aside)
                    undo.callback(replace, aside, path)
                    drafts.callback(_discard_unless_needed, aside, path)
                replace(draft, path)
                undo.callback(path.unlink)
        undo.pop_all()


def _discard_unless_needed(aside: Path, path: Path) -> None:
    with suppress(OSError):
        if path.exists():
            aside.unlink()


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{suffix}")


@contextmanager
def _draft(path: Path, content: str | bytes) -> Iterator[Path]:
    draft = _beside(path, "tmp")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _naming(path: Path, outcome: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "; is it open in another program?" if isinstance(error, PermissionError) else ""
        raise WriteError(f"cannot write {path}: {error.strerror}{outcome}{hint}") from None
