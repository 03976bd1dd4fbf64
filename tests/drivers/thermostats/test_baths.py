"""Each bath's exchanges as the manuals give them, and the twins' strictness."""

import pytest

from drivers.errors import InstrumentError, LinkError, SetupError
from sim.twins.bases.message import Wire
from tests.drivers.support import lines_ending, on_twin, scripted

_BATH = {"address": "ASRL1::INSTR", "min_temperature": "-20 °C", "max_temperature": "80 °C"}
POLYSCIENCE = _BATH | {"driver": "polyscience-bath"}
BROOKFIELD = _BATH | {"driver": "brookfield-bath"}


def bath(*exchanges):
    return lines_ending("\r", "\r", exchanges)


POLLS = 21
HELLO_POLYSCIENCE = ("SE0 -> SE0|!", "RU -> C", "RU -> C")
HELLO_BROOKFIELD = ("I -> ITC-501", "S -> S0200C2", "S -> S0200C2")


@pytest.mark.parametrize(("padded", "sent"), [(False, "SS-5.25"), (True, "SS-005.25")])
def test_the_polyscience_bath(padded, sent):
    script = bath(
        *HELLO_POLYSCIENCE,
        *("RU -> C", f"{sent} -> !", "RS -> -005.25", "SO1 -> !", "RO -> 1"),
        *("RT -> +25.0", "RU -> C"),
        *("RF -> 0", "RO -> 1", "RS -> -005.25", "RF -> 1"),
        *("SO0 -> !", "RO -> 0"),
    )
    with scripted(POLYSCIENCE | {"zero_pad": padded}, script) as driver:
        driver.set_temperature(267.9)
        assert driver.temperature() == pytest.approx(298.15)
        assert driver.alarm() is None
        assert "fault" in driver.alarm()
        driver.make_safe()


def test_a_polyscience_bath_that_takes_no_set_point_in_standby_and_shows_it_late():
    script = bath(
        *(*HELLO_POLYSCIENCE, "RU -> C", "SS25.00 -> ?", "SO1 -> !", "SS25.00 -> !"),
        *(*4 * ["RS -> +020.00"], "RS -> +025.00", "RO -> 1"),
    )
    with scripted(POLYSCIENCE, script) as driver:
        driver.set_temperature(298.15)
        assert driver.clock.now() == 1


def test_the_brookfield_bath():
    script = bath(
        *HELLO_BROOKFIELD,
        *("RS0250C -> RS0250C2", "RA1 -> RA1", "S -> S0250C1", "S -> S0250C1"),
        "T -> T0253C1",
        *("T -> T0253C1", "S -> S0250C1", "S -> S0300C1", "T -> T0000C3"),
        *("RA2 -> RA2", "S -> S0300C2"),
    )
    with scripted(BROOKFIELD, script) as driver:
        assert driver.connect().model == "TC-501"
        driver.set_temperature(298.15)
        assert driver.temperature() == pytest.approx(298.45)
        assert "no longer 25.00 °C" in driver.alarm()
        assert "no probe" in driver.alarm()
        driver.make_safe()


@pytest.mark.parametrize(
    ("entry", "exchanges", "error", "cause"),
    [
        (POLYSCIENCE, ("SE0 -> !", "RU -> F", "RU -> F"), SetupError, "°F"),
        (BROOKFIELD, ("I -> ITC-501", "S -> S0680F2", "S -> S0680F2"), SetupError, "°F"),
        (POLYSCIENCE, ("SE0 -> ?",), LinkError, "check the model"),
        (BROOKFIELD, ("I -> ?",), LinkError, "check the model"),
        (
            POLYSCIENCE,
            (
                *(*HELLO_POLYSCIENCE, "RU -> C", "SS-10.00 -> ?", "SO1 -> !"),
                *(*POLLS * ["SS-10.00 -> ?"], "SO0 -> !"),
            ),
            SetupError,
            "refuses",
        ),
        (BROOKFIELD, (*HELLO_BROOKFIELD, "RS-100C -> ?"), SetupError, "refuses"),
        (BROOKFIELD, (*HELLO_BROOKFIELD, "RS-100C -> RS-100C6"), SetupError, "refuses"),
        (
            BROOKFIELD,
            (
                *(*HELLO_BROOKFIELD, "RS-100C -> RS-100C2", "RA1 -> RA1"),
                *(*POLLS * ["S -> S0100C1"], "S -> S0100C1", "RA2 -> RA2"),
            ),
            SetupError,
            "set to -10.00 °C but holds 10.00 °C",
        ),
        (
            POLYSCIENCE,
            (
                *(*HELLO_POLYSCIENCE, "RU -> C", "SS-10.00 -> !", "RS -> -10.0", "SO1 -> !"),
                *POLLS * ["RO -> 0"],
            ),
            InstrumentError,
            "does not start",
        ),
    ],
)
def test_a_bath_that_does_not_do_as_told(entry, exchanges, error, cause):
    with scripted(entry, bath(*exchanges)) as driver, pytest.raises(error, match=cause):
        driver.set_temperature(263.15)


def test_a_bath_in_fahrenheit_can_still_be_stopped():
    with scripted(POLYSCIENCE, bath("SE0 -> !", "RU -> F", "SO0 -> !", "RO -> 0")) as driver:
        driver.seize()


@pytest.mark.parametrize(
    ("entry", "sent", "heard"),
    [
        (POLYSCIENCE, b"SE0\rrt\r", b"SE0\r!\r?\r"),
        (POLYSCIENCE, b"SE0\r\nRT\r", b"SE0\r!\r?\r"),
        (POLYSCIENCE, b"SE0\rRS0250C\rSS999\r", b"SE0\r!\r?\r?\r"),
        (BROOKFIELD, b"RS\rSS25.00\rT\n", b"?\r?\r"),
        (BROOKFIELD, b"RS0300C\rS\rRA1\rS\r", b"RS0300C2\rS0200C2\rRA1\rS0200C2\r"),
        (POLYSCIENCE, b"SE0\rSS30\rSO1\rSS30\rRS\r", b"SE0\r!\r?\r!\r!\r+020.00\r"),
    ],
)
def test_twins_are_strict(entry, sent, heard):
    with on_twin(entry) as pair:
        wire = Wire(pair.twin)
        wire.receive(sent)
        assert wire.take_output() == heard
