"""What the module model is given: one point's voltages, and the constants of the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from metrology.accuracy import Accuracy
from metrology.arrays import Array
from metrology.records import Record

PLATES = ("t1", "t2", "t3", "t4")
"""Thermocouples from the cold-side sink to the hot-side sink. The module is between 2 and 3."""
ELECTRICAL = ("load", "shunt")
CHANNELS = (*ELECTRICAL, "ambient", "cold_junction", *PLATES)
_BLOCK = 0.1  # s: whole cycles of both 50 and 60 Hz
_FEWEST_BLOCKS = 4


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
    start: float = 0.0
    """Bench seconds since the run began."""
    zeroed: bool = False
    """Whether the drift of the board's zero was measured and taken out."""
    warming: float | None = None
    """Of the board since its self-calibration, if that was recorded."""
    self_calibrated: bool = True

    @classmethod
    def from_record(cls, record: Record) -> "Segment":
        return cls(
            record.columns["time"],
            record.columns,
            {name: Accuracy(**limits) for name, limits in record.meta["accuracy"].items()},
            record.meta.get("delays", {}),
            record.columns.get("command"),
            record.time,
            record.meta.get("zeroed", False),
            record.meta.get("warming"),
            record.meta.get("self_calibrated", True),
        )

    @property
    def step(self) -> float:
        """Seconds from scan to scan."""
        return float(self.time[-1] - self.time[0]) / max(len(self.time) - 1, 1)

    @property
    def skew(self) -> float:
        """Seconds by which the shunt is read after the load."""
        return self.delays.get("shunt", 0.0) - self.delays.get("load", 0.0)

    def mean(self, channel: str) -> float:
        return float(self.volts[channel].mean())

    def scatter(self, channel: str) -> float:
        """Standard deviation of single readings; the data sheet's if there is only one."""
        volts = self.volts[channel]
        return float(volts.std(ddof=1)) if len(volts) > 1 else self.accuracy[channel].noise

    def noise(self, channel: str) -> float:
        """Type A of the mean. Slow noise shows in the scatter of blocks, which is the floor."""
        volts = self.volts[channel]
        white = self.scatter(channel) / len(volts) ** 0.5
        size = max(1, round(_BLOCK / self.step)) if self.step > 0 else len(volts)
        if (count := len(volts) // size) < _FEWEST_BLOCKS:
            return float(white)
        blocks = volts[: count * size].reshape(count, size).mean(axis=1)
        return float(max(white, np.std(blocks, ddof=1) / count**0.5))


@dataclass(frozen=True)
class PointReadings:
    """The steady record, the small signal and the sweeps of one operating point."""

    steady: Segment
    small_signal: Segment
    sweeps: tuple[Segment, ...]
    trend: Segment | None = None
    """The looks before the steady record, if the point was measured while it still drifted."""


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
