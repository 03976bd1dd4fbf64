"""A record as a row: JSON for its description, little-endian doubles for its columns."""

import json
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from metrology.records import Record


class Row(NamedTuple):
    kind: str
    time: float
    meta: str
    columns: str
    data: bytes

    def content(self) -> bytes:
        """What checksums cover."""
        return f"{self.kind}\n{self.time!r}\n{self.meta}\n{self.columns}\n".encode() + self.data

    def crc(self) -> int:
        return zlib.crc32(self.content())


def encode(record: Record) -> Row:
    """Columns of one length are listed by name; others by name and length."""
    lengths = {name: len(values) for name, values in record.columns.items()}
    block = np.concatenate([np.empty(0), *record.columns.values()], dtype="<f8")
    if not np.isfinite(block).all():
        raise ValueError(f"a '{record.kind}' record holds a value that is not a finite number")
    meta = json.dumps(record.meta, allow_nan=False)
    names = json.dumps(lengths if len(set(lengths.values())) > 1 else list(lengths))
    return Row(record.kind, float(record.time), meta, names, block.tobytes())


def decode(step: str, row: Row) -> Record:
    names, block = json.loads(row.columns), np.frombuffer(row.data, dtype="<f8")
    if isinstance(names, dict):
        parts = np.split(block, np.cumsum(list(names.values()))[:-1])
    else:
        parts = list(block.reshape(len(names), -1)) if names else []
    columns = dict(zip(names, parts, strict=True))
    return Record(step, row.kind, row.time, columns, json.loads(row.meta))


def to_plain(record: Record) -> dict[str, Any]:
    return vars(record) | {"columns": {k: v.tolist() for k, v in record.columns.items()}}


def from_plain(plain: Mapping[str, Any]) -> Record:
    columns = {name: np.array(values, float) for name, values in plain["columns"].items()}
    return Record(**{**plain, "columns": columns})
