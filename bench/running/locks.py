"""One run per bench. The operating system holds the locks, so a crash releases them."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bench.running.rig import Rig
from metrology.errors import ThermobenchError


class InUseError(ThermobenchError):
    """Another process has the bench or the run's folder."""


@contextmanager
def lock_instruments(rig: Rig) -> Iterator[None]:
    """By address, so that two bench files for one instrument exclude each other too."""
    owners = {r.casefold(): i.name for i in rig.in_use for r in i.settings.resources()}
    with ExitStack() as stack:
        for resource, name in sorted(owners.items()):
            refusal = f"the bench is in use: another run holds {name}; wait for it, or stop it"
            stack.enter_context(_lock(resource, refusal))
        yield


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    with _lock(os.path.normcase(folder.resolve()), f"{folder} is in use by a run that is going on"):
        yield


@contextmanager
def _lock(resource: str, refusal: str) -> Iterator[None]:
    path = _lock_folder() / f"{hashlib.sha256(resource.encode()).hexdigest()[:24]}.lock"
    lock = FileLock(path, mode=0o666)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InUseError(refusal) from None
    except OSError as error:
        cause = f"cannot lock {path} ({error.strerror}); set THERMOBENCH_LOCKS to another folder"
        raise InUseError(cause) from None
    try:
        yield
    finally:
        lock.release()


def _lock_folder() -> Path:
    """Shared by all users of the PC."""
    common = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()) / "thermobench-locks"
    folder = Path(os.environ.get("THERMOBENCH_LOCKS") or common)
    with suppress(OSError):
        folder.mkdir(parents=True)
        folder.chmod(0o777)
    return folder
