"""The 34420A's exchanges as its manual gives them."""

import pytest

from drivers.errors import LinkError, ReadingError
from drivers.instrument import Identity
from tests.drivers.support import lines, on_twin, scripted, settings_of
from tests.sequences.microcalorimeter.benches import INSTRUMENTS

METER = INSTRUMENTS["nanovoltmeter"]


METER_SETUP = "*RST | CONF:VOLT:DC 0.001,MAX,(@FRONT1) | SENS:VOLT:DC:NPLC 100 | *ESR? -> +0"
METER_ID = "*IDN? -> HEWLETT-PACKARD,34420A,0,9.0-5.0-2.0"


def test_the_34420a_sets_its_integration_time_after_configuring():
    script = f"""{METER_ID} | *CLS | {METER_SETUP}
        | READ? -> +4.56090000E-05 | *ESR? -> +0 | READ? -> -9.90000000E+37 | *ESR? -> +0"""
    with scripted(METER, lines(script)) as meter:
        assert meter.connect() == Identity("HEWLETT-PACKARD", "34420A", "", "9.0-5.0-2.0")
        reading = meter.read_voltage()
        with pytest.raises(ReadingError, match="overload"):
            meter.read_voltage()
    assert reading.value == 45.609e-6
    assert reading.accuracy.limit(1e-3) == pytest.approx(50e-9 + 20e-9 + 100e-9)


def test_the_34420a_is_put_in_remote_on_a_serial_line():
    script = lines(f"{METER_ID} | SYST:REM | *CLS | {METER_SETUP}")
    with scripted(METER | {"address": "ASRL3::INSTR"}, script) as meter:
        meter.connect()


def test_a_restarted_nanovoltmeter_loses_that_reading_only():
    with on_twin(METER) as pair:
        pair.twin.voltage = lambda: 45e-6
        before = pair.driver.read_voltage().value
        pair.inject("power_cycle")
        with pytest.raises(LinkError, match="restarted"):
            pair.driver.read_voltage()
        assert pair.driver.read_voltage().value == pytest.approx(before, abs=12e-9)


@pytest.mark.parametrize("change", [{"nplc": 50}, {"voltage_range": "2 mV"}])
def test_a_setting_that_the_34420a_lacks_is_refused(change):
    with pytest.raises(ValueError, match=r"takes|ranges are"):
        settings_of(METER | change)
