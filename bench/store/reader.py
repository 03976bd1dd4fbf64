"""Reading a store, finished or live. A reader never blocks the run."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from bench.store.database import FILE_NAME, connect, reading
from bench.store.encoding import Row, decode
from bench.store.process import is_alive
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.records import Record

_RECORDS = "FROM records JOIN attempts ON attempts.id = attempt"


@dataclass(frozen=True)
class Event:
    id: int
    time: float
    utc: str
    kind: str
    message: str


@dataclass(frozen=True)
class Attempt:
    step: str
    title: str
    started: float
    ended: float | None
    outcome: str | None
    note: str


class StoreReader:
    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection = connection
        self._name = name
        self._counted = "outcome = 'done'"

    @classmethod
    def open(cls, folder: Path) -> "StoreReader":
        return StoreReader(connect(folder, writing=False), str(folder / FILE_NAME))

    @property
    def folder(self) -> Path | None:
        """None for a store in memory."""
        path = Path(self._name)
        return path.parent if path.name == FILE_NAME else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def _query(self, sql: str, *parameters: Any) -> list[Any]:
        with reading(self._name):
            return self._connection.execute(sql, parameters).fetchall()

    def get(self, key: str, default: Any = None) -> Any:
        """One of the run's facts, such as `seed` or `recipe`."""
        rows = self._query("SELECT value FROM run WHERE key = ?", key)
        with reading(self._name):
            return json.loads(rows[0][0]) if rows else default

    def status(self) -> str:
        """The stored status, or `interrupted` if the run's process has died."""
        process = self.get("process")
        alive = is_alive(process)
        status: str = self.get("status")  # after that, as the run may have ended meanwhile
        died = status == "running" and not alive and self.get("process") == process
        return "interrupted" if died else status

    def verify(self) -> None:
        """Raise unless every page and index is sound. It reads the whole file."""
        if (verdict := self._query("PRAGMA integrity_check(1)")[0][0]) != "ok":
            cause = verdict.splitlines()[-1]
            raise InputError(f"{self._name} is damaged ({cause}); restore it from a copy")

    def done(self) -> frozenset[str]:
        return frozenset(self.counted())

    def counted(self) -> dict[str, int]:
        """For each step that is done, the number of the attempt that counts."""
        return dict(self._query(f"SELECT step, id FROM attempts WHERE {self._counted} ORDER BY id"))

    def counting(self, attempts: Iterable[int]) -> Self:
        """The same store, read as if just these attempts were done. Close only the original."""
        view = copy(self)
        view._counted = f"attempts.id IN ({', '.join(str(int(n)) for n in attempts)})"
        return view

    def records_of(self, steps: Iterable[str]) -> list[Record]:
        counted = self.counted()
        return self.counting(counted[step] for step in steps if step in counted).records()

    def recorded_since(self, time: float) -> list[str]:
        sql = f"SELECT DISTINCT step {_RECORDS} WHERE {self._counted} AND time > ?"
        return [step for (step,) in self._query(sql, time)]

    def attempts(self) -> list[Attempt]:
        columns = "step, title, started, ended, outcome, note"
        return [Attempt(*row) for row in self._query(f"SELECT {columns} FROM attempts ORDER BY id")]

    def records(self, *kinds: str) -> list[Record]:
        """The records of the steps that are done. Those of other attempts are kept, but unused."""
        only = f" AND kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
        return [decode(step, row) for step, row in self._rows(only, *kinds)]

    def checksum(self) -> str:
        """SHA-256 of the records that `records` returns."""
        digest = hashlib.sha256()
        for step, row in self._rows(""):
            digest.update(f"{step}\n".encode() + row.content())
        return digest.hexdigest()

    def _rows(self, condition: str, *parameters: str) -> list[tuple[str, Row]]:
        columns = "records.id, step, crc, kind, time, meta, columns, data"
        sql = f"SELECT {columns} {_RECORDS} WHERE {self._counted}{condition} ORDER BY records.id"
        rows = []
        for number, step, crc, *fields in self._query(sql, *parameters):
            row = Row(*fields)
            if not isinstance(row.data, bytes) or row.crc() != crc:
                raise InputError(f"{self._name} is damaged: record {number} fails its checksum")
            rows.append((step, row))
        return rows

    def truths(self) -> dict[str, dict[str, Any]]:
        truths: dict[str, dict[str, Any]] = {}
        sql = f"SELECT step, truth {_RECORDS} WHERE {self._counted} AND truth IS NOT NULL"
        for step, truth in self._query(f"{sql} ORDER BY records.id"):
            truths.setdefault(step, {}).update(json.loads(truth))
        return truths

    def events(self, after: int = 0) -> list[Event]:
        sql = "SELECT id, time, utc, kind, message FROM events WHERE id > ? ORDER BY id"
        return [Event(*row) for row in self._query(sql, after)]

    def last_time(self) -> float:
        """The latest bench time on record."""
        newest = "SELECT time FROM {} ORDER BY id DESC LIMIT 1"
        tables = ("telemetry", "records", "events")
        return float(max((t for n in tables for (t,) in self._query(newest.format(n))), default=0))

    def read_telemetry(self, most: int = 4000, last: int | None = None) -> dict[str, Array]:
        """Up to `most` evenly spread rows, of all or of the `last` ones. Long runs cost no more."""
        newest = self._query("SELECT coalesce(max(id), 0) FROM telemetry")[0][0]
        span = min(newest, last or newest)
        wanted = list(range(newest, newest - span, -max(1, -(-span // most))))
        sql = (
            "SELECT time, layout, data FROM telemetry WHERE id IN (SELECT value FROM json_each(?))"
        )
        rows = self._query(sql + " ORDER BY id", json.dumps(wanted))
        columns = {"time": np.array([row[0] for row in rows])} if rows else {}
        for layout, names_json in self._query("SELECT id, columns FROM layouts"):
            places = [n for n, row in enumerate(rows) if row[1] == layout]
            if places:
                with reading(self._name):
                    data = np.frombuffer(b"".join(rows[n][2] for n in places), dtype="<f8")
                    block = data.reshape(len(places), -1).T
                    for name, values in zip(json.loads(names_json), block, strict=True):
                        columns.setdefault(name, np.full(len(rows), np.nan))[places] = values
        return columns
