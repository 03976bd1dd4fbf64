"""What a small current in both directions shows of a module and of its two face thermocouples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrology.arrays import Array
from metrology.records import Record, of_kind
from metrology.tem.apparatus import Apparatus
from metrology.tem.matching import Matching, raw_plates

_BALANCE = 0.02  # by which the ratio of the faces' moves may change
_UNMATCHED_BALANCE = 0.10
_MOVE_NOISE = 0.25  # K; five times what the thermocouples' slow noise does to a move


@dataclass(frozen=True)
class FaceMoves:
    """Kelvins by which each face's plate followed the Seebeck voltage over its whole swing."""

    cooling: float
    """Of t2."""
    warming: float
    """Of t3."""
    swing: float
    """In volts."""

    @property
    def seebeck(self) -> float:
        return self.swing / (self.cooling + self.warming)

    @property
    def balance(self) -> float:
        """Near 1 in a symmetric stack, and the same at every temperature."""
        return self.warming / self.cooling


def face_moves(
    columns: Mapping[str, Array], resistance: float, apparatus: Apparatus, matching: Matching | None
) -> FaceMoves:
    """Joule heat and the chamber move both plates alike and slowly, so a cubic takes them."""
    emf = columns["load"] - resistance * columns["shunt"] / apparatus.shunt.resistance
    plates = raw_plates(columns, apparatus.thermocouples.type)
    if matching:
        plates = plates - matching.deviations(plates.T).T
    time = columns["time"] / columns["time"][-1]
    swing = float(np.ptp(emf))
    design = np.column_stack([emf / (swing or 1.0), np.vander(time, 4)])
    cold, hot = np.linalg.lstsq(design, plates[1:3].T, rcond=None)[0][0].tolist()
    return FaceMoves(-cold, hot, swing)


@dataclass(frozen=True)
class Slip:
    """Between two bench times, a face thermocouple has lost touch with its plate."""

    plate: str
    loss: float
    since: float
    found: float

    def __str__(self) -> str:
        evidence = f"its response to a current has fallen by {self.loss:.0%}, so it may be loose"
        return describe_suspect(self.plate, self.since, evidence)


def describe_suspect(channel: str, since: float, evidence: str) -> str:
    hours, minutes = divmod(int(since // 60), 60)
    when = f"{hours} h {minutes:02d} min into the run" if since else "the run began"
    return f"{channel} is suspect since {when}: {evidence}"


def slips(
    records: Sequence[Record], apparatus: Apparatus, matching: Matching | None
) -> Iterator[Slip]:
    """Each drive against the first. No isothermal check can see a thermocouple that is half out."""
    drives, sound_at = of_kind(records, "drive"), 0.0
    found = [
        face_moves(d.columns, d.meta["module"]["resistance"], apparatus, matching) for d in drives
    ]
    for drive, moves in zip(drives, found, strict=True):
        ratio = moves.balance / found[0].balance
        noise = math.hypot(*(_MOVE_NOISE / min(m.cooling, m.warming) for m in (moves, found[0])))
        loss = 1 - min(ratio, 1 / ratio)
        if loss > (_BALANCE if matching else _UNMATCHED_BALANCE) + noise:
            yield Slip("t3" if ratio < 1 else "t2", loss, sound_at, drive.time)
        else:
            sound_at = drive.time


def slipped_steps(
    records: Sequence[Record], apparatus: Apparatus, matching: Matching | None
) -> dict[str, str]:
    """The points that a loose face thermocouple may have spoilt, each with the reason."""
    return {
        steady.step: str(slip)
        for slip in slips(records, apparatus, matching)
        for steady in of_kind(records, "steady")
        if slip.since < steady.time < slip.found
    }
