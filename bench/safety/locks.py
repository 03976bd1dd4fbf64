"""One run per bench. The operating system holds the locks, so a crash releases them.

Another user's files can be read but neither changed nor removed. So a lock needs only the right
to read its file, and each holder leaves a note under a name of its own.
"""

import hashlib
import json
import os
import secrets
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from bench.lab.rig import Rig
from bench.safety.threads import every
from bench.store.process import is_alive, this_process
from metrology.errors import ThermobenchError
from sequences.controls import Controls

_BRIEF_WAIT = 0.3  # real seconds; whoever looks at a lock takes it for a moment
_GUARDIAN_PATIENCE = 45.0  # real seconds


class InUseError(ThermobenchError):
    """Another process has the bench or the run's folder."""


@contextmanager
def lock_instruments(
    rig: Rig, folder: Path | None = None, controls: Controls | None = None
) -> Iterator[None]:
    """Lock the instruments by address, so that two bench files cannot both use one.

    Waits for the guardian of a run that has died. `folder` tells others whose lock this is, and
    `controls`, by default the rig's, are stopped when `thermobench safe` wants the bench.
    """
    controls = controls or rig.controls

    def give_way() -> None:
        if _is_asked(rig, "demand for"):
            controls.stop = controls.stop or "thermobench safe"

    with ExitStack() as stack:
        for resource, name in _resources(rig):
            refusal = f"the bench is in use: another run holds {name}; wait for it, or stop it"
            stack.enter_context(_lock(resource, refusal, _BRIEF_WAIT))
            stack.enter_context(_note(resource, folder))
        give_way()
        stack.enter_context(every(_BRIEF_WAIT, give_way))
        await_guardian(rig)
        yield


def await_guardian(rig: Rig) -> None:
    """Wait until the guardian of a dead run has finished with these instruments."""
    with _asking(rig, "wait for the guardian of"), lock_as_guardian(rig):
        pass


@contextmanager
def lock_as_guardian(rig: Rig) -> Iterator[None]:
    """The guardian's lock. It outlives the run's, so that no run starts during a switch-off."""
    with ExitStack() as stack:
        for resource, name in _resources(rig):
            refusal = f"the bench is in use: the guardian of an earlier run still holds {name}"
            stack.enter_context(_lock(f"guardian of {resource}", refusal, _GUARDIAN_PATIENCE))
        yield


def guardian_is_awaited(rig: Rig) -> bool:
    """Whether a new run or `thermobench safe` is waiting for the guardian to finish."""
    return _is_asked(rig, "wait for the guardian of")


def demanding(rig: Rig) -> AbstractContextManager[None]:
    """Ask any run that holds these instruments to stop. This needs no access to its folder."""
    return _asking(rig, "demand for")


def _is_asked(rig: Rig, wish: str) -> bool:
    return any(_is_held(f"{wish} {resource}") for resource, _ in _resources(rig))


@contextmanager
def _asking(rig: Rig, wish: str) -> Iterator[None]:
    with ExitStack() as stack:
        for resource, _ in _resources(rig):
            with suppress(InUseError):  # somebody else is asking for the same
                stack.enter_context(_lock(f"{wish} {resource}", "", _BRIEF_WAIT))
        yield


def holders(rig: Rig) -> set[str]:
    """The folders of the runs that hold any of these instruments; an empty name for a check."""
    found: set[str] = set()
    for resource, _ in _resources(rig):
        if _is_held(resource):
            found |= set(_live_notes(resource)) or {""}
    return found


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Lock a run's folder. The lock file is removed afterwards, or every run would leave one."""
    resource = os.path.normcase(folder.resolve())
    with _lock(resource, f"{folder} is in use by a run that is going on", remove=True):
        yield


def _resources(rig: Rig) -> list[tuple[str, str]]:
    owners = {r.casefold(): i.name for i in rig.in_use for r in i.settings.resources()}
    return sorted(owners.items())


def _path(resource: str, suffix: str) -> Path:
    return _lock_folder() / f"{hashlib.sha256(os.fsencode(resource)).hexdigest()[:24]}.{suffix}"


@contextmanager
def _note(resource: str, folder: Path | None) -> Iterator[None]:
    path = _path(resource, f"{secrets.token_hex(6)}.holder")
    note = {"process": this_process(), "folder": str(folder.resolve()) if folder else ""}
    with suppress(OSError):
        for stale in _notes(resource):  # we hold the lock, so no other note is live
            _remove(stale)
        path.write_text(json.dumps(note), encoding="utf-8")
        path.chmod(0o644)
    try:
        yield
    finally:
        _remove(path)


def _notes(resource: str) -> list[Path]:
    pattern = _path(resource, "*.holder")
    return list(pattern.parent.glob(pattern.name))


def _live_notes(resource: str) -> Iterator[str]:
    for path in _notes(resource):
        with suppress(OSError, ValueError, LookupError, TypeError):
            note = json.loads(path.read_bytes())
            if is_alive(note["process"]):
                yield note["folder"]


def _is_held(resource: str) -> bool:
    with suppress(OSError), _opened(_path(resource, "lock")) as file:
        return not _take(file)
    return False


@contextmanager
def _lock(
    resource: str, refusal: str, patience: float = 0.0, remove: bool = False
) -> Iterator[None]:
    path, end = _path(resource, "lock"), time.monotonic() + patience
    with ExitStack() as stack:
        if remove and sys.platform == "win32":  # there it can go only once nobody has it open
            stack.callback(_remove, path)
        try:
            file = stack.enter_context(_opened(path))
        except OSError as error:
            cause = (
                f"cannot lock {path} ({error.strerror}); set THERMOBENCH_LOCKS to another folder"
            )
            raise InUseError(cause) from None
        while not _take(file):
            if time.monotonic() >= end:
                raise InUseError(refusal)
            time.sleep(0.02)
        if remove and sys.platform != "win32":
            if not os.fstat(file).st_nlink:  # its holder has removed it since we opened it
                raise InUseError(refusal)
            stack.callback(_remove, path)
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    """Open a lock file read-only, which filelock cannot do. Leaving releases the lock."""
    if not path.exists():
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
        with suppress(OSError):
            path.chmod(0o666)
    file = os.open(path, os.O_RDONLY)
    try:
        yield file
    finally:
        with suppress(OSError):
            _ask_system(file, take=False)
        os.close(file)


def _take(file: int) -> bool:
    try:
        _ask_system(file, take=True)
    except OSError:
        return False
    return True


def _ask_system(file: int, take: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file, msvcrt.LK_NBLCK if take else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if take else fcntl.LOCK_UN)


def _lock_folder() -> Path:
    """The folder of the lock files, which all users of the PC share."""
    common = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()) / "thermobench-locks"
    folder = Path(os.environ.get("THERMOBENCH_LOCKS") or common)
    with suppress(OSError):
        folder.mkdir(parents=True)
        folder.chmod(0o777)
    return folder
