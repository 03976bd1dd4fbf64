"""The 8846A's exchanges as its manual gives them, and its twin's strictness."""

import pytest

from drivers.errors import ReadingError
from sim.twins.bases.message import Wire
from tests.drivers.support import lines_ending, on_twin, scripted, settings_of

FLUKE = {"driver": "fluke-8846a", "address": "TCPIP0::192.0.2.1::3490::SOCKET"}


def meter(*exchanges):
    return lines_ending("\n", "\r\n", exchanges)


IDENTITY, QUIET = "*IDN? -> FLUKE,8846A,1234567,08/02/10-11:53", "*ESR? -> +0"
VOLTS = ("CONF:VOLT:DC 0.1", "VOLT:DC:NPLC 10", "VOLT:DC:IMP:AUTO ON", "SENS:ZERO:AUTO ON", QUIET)
PT100 = ("CONF:TEMP:FRTD PT100_385", "TEMP:FRTD:NPLC 10", "UNIT:TEMP C", QUIET)


@pytest.mark.parametrize("address", [FLUKE["address"], "ASRL3::INSTR"])
def test_the_8846a_on_lan_and_serial(address):
    script = meter(
        *(IDENTITY, "SYST:REM", "*CLS", "*RST", QUIET),
        *(*VOLTS, "READ? -> +1.23456700E-03", QUIET, "READ? -> -2.00000000E-02", QUIET),
        *(*PT100, "READ? -> +2.30120000E+01", QUIET, "SYST:LOC"),
    )
    with scripted(FLUKE | {"address": address, "specification": "90 d"}, script) as driver:
        assert driver.connect().serial == "1234567"
        assert driver.read_voltage().value == 1.234567e-3
        second = driver.read_voltage()
        assert second.accuracy.limit(second.value) == pytest.approx(3.5e-6 + 0.0025e-2 * 0.02)
        probe = driver.read_temperature()
        assert (probe.value, probe.accuracy.offset) == pytest.approx((296.162, 0.05))
        driver.close()


def test_the_8846a_on_gpib_needs_no_remote_and_names_an_overload():
    script = meter(IDENTITY, "*CLS", "*RST", QUIET, *VOLTS, "READ? -> +9.90000000E+37", QUIET)
    with scripted(FLUKE | {"address": "GPIB0::4::INSTR"}, script) as driver:
        with pytest.raises(ReadingError, match="overload"):
            driver.read_voltage()
        driver.close()


def test_a_shorted_probe_is_no_temperature():
    script = meter(
        IDENTITY, "SYST:REM", "*CLS", "*RST", QUIET, *PT100, "READ? -> -1.99000000E+02", QUIET
    )
    with scripted(FLUKE, script) as driver, pytest.raises(ReadingError, match="leads"):
        driver.read_temperature()


@pytest.mark.parametrize("wrong", [{"nplc": 20}, {"voltage_range": "0.2 V"}])
def test_the_8846a_takes_only_its_own_settings(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        settings_of(FLUKE | wrong)


@pytest.mark.parametrize(
    ("sent", "heard"),
    [
        (b"READ?\nSYST:ERR?\n", b'+550,"Command not allowed in local"\r\n'),
        (b"VOLT:DC:NPLC 20\nSYST:ERR?\n", b'-222,"Data out of range"\r\n'),
    ],
)
def test_its_twin_is_strict(sent, heard):
    with on_twin(FLUKE) as pair:
        wire = Wire(pair.twin)
        wire.receive(sent)
        assert wire.take_output() == heard
