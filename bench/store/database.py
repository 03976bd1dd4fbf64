"""The file `run.sqlite`: its format, and opening it with clear errors."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from metrology.errors import InputError, ThermobenchError

FILE_NAME = "run.sqlite"
FORMAT = 1
APPLICATION_ID = 0x54424E43  # "TBNC"
BUSY_SECONDS = 5.0
_NO_ROOM_FOR_A_LOG = ("SQLITE_CANTOPEN", "SQLITE_READONLY")

SCHEMA = """
CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE attempts (
    id INTEGER PRIMARY KEY, step TEXT NOT NULL, title TEXT NOT NULL,
    started REAL NOT NULL, ended REAL, outcome TEXT, note TEXT NOT NULL DEFAULT ''
);
CREATE UNIQUE INDEX done_once ON attempts (step) WHERE outcome = 'done';
CREATE TABLE records (
    id INTEGER PRIMARY KEY, attempt INTEGER NOT NULL REFERENCES attempts, kind TEXT NOT NULL,
    time REAL NOT NULL, utc TEXT NOT NULL, meta TEXT NOT NULL, columns TEXT NOT NULL,
    data BLOB NOT NULL, crc INTEGER NOT NULL, truth TEXT
);
CREATE INDEX records_by_kind ON records (kind);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, time REAL NOT NULL, utc TEXT NOT NULL,
    kind TEXT NOT NULL, message TEXT NOT NULL
);
CREATE TABLE layouts (id INTEGER PRIMARY KEY, columns TEXT NOT NULL UNIQUE);
CREATE TABLE telemetry (
    id INTEGER PRIMARY KEY, time REAL NOT NULL,
    layout INTEGER NOT NULL REFERENCES layouts, data BLOB NOT NULL
)
"""


class StoreError(ThermobenchError):
    """The store cannot be written. What it acknowledged before is whole."""


def holds_run(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


def folder_of(path: Path) -> Path:
    """Users may name a run by its store as well as by its folder."""
    return path.parent if path.name == FILE_NAME else path


def connect(folder: Path, writing: bool) -> sqlite3.Connection:
    """Open an existing store, refusing another program's file and a newer format."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no run: there is no {FILE_NAME} in it")
    with reading(path):
        try:
            return _open(path, writing)
        except sqlite3.OperationalError as error:
            if writing or not error.sqlite_errorname.startswith(_NO_ROOM_FOR_A_LOG):
                raise
        return _in_memory(path)


def _open(path: Path, writing: bool) -> sqlite3.Connection:
    connection = sqlite3.connect(
        path, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False
    )
    try:
        connection.execute(f"PRAGMA query_only = {int(not writing)}")
        _check_format(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def _in_memory(path: Path) -> sqlite3.Connection:
    """A copy of a read-only store, since SQLite must write to read a killed run's log."""
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for part in (path, path.with_name(f"{path.name}-wal")):
                if part.exists():
                    shutil.copyfile(part, Path(scratch, part.name))
        except OSError as error:
            raise InputError(f"{path} cannot be opened ({error.strerror})") from None
        memory = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        with closing(_open(Path(scratch, path.name), writing=False)) as copy:
            copy.backup(memory)
    return memory


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path} is not a thermobench run")
    found = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and this thermobench reads up to {FORMAT}: upgrade it"
        )
    # SQLite notices missing pages, but reads the missing part of one as zeros.
    cut_short = path.stat().st_size % connection.execute("PRAGMA page_size").fetchone()[0]
    log = path.with_name(f"{path.name}-wal")  # which may hold that page, after a full disk
    if cut_short and not (log.exists() and log.stat().st_size):
        raise sqlite3.DatabaseError("its end is missing")


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        if "locked" in str(error) or "unable to open" in str(error):
            raise InputError(f"{path} cannot be opened ({error})") from None
        raise InputError(f"{path} is damaged ({error}); restore it from a copy") from None
