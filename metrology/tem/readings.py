"""What the module model is given: one point's voltages, and the constants of the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.records import Record

PLATES = ("t1", "t2", "t3", "t4")
"""Thermocouples from the cold-side sink to the hot-side sink. The module is between 2 and 3."""
ELECTRICAL = ("load", "shunt")
CHANNELS = (*ELECTRICAL, "ambient", "cold_junction", *PLATES)


@dataclass(frozen=True)
class Segment:
    """A block of scans: volts as read, by channel."""

    time: Array
    volts: Mapping[str, Array]
    accuracy: Mapping[str, Accuracy]
    delays: Mapping[str, float] = field(default_factory=dict)
    """Seconds by which a channel is read after its scan's time."""
    command: Array | None = None
    """The current that was asked for at each scan, if a waveform was played."""

    @classmethod
    def from_record(cls, record: Record) -> "Segment":
        return cls(
            record.columns["time"],
            {name: record.columns[name] for name in CHANNELS if name in record.columns},
            {name: Accuracy(**limits) for name, limits in record.meta["accuracy"].items()},
            record.meta.get("delays", {}),
            record.columns.get("command"),
        )

    def mean(self, channel: str) -> float:
        return float(self.volts[channel].mean())

    def scatter(self, channel: str) -> float:
        """Standard deviation of single readings; the data sheet's if there is only one."""
        volts = self.volts[channel]
        return float(volts.std(ddof=1)) if len(volts) > 1 else self.accuracy[channel].noise


@dataclass(frozen=True)
class PointReadings:
    """The steady record, the small signal and the sweeps of one operating point."""

    steady: Segment
    small_signal: Segment
    sweeps: tuple[Segment, ...]


@dataclass(frozen=True)
class Constants:
    """The bench as its file states it. Every tolerance is the half-width of a rectangle."""

    thermocouple: str = "J"
    thermocouple_tolerance: float = 1.5
    lm35_typical: float = 0.2
    shunt: float = 1.0
    shunt_tolerance: float = 35e-6
    """Relative."""
    glass_resistance: float = 8.15
    ceramic_resistance: float = 0.02
