"""Writing a store. What a call acknowledges is synced to disk; telemetry follows in batches."""

import json
import sqlite3
import struct
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import RLock
from typing import Any

from bench.files.writing import replace
from bench.store.database import (
    APPLICATION_ID,
    FILE_NAME,
    FORMAT,
    SCHEMA,
    StoreError,
    connect,
    holds_run,
)
from bench.store.encoding import encode
from bench.store.reader import Event, StoreReader
from bench.store.result_state import remove_results
from bench.store.revisions import Revision, Standing, with_revision
from metrology.records import Record
from sequences.journal import StepOutcome

_MOST_BUFFERED = 2000  # rows; reached only when simulated time outruns the flushing thread


class StoreWriter(StoreReader):
    """The sequencer's journal. Safe to call from several threads."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        super().__init__(connection, name)
        self.utc: Callable[[], datetime] = lambda: datetime.now(UTC)
        self.truth: Callable[[Record], Mapping[str, Any]] | None = None
        self.listeners: list[Callable[[Event], None]] = []
        """Told of each event, even one that could not be stored. They must not block."""
        self.before_withdrawal: Callable[[str], object] = lambda step: None
        self._lock = RLock()
        self._attempt: int | None = None
        self._buffer: deque[tuple[float, tuple[str, ...], tuple[float, ...]]] = deque()
        self._failure: StoreError | None = None

    @classmethod
    def create(cls, folder: Path, facts: Mapping[str, Any]) -> "StoreWriter":
        """The file appears whole or not at all."""
        draft = folder / f"{FILE_NAME}.new"
        if holds_run(folder):
            raise StoreError(f"{folder} already holds a run")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # The log of a store that was deleted would be played into the new one.
            for name in (draft.name, FILE_NAME):
                for suffix in ("-wal", "-shm", "-journal"):
                    (folder / f"{name}{suffix}").unlink(missing_ok=True)
            draft.unlink(missing_ok=True)
            with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                _lay_out(connection, facts)
                connection.execute("PRAGMA journal_mode = WAL")  # before a reader can be in the way
            replace(draft, folder / FILE_NAME)
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"cannot start a run in {folder}: {error}") from None
        return cls.reopen(folder)

    @classmethod
    def reopen(cls, folder: Path) -> "StoreWriter":
        writer = cls(connect(folder, writing=True), str(folder / FILE_NAME))
        with ExitStack() as on_failure:
            on_failure.callback(writer._connection.close)
            writer.verify()
            with writer._writing():
                for setting in ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON"):
                    writer._connection.execute(f"PRAGMA {setting}")
            with writer._transaction() as database:
                database.execute(
                    "UPDATE attempts SET outcome = 'broken', note = 'the process died' "
                    "WHERE outcome IS NULL"
                )
            on_failure.pop_all()
        return writer

    @classmethod
    def beside(cls, folder: Path) -> "StoreWriter":
        """Open a store to amend it. The run may be going on, so its open attempt is left alone."""
        return cls(connect(folder, writing=True), str(folder / FILE_NAME))

    @classmethod
    def in_memory(cls) -> "StoreWriter":
        """For rehearsals and coverage studies."""
        connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        _lay_out(connection, {})
        return cls(connection, "the store in memory")

    def close(self) -> None:
        with self._lock:
            with suppress(StoreError):
                self.flush()
            with suppress(sqlite3.Error):  # one plain file, unless a reader still has it open
                self._connection.execute("PRAGMA busy_timeout = 0")
                self._connection.execute("PRAGMA journal_mode = DELETE")
            super().close()

    def set(self, **facts: Any) -> None:
        with self._transaction() as database:
            _set(database, facts)

    def at_once(self) -> AbstractContextManager[object]:
        """All that is written meanwhile is committed together, or not at all."""
        return self._transaction()

    def revise(self, revision: Revision, standing: Standing) -> None:
        """Make this the latest revision. The one before it stays as the run then stood."""
        with self._transaction() as database:
            _set(database, {"revisions": with_revision(self, revision, standing)})
            self._remove_results()

    def begin(self, step: str, title: str, time: float) -> None:
        with self._transaction() as database:
            sql = "INSERT INTO attempts (step, title, started) VALUES (?, ?, ?)"
            self._attempt = database.execute(sql, (step, title, time)).lastrowid

    def add(self, record: Record) -> None:
        row = encode(record)
        truth = json.dumps(self.truth(record)) if self.truth else None
        with self._transaction() as database:
            database.execute(
                "INSERT INTO records (attempt, utc, kind, time, meta, columns, data, crc, truth) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (self._attempt, self._stamp(), *row, row.crc(), truth),
            )

    def end(self, outcome: StepOutcome, time: float, note: str = "") -> None:
        """Does nothing if no attempt is open."""
        with self._transaction() as database:
            sql = "UPDATE attempts SET outcome = ?, ended = ?, note = ? WHERE id = ?"
            database.execute(sql, (outcome, time, note, self._attempt))
        self._attempt = None

    def withdraw(self, step: str, why: str, time: float) -> None:
        self.before_withdrawal(step)
        self._remove_results()
        with self._transaction() as database:
            sql = "UPDATE attempts SET outcome = 'withdrawn', note = ? WHERE id = ?"
            database.execute(sql, (why, self.counted()[step]))
        self.event("withdrawn", f"{step} is to be measured again: {why}", time)

    def event(self, kind: str, message: str, time: float) -> None:
        fields, number = (time, self._stamp(), kind, message), 0
        try:
            with self._transaction() as database:
                sql = "INSERT INTO events (time, utc, kind, message) VALUES (?, ?, ?, ?)"
                number = database.execute(sql, fields).lastrowid or 0
        finally:
            for listener in self.listeners:
                listener(Event(number, *fields))

    def postscript(self, kind: str, message: str) -> Event:
        """An event from outside the run, dated by the time that has passed since its last one."""
        time, utc = self.last_time(), self.utc()
        if events := self.events():
            origin = datetime.fromisoformat(events[-1].utc) - timedelta(seconds=events[-1].time)
            # A simulated clock runs ahead of ours, and neither may go back.
            idle = max(0.0, (utc - origin).total_seconds() - time)
            time, utc = time + idle, origin + timedelta(seconds=time + idle)
            self.set(idle_time=self.get("idle_time", 0.0) + idle)
        self.utc = lambda: utc
        self.event(kind, message, time)
        return self.events()[-1]

    def telemetry(self, time: float, values: Mapping[str, float]) -> None:
        if self._failure:
            raise self._failure
        self._buffer.append((time, tuple(values), tuple(values.values())))
        if len(self._buffer) >= _MOST_BUFFERED:
            self.flush()

    def flush(self, **facts: Any) -> None:
        """Write the buffered telemetry, and these facts with it. A failure also ends the run."""
        try:
            with self._transaction() as database:
                rows = [self._buffer.popleft() for _ in range(len(self._buffer))]
                layouts = {names: _layout(database, names) for names in {row[1] for row in rows}}
                database.executemany(
                    "INSERT INTO telemetry (time, layout, data) VALUES (?, ?, ?)",
                    [(t, layouts[n], struct.pack(f"<{len(v)}d", *v)) for t, n, v in rows],
                )
                _set(database, facts)
        except StoreError as error:
            self._failure = error
            raise

    def _remove_results(self) -> None:
        """Call it before committing a change, or a crash could leave old results looking final."""
        if self.folder:
            remove_results(self.folder)

    def _stamp(self) -> str:
        return self.utc().isoformat(timespec="milliseconds")

    def _query(self, sql: str, *parameters: Any) -> list[Any]:
        with self._lock:
            return super()._query(sql, *parameters)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except sqlite3.Error as error:
                raise StoreError(f"cannot write {self._name}: {error}") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._writing(), ExitStack() as stack:
            if not self._connection.in_transaction:
                stack.enter_context(self._connection).execute("BEGIN IMMEDIATE")
            yield self._connection


def _lay_out(connection: sqlite3.Connection, facts: Mapping[str, Any]) -> None:
    marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}"
    connection.executescript(f"BEGIN; {marks}; {SCHEMA}; COMMIT")
    with connection:
        connection.execute("BEGIN")
        _set(connection, facts)


def _set(database: sqlite3.Connection, facts: Mapping[str, Any]) -> None:
    rows = [(key, json.dumps(value, default=float)) for key, value in facts.items()]
    database.executemany("INSERT OR REPLACE INTO run (key, value) VALUES (?, ?)", rows)


def _layout(database: sqlite3.Connection, names: tuple[str, ...]) -> int:
    columns = (json.dumps(names),)
    database.execute("INSERT OR IGNORE INTO layouts (columns) VALUES (?)", columns)
    return int(database.execute("SELECT id FROM layouts WHERE columns = ?", columns).fetchone()[0])
