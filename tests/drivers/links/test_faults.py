"""Every link fault on every driver: the right value or an InstrumentError, and then recovery."""

from contextlib import suppress
from itertools import count
from typing import get_args

import pytest

from drivers.errors import InstrumentError, LinkError
from drivers.roles import DcSource, Load, SignalSource, Thermostat
from sim.faults import LinkFault
from tests.drivers.entries import CHAMBER
from tests.drivers.roles.exercises import EXERCISES, exercise, is_on
from tests.drivers.roles.implementations import entry_for, every
from tests.drivers.support import on_twin

every_fault = pytest.mark.parametrize("kind", get_args(LinkFault))
ONE_OF_EACH_LINK = {
    "socket": entry_for("fluke-8846a"),
    "serial": entry_for("polyscience-bath"),
    "prologix": entry_for("keysight-3458a"),
    "modbus-tcp": CHAMBER | {"protocol": "tcp"},
    "modbus-rtu": CHAMBER | {"line": {"baud": 1_000_000}},
}


def strike_at(pair, kind, position):
    """Injects the fault at that message from now. The list returned then stops being empty."""
    struck, messages, pass_message = [], count(), pair.twin.pass_message

    def counting():
        if next(messages) == position:
            pair.inject(kind)
            struck.append(position)
        pass_message()

    pair.twin.pass_message = counting
    return struck


def attempt(pair, steps):
    """Whether each step went through. One that does is checked against the twin."""
    outcomes = []
    for step in steps:
        outcomes.append(False)
        with suppress(InstrumentError):
            exercise(pair, step)
            outcomes[-1] = True
    return outcomes


@every(*EXERCISES, siblings=False)
@every_fault
def test_a_fault_at_any_exchange_gives_no_wrong_number(entry, kind):
    for position in count():
        with on_twin(entry) as pair:
            struck = strike_at(pair, kind, position)
            attempt(pair, range(2))
            if not struck:
                break
            assert attempt(pair, range(2, 5))[-1], f"no recovery after message {position}"
    assert position > 1


@every(*EXERCISES, siblings=False)
@every_fault
def test_a_lasting_fault_is_outlived(entry, kind):
    with on_twin(entry) as pair:
        exercise(pair, 0)
        pair.inject(kind, duration=1000)
        attempt(pair, range(1, 4))
        pair.driver.clock.sleep(1000)
        assert attempt(pair, range(4, 7))[-1]


@every(Thermostat, SignalSource, DcSource, Load)
@every_fault
def test_one_fault_does_not_keep_a_source_on(entry, kind):
    for position in count():
        with on_twin(entry) as pair:
            exercise(pair, 0)
            struck = strike_at(pair, kind, position)
            pair.driver.make_safe()
            assert not is_on(pair.twin)
            if not struck:
                break


@pytest.mark.parametrize("link", ONE_OF_EACH_LINK)
def test_faults_over_the_real_libraries(link):
    with on_twin(ONE_OF_EACH_LINK[link] | {"timeout": 0.15}, served=True) as pair:
        steps = count()

        def recover():
            # Many goes, since on a loaded machine so short a time-out also strikes by itself.
            assert any(attempt(pair, [next(steps)])[0] for _ in range(50))

        recover()
        for kind in get_args(LinkFault):
            pair.inject(kind)
            if kind != "power_cycle":
                with pytest.raises(LinkError):
                    exercise(pair, next(steps))
            recover()
