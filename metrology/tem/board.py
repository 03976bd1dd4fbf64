"""The board's zero, which moves with its temperature, followed on a grounded input."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from metrology.arrays import Array
from metrology.records import Record, of_kind


@dataclass(frozen=True)
class _Corrected(Mapping[str, Array]):
    """Columns less their drift, worked out when asked for: a copy would double a run's memory."""

    read: Mapping[str, Array]
    drift: Mapping[str, float]

    def __getitem__(self, name: str) -> Array:
        return self.read[name] - self.drift[name] if name in self.drift else self.read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.read)

    def __len__(self) -> int:
        return len(self.read)


def zero_drift(records: Sequence[Record], zeros: Mapping[str, float]) -> dict[str, float]:
    """Volts by which each channel's zero has moved since the run's `board` record."""
    boards = of_kind(records, "board")
    first: Mapping[str, float] = next((r.meta["zeros"] for r in boards if "zeros" in r.meta), {})
    return {name: volts - first[name] for name, volts in zeros.items() if name in first}


def without_drift(records: Sequence[Record]) -> list[Record]:
    """The records as the board would have read them just after its self-calibration.

    A waveform takes the zeros of its step's steady record. Each corrected record gets `zeroed`
    in its meta, and `warming`, in kelvin, if the board's temperature is known.
    """
    boards, corrected = of_kind(records, "board"), []
    steadies = {record.step: record.meta for record in of_kind(records, "steady")}
    start = boards[0].meta.get("board_temperature") if boards else None
    for record in records:
        state = steadies.get(record.step, {}) if record.kind in ("ss", "cs") else record.meta
        drift = zero_drift(boards, state.get("zeros", {}))
        columns = _Corrected(record.columns, drift) if drift else record.columns
        meta = {**record.meta, "zeroed": bool(drift)}
        if boards:
            meta["self_calibrated"] = boards[0].meta.get("self_calibrated", True)
        if start is not None and state.get("board_temperature") is not None:
            meta["warming"] = state["board_temperature"] - start
        corrected.append(replace(record, columns=columns, meta=meta))
    return corrected
