"""The first current through a module: it proves the wiring, and finds what control needs."""

from dataclasses import asdict, dataclass
from statistics import fmean

import numpy as np

from metrology.records import Record
from metrology.tem.drive import FaceMoves, face_moves
from sequences.errors import ProcedureError, StepError
from sequences.interlocks import Levels
from sequences.session import Session
from sequences.tem.rig import TemRig

_TRIAL_SHARE = 0.02  # of the largest current, to try the circuit
_PROBE_SHARE = 0.15  # of the largest current, to move the faces
_PROBE_VOLTAGE = 0.25  # share of the largest voltage
_WIDEST = 10.0  # K of ΔT, beyond which the current is cut back
_CUT_BACK = 0.7  # to this share of it
_SPAN = 20.0  # s over which stillness is judged
_LONGEST = 400.0  # s for which it is awaited
_QUIET = {"delta_t": 0.2, "t_cold": 0.5}  # K of change
_STEADY = 0.03  # relative change of the Seebeck voltage
_LEAST_MOVE = 0.2  # K
_LOPSIDED = 0.6  # a face that moves less than this share of the other has a faulty thermocouple


@dataclass(frozen=True)
class Module:
    """The module as the first drive finds it: good to several per cent, at that temperature."""

    resistance: float
    seebeck: float
    current_per_kelvin: float
    """For a steady ΔT in this stack."""
    response: float
    """Kelvins that ΔT moves in the first period, for each ampere."""
    temperature: float

    @classmethod
    def from_record(cls, record: Record) -> "Module":
        return cls(**record.meta["module"])


def first_drive(rig: TemRig, session: Session) -> Record:
    session.phase("checking the module")
    rig.drive(0.0)
    rest = _await_quiet(session)
    resistance = _try_circuit(rig, session, rest)
    probe = min(_PROBE_SHARE * rig.max_current, _PROBE_VOLTAGE * rig.max_voltage / resistance)
    rows: list[dict[str, float]] = []
    start = session.time

    def tick(amperes: float) -> Levels:
        """Returns each level's change from rest."""
        rig.drive(amperes)
        levels = session.tick()
        rows.append({"time": session.time - start, "command": amperes, **rig.last_look})
        change = {name: levels[name] - rest[name] for name in levels}
        emf = change["voltage"] - resistance * change["current"]
        return change | {"emf": emf, "command": amperes}

    span, first = _span(session), tick(probe)
    forward = [first]
    while session.time - start < _LONGEST and not _is_steady(forward, span):
        if abs(forward[-1]["delta_t"]) > _WIDEST and _is_widening(forward):
            probe, forward = _CUT_BACK * probe, []
        forward.append(tick(probe))
    # Back and forth, so that no slow drift of the plates can pass for their answer.
    half_cycle = max(span, len(rows) // 4)
    for sign in (-1, 1, -1, 1):
        for _ in range(half_cycle):
            tick(sign * probe)
    rig.drive(0.0)
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    moves = face_moves(columns, resistance, rig.wiring, rig.matching)
    _judge_faces(moves)
    # The first move is small, and the Seebeck voltage far quieter than the thermocouples.
    early = first["emf"] / moves.seebeck / first["command"]
    late = fmean(each["delta_t"] / each["command"] for each in forward[-3:] or [first])
    if min(early, late) <= 0:
        raise StepError("the module's voltage does not follow its faces: is the stack at rest?")
    module = Module(resistance, moves.seebeck, 1 / late, early, rest["t_cold"])
    meta = {"module": asdict(module), "accuracy": rig.accuracy()}
    return session.record("drive", columns, meta, [rig.daq])


def _span(session: Session) -> int:
    return max(3, round(_SPAN / session.procedure.period))


def _await_quiet(session: Session) -> Levels:
    span, looks, deadline = _span(session), [session.look()], session.time + _LONGEST
    while session.time < deadline and (
        len(looks) <= span
        or any(
            abs(looks[-1][name] - looks[-1 - span][name]) > most for name, most in _QUIET.items()
        )
    ):
        looks.append(session.tick())
    return looks[-1]


def _is_steady(looks: list[Levels], span: int) -> bool:
    last = looks[-1]["emf"]
    return len(looks) > span and abs(last - looks[-1 - span]["emf"]) <= _STEADY * abs(last)


def _is_widening(looks: list[Levels]) -> bool:
    return len(looks) > 1 and abs(looks[-1]["emf"]) > abs(looks[-2]["emf"])


def _try_circuit(rig: TemRig, session: Session, rest: Levels) -> float:
    """A current too small to harm any module, for one look. Returns the module's resistance."""
    asked = _TRIAL_SHARE * rig.max_current
    rig.drive(asked)
    during = session.look()
    rig.drive(0.0)
    after = session.look()
    current, voltage = (during[x] - (rest[x] + after[x]) / 2 for x in ("current", "voltage"))
    flowed = f"{asked:.3g} A was asked for and {current:.3g} A flows"
    if abs(current) < 0.5 * asked:
        raise StepError(
            f"{flowed}: is the amplifier on and enabled, the circuit closed, and the shunt's "
            "channel alive?"
        )
    if current < 0:
        cause = "the shunt's sense leads are reversed"
        if voltage < 0:
            cause = "the amplifier is reversed; change its 'sign' in the bench file"
        raise ProcedureError(f"{flowed}: {cause}")
    if current > 1.5 * asked:
        raise ProcedureError(f"{flowed}: check the amplifier's gain and the shunt's resistance")
    if abs(voltage) < rig.daq.accuracy(rig.wiring.channels.load.range).noise:
        raise StepError("load does not follow the current: are its sense leads on the module?")
    if voltage < 0:
        raise ProcedureError(
            "the load voltage falls as current flows: its sense leads are reversed"
        )
    return voltage / current


def _judge_faces(moves: FaceMoves) -> None:
    if max(moves.cooling, moves.warming) < -_LEAST_MOVE:
        raise ProcedureError(
            "the module is reversed: a positive current warms plate 2 and cools plate 3; "
            "swap its leads, or turn it over"
        )
    (least, plate), (most, _) = sorted([(moves.cooling, "t2"), (moves.warming, "t3")])
    if least < -max(_LEAST_MOVE, 0.2 * most):
        raise ProcedureError(f"thermocouple {plate} is reversed: swap its two leads")
    if most < _LEAST_MOVE:
        raise StepError(
            "neither t2 nor t3 follows the current: is there a module between their plates?"
        )
    if least < _LOPSIDED * most:
        raise StepError(
            f"{plate} is frozen or loose: it follows the current by {max(least, 0):.2f} K, and the "
            f"other face by {most:.2f} K. Is it in its plate, on the module?"
        )
