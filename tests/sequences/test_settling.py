"""Waiting for levels in any unit, with a target or without."""

import math

import pytest
from pydantic import ValidationError
from pytest import approx

from bench.monitor.plan import awaited, criterion
from sequences.errors import ProcedureError
from sequences.settling import Criterion, Settling, wait_until_settled
from tests.sequences.fakes import Toy

TIMES = {"window": "20 s", "timeout": "10 min"}
VOLTS = Criterion.of("V")(slope="6 µV/min", **TIMES)
WATTS = Criterion.of("W")(band="0.1 mW", slope="1 mW/s", **TIMES)


def session_with(**signals):
    toy = Toy()
    others = toy.levels
    toy.levels = lambda: others() | {name: at(toy.clock.now()) for name, at in signals.items()}
    return toy.open_session()


def test_a_criterion_reads_its_own_unit_and_refuses_another():
    assert (VOLTS.unit, VOLTS.slope, VOLTS.band) == ("V", approx(1e-7), None)
    with pytest.raises(ValidationError, match="wrong unit"):
        Criterion.of("V")(slope="1 mK/min", **TIMES)
    assert Criterion.of("Pa")(slope=0.5, **TIMES).slope == 0.5


def test_without_a_target_the_drift_decides():
    session = session_with(voltage=lambda t: 1 + 1e-3 * math.exp(-t / 50))
    waited = wait_until_settled(session, Settling("voltage", VOLTS))
    middle_of_window = 50 * math.log(1e-3 / 50 / VOLTS.slope)
    assert waited and 0 <= waited.seconds - (middle_of_window + 10) <= 5.5


def test_the_last_of_several_levels_decides():
    session = session_with(power=lambda t: 5e-3 if t >= 100 else 0.0)
    waited = wait_until_settled(session, Settling("voltage", VOLTS), Settling("power", WATTS, 5e-3))
    assert waited and waited.seconds == 120


def test_a_time_out_says_what_is_wrong_in_the_levels_units():
    session = session_with(voltage=lambda t: 1e-6 * t)
    watched = Settling("voltage", VOLTS), Settling("power", WATTS, 5e-3)
    waited = wait_until_settled(session, *watched)
    assert not waited
    assert str(waited.failure()) == (
        "after 10 min, voltage drifts by +60 µV/min, and 6 µV/min is allowed; "
        "power is -5 mW off target, and ±100 µW is allowed"
    )
    statuses = [each.status() for each in watched]
    assert awaited(statuses) == "voltage drift +60 µV/min, needs under 6 µV/min"
    assert [len(criterion(status)["checks"]) for status in statuses] == [2, 3]


def test_slips_are_named():
    with pytest.raises(ProcedureError, match="needs a band"):
        Settling("voltage", VOLTS, 1.0)
    with pytest.raises(ProcedureError, match="power is in W, but its criterion is in V"):
        Settling("power", VOLTS, unit="W")
    with pytest.raises(ProcedureError, match="cannot wait for 'volts': the levels are current"):
        wait_until_settled(session_with(), Settling("volts", VOLTS))
