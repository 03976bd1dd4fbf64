"""Interlocks trip on levels, in every state of the run and in every order."""

import math
from itertools import permutations

import pytest

from drivers.errors import LinkError, ReadingError
from sequences.hold import CLEAR_FOR
from sequences.interlocks import Follows
from sequences.settling import Criterion, Settling
from sequences.wiring import InterlockActions
from tests.sequences.fakes import Toy, raising

SUSPEND = dict.fromkeys(InterlockActions.model_fields, "suspend")
STOP = dict.fromkeys(SUSPEND, "stop")
CAUSES = {
    "hot": ("temperature", "temperature", 360.0, 300.0),
    "cold": ("temperature", "temperature", 260.0, 300.0),
    "not a number": ("temperature", "temperature", math.nan, 300.0),
    "current": ("current", "current", -1.5, 0.0),
    "voltage": ("voltage", "voltage", 6.0, 0.0),
    "power": ("power", "power", 0.02, 0.0),
    "dead": ("sensor", "sensor_error", ReadingError("daq", "t1 is open"), None),
    "frozen": ("sensor", "frozen", True, False),
    "alarm": ("alarm", "complaint", "low fluid", None),
    "pause": ("", "paused", True, False),
}
SLOWEST = 35.0  # alarms are asked for every 30 s


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setattr("sequences.session.Session.linger", lambda self: None)
    return Toy()


def arrange(toy, cause, start, end=math.inf):
    _, name, bad, good = CAUSES[cause]
    target = {"alarm": toy.bath, "pause": toy.controls}.get(cause, toy)
    toy.at(start, target, **{name: bad})
    toy.at(end, target, **{name: good})


@pytest.mark.parametrize("cause", [cause for cause in CAUSES if cause != "pause"])
@pytest.mark.parametrize("state", ["measuring", "paused", "retrying"])
def test_each_stops_the_run_in_each_state(toy, cause, state):
    if state == "paused":
        arrange(toy, "pause", 120, 5000)
    if state == "retrying":
        toy.during = raising(LinkError("meter", "no reply"), "p0")
    arrange(toy, cause, 150)
    ending = toy.run(STOP, back_off=1000.0)
    assert ending.status == "failed" and ending.reason.startswith(f"{CAUSES[cause][0]} interlock")
    assert toy.clock.now() <= 150 + SLOWEST
    assert toy.kinds()[-2:] == ["interlock", "failed"]


def test_a_limit_passed_before_the_start_switches_nothing_on(toy):
    toy.temperature = 400.0
    assert toy.run().reason == "temperature interlock: temperature is 400 K; its limit is 350 K"
    assert toy.heater.history == toy.bath.history == []


@pytest.mark.parametrize("cause", [cause for cause in CAUSES if cause != "pause"])
def test_each_suspends_until_it_has_been_clear_for_a_while(toy, cause):
    arrange(toy, cause, 150, 600)
    assert toy.run(SUSPEND).status == "complete"
    toy.assert_measured_once()
    for source in toy.in_use:
        assert not source.was_on(150 + SLOWEST, 600 + CLEAR_FOR - toy.period)
    assert len(toy.events("interlock")) == len(toy.events("continued")) == 1


def orders(count):
    """Every sequence in which so many conditions come, and later go."""
    return sorted(set(permutations(2 * list(range(count)))))


@pytest.mark.parametrize(
    "causes", [("hot", "alarm"), ("dead", "current"), ("hot", "alarm", "pause")]
)
def test_overlapping_conditions_in_every_order(causes, monkeypatch):
    monkeypatch.setattr("sequences.session.Session.linger", lambda self: None)
    for order in orders(len(causes)):
        toy, spans = Toy(), []
        for number, cause in enumerate(causes):
            spans.append([130 + 45 * place for place, n in enumerate(order) if n == number])
            arrange(toy, cause, *spans[-1])
        assert toy.run(SUSPEND).status == "complete", order
        toy.assert_measured_once()
        assert not any(toy.heater.was_on(start + SLOWEST, end) for start, end in spans), order
        if "pause" not in causes:  # 45 s between two is too short to count as clear
            assert len(toy.events("continued")) == 1, order


@pytest.mark.parametrize("hidden", ["current", "alarm"])
def test_one_that_stops_is_not_hidden_by_one_that_suspends(toy, hidden):
    arrange(toy, "hot", 150, 900)
    arrange(toy, hidden, 300, 400)
    assert toy.run(SUSPEND | {hidden: "stop"}).reason.startswith(f"{hidden} interlock")


def test_a_second_cause_is_recorded_too(toy):
    arrange(toy, "hot", 150, 900)
    arrange(toy, "alarm", 300, 400)
    toy.run(SUSPEND)
    assert toy.events("interlock")[1].message == "suspended: bath: low fluid"


def test_a_level_must_come_back_by_its_margin(toy):
    toy.at(150, temperature=351.0)
    toy.at(200, temperature=349.0)
    toy.at(1000, temperature=347.0)
    toy.run(SUSPEND)
    assert toy.events("continued")[0].time > 1000


def test_a_pause_without_readings_parks_the_thermostat(toy):
    arrange(toy, "pause", 120, 1000)
    toy.at(200, sensor_error=LinkError("daq", "unplugged"))
    toy.at(500, sensor_error=None)
    assert toy.run().status == "complete"
    assert not toy.bath.was_on(210, 1000)


def test_one_that_never_clears_ends_the_run(toy):
    arrange(toy, "alarm", 150)
    ending = toy.run(max_suspension=600.0)
    assert "max_suspension: bath: low fluid" in ending.reason and toy.clock.now() < 800


def test_one_that_trips_at_every_try_ends_the_run(toy):
    toy.during = lambda session, key: (setattr(toy, "current", 2.0), session.tick())
    toy.heater.before_safe = lambda: setattr(toy, "current", 0.0)
    assert "trips again" in toy.run(SUSPEND, max_suspension=600.0).reason


def test_a_sensor_that_stands_still_while_its_witness_moves_is_loose():
    follows = Follows("plate", "air", moves=3.0, within=0.1)
    readings = [(300.0, 300.0), (300.05, 302.0), (299.95, 304.0), (301.0, 305.0)]
    verdicts = [follows.complaint({"plate": p, "air": a}, 0.0) for p, a in readings]
    assert [bool(verdict) for verdict in verdicts] == [False, False, True, False]


@pytest.mark.parametrize(
    ("error", "settled_at"),
    [
        (lambda t: 0.05, 100),
        (lambda t: 0.2 if t == 60 else 0.0, 170),
        (lambda t: math.nan if t == 60 else 0.0, 170),
        (lambda t: 0.0006 * (t - 150), None),
    ],
)
def test_settling_needs_band_and_slope_over_a_whole_window(error, settled_at):
    judge = Settling("T", Criterion(band=0.1, slope=0.0005, window=100.0, timeout=1000.0), 0.0)
    assert next((t for t in range(0, 300, 10) if judge.update(t, error(t))), None) == settled_at
