"""Records reduced to their means, and whether those can have come from the thermopile."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from metrology.accuracy import Accuracy
from metrology.records import Record, of_kind
from metrology.thermopile.apparatus import Apparatus
from metrology.units import celsius

STAGES = ("offset", "curve", "sensitivity")
CHANNELS = ("t_a", "t_b", "voltage")
SMALLEST_SPAN = 4.0
"""In kelvin. Below it the thermometers' errors can pass for a fault of the thermopile."""

_DEAD = 0.02  # of the standard voltage
_ERRATIC = 0.1  # departure from the others' share of that, beyond what the thermometers explain
_SLACK = 1.0  # K; a thermometer out of tolerance is for the offset check to name

BathLimits = Sequence[Sequence[float]]
"""The lowest and the highest set point, of end A's bath and of end B's."""


@dataclass(frozen=True)
class PileReading:
    """The means of one record."""

    step: str
    t_a: float
    t_b: float
    voltage: float
    meter_a: Accuracy
    meter_b: Accuracy
    voltmeter: Accuracy
    targets: Sequence[float]
    """The set points; in a table without them, the temperatures as read."""
    bath_limits: BathLimits
    time: float = 0.0
    """A table gives none."""

    @property
    def difference(self) -> float:
        return self.t_a - self.t_b


def readings_of(records: Iterable[Record], *stages: str) -> list[PileReading]:
    return [_reduce(record) for record in of_kind(records, *stages)]


def _reduce(record: Record) -> PileReading:
    t_a, t_b, voltage = (float(record.columns[name].mean()) for name in CHANNELS)
    a, b, voltmeter = (Accuracy(**record.meta["accuracy"][name]) for name in CHANNELS)
    targets, limits = record.meta.get("targets", (t_a, t_b)), record.meta["bath_limits"]
    return PileReading(
        record.step, t_a, t_b, voltage, a, b, voltmeter, targets, limits, record.time
    )


def wiring_fault(readings: Sequence[PileReading], apparatus: Apparatus) -> str | None:
    """Why these voltages are not those of a sound thermopile, wired the right way round."""
    telling = [r for r in readings if abs(r.difference) >= SMALLEST_SPAN]
    if not telling:
        return None
    shares = [r.voltage / apparatus.standard_voltage(r.t_a, r.t_b) for r in telling]
    usual = median(shares)

    def found(reading: PileReading) -> str:
        standard = apparatus.standard_voltage(reading.t_a, reading.t_b)
        return (
            f"with end A at {celsius(reading.t_a)} and end B at {celsius(reading.t_b)} it gives "
            f"{1e3 * reading.voltage:.4f} mV, where {apparatus.pairs} type {apparatus.type} pairs "
            f"give {1e3 * standard:.4f} mV"
        )

    if abs(usual) < _DEAD:
        return f"the thermopile is open or shorted: {found(telling[-1])}"
    for share, r in sorted(zip(shares, telling, strict=True), key=lambda pair: abs(pair[0])):
        slack = _SLACK + apparatus.end_a.limit(r.t_a) + apparatus.end_b.limit(r.t_b)
        if abs(share / usual - 1) > _ERRATIC + slack / abs(r.difference):
            return f"the thermopile is open, or has a loose contact or a reversed lead: {found(r)}"
    if usual < 0:
        return (
            f"the thermopile's polarity is reversed: {found(telling[-1])}. "
            "Swap its leads at the voltmeter; in a table, exchange t_a and t_b"
        )
    return None
