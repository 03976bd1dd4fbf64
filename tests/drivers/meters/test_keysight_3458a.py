import statistics

import pytest

from drivers.errors import LinkError, ReadingError, SetupError
from drivers.instrument import Identity
from metrology.errors import OutOfRangeError
from metrology.sensors import pt100
from tests.drivers.entries import METER
from tests.drivers.support import on_twin, scripted

NO_ERROR = (b"ERRSTR?\n", b'0,"NO ERROR"\r\n')
CHECK = [(b"END?\n", b"2\r\n"), NO_ERROR]
PRESET = (b"PRESET NORM;END ALWAYS;INBUF ON;TARM HOLD;TRIG AUTO\n", None)
CONNECT = [
    PRESET,
    (b"ID?\n", b"HP3458A\r\n"),
    (b"REV?\n", b"9,2\r\n"),
    NO_ERROR,
    (b"QFORMAT NORM;OFORMAT ASCII;MEM OFF;NRDGS 1,AUTO;NDIG 8;FIXEDZ OFF\n", None),
    *CHECK,
]
OHMS = [(b"OHMF 10;NPLC 100;AZERO ON;OCOMP ON\n", None), *CHECK]


def reading(text):
    return [(b"TARM SGL\n", text + b"\r\n"), *CHECK]


def test_exchanges_for_ohms_volts_and_temperature():
    exchanges = [
        *CONNECT,
        *OHMS,
        *reading(b" 1.523456789E+00"),
        *reading(b" 1.523456790E+00"),
        (b"DCV 0.1;NPLC 100;AZERO ON;OCOMP OFF\n", None),
        *CHECK,
        *reading(b"-1.00000000E-02"),
        (b"OHMF 1000;NPLC 100;AZERO ON;OCOMP ON\n", None),
        *CHECK,
        *reading(b" 1.385055000E+02"),
    ]
    with scripted(METER, exchanges) as meter:
        assert meter.connect() == Identity("HP", "3458A", firmware="9,2")
        ohms = meter.read_resistance()
        assert meter.read_resistance().value == 1.52345679
        volts, kelvin = meter.read_voltage(), meter.read_temperature()
    assert (ohms.value, volts.value) == (1.523456789, -0.01)
    assert kelvin.value == pytest.approx(373.15, abs=1e-6)
    assert ohms.accuracy.limit(1.0) == pytest.approx((15 + 3) * 1e-6 + 5e-6 * 10)
    assert volts.accuracy.limit(0.01) == pytest.approx((9 + 2) * 1e-8 + 10e-6 * 0.1)
    assert kelvin.accuracy.limit(373.15) == pytest.approx((13e-6 * 138.5 + 5e-4) / 0.3793, rel=1e-3)


def test_a_recent_unit_and_a_reading_left_in_the_buffer():
    exchanges = [PRESET, (b"ID?\n", [b" 1.0E+00\r\n", b"Keysight 3458A\r\n"]), *CONNECT[2:]]
    with scripted(METER, exchanges) as meter:
        assert meter.connect().maker == "Keysight"


def test_another_model_is_named():
    exchanges = [PRESET, (b"ID?\n", b"HP3457A\r\n")]
    with scripted(METER, exchanges) as meter, pytest.raises(SetupError, match="HP3457A answers"):
        meter.connect()


@pytest.mark.parametrize("text", [b" 1.000000000E+38", b"-1.0E+38"])
def test_overload_is_no_number(text):
    with (
        scripted(METER, [*CONNECT, *OHMS, *reading(text)]) as meter,
        pytest.raises(ReadingError, match="open or beyond the 10 Ω range"),
    ):
        meter.read_resistance()


def test_every_error_is_read_out():
    errors = [(b"ERRSTR?\n", b'%d,"TEXT"\r\n' % code) for code in (100, 109)]
    exchanges = [*CONNECT, *OHMS, *reading(b"1")[:2], *errors, NO_ERROR]
    with scripted(METER, exchanges) as meter, pytest.raises(ReadingError, match=r"100.*109"):
        meter.read_resistance()


def test_volts_after_a_power_cycle_are_not_taken_for_ohms():
    with on_twin(METER) as pair:
        pair.twin.resistance, pair.twin.voltage = (lambda: 1.0), (lambda: 0.9)
        pair.driver.read_resistance()
        pair.twin.power_cycle()
        with pytest.raises(LinkError, match="restarted"):
            pair.driver.read_resistance()
        assert pair.driver.read_resistance().value == pytest.approx(1.0, abs=1e-4)


def test_a_shorted_probe_is_named():
    with on_twin(METER) as pair, pytest.raises(ReadingError, match="outside a Pt100's"):
        pair.twin.resistance = lambda: 0.2
        pair.driver.read_temperature()


def test_the_twin_takes_its_time_and_errs_across_the_data_sheet():
    errors = []
    for seed in [*range(100), 0]:
        with on_twin(METER, seed=seed) as pair:
            pair.twin.resistance = lambda: 1.0
            errors.append(pair.driver.read_resistance().value - 1)
            assert pair.driver.clock.now() == pytest.approx(4 * 100 / 50)
    assert errors[0] == errors[-1]
    assert statistics.stdev(errors) == pytest.approx(((18e-6**2 + 50e-6**2) / 3) ** 0.5, rel=0.2)


def test_the_twin_answers_a_rejected_query_with_a_reading_until_it_is_held():
    with on_twin(METER) as pair:
        bus = pair.twin.transport()
        bus.open()
        bus.write(b"PRESET NORM;*IDN?\n")
        assert abs(float(bus.read(1))) < 1e-5
        bus.write(b"TARM HOLD;NPLC 2000;OCOMP MAYBE\n")
        with pytest.raises(TimeoutError):
            bus.read(1)
        bus.write(b"ERR?\n")
        assert bus.read(1) == b"%d\r\n" % (8 + 32 + 64)


@pytest.mark.parametrize(
    ("celsius", "ohms"),
    [(-200, 18.52), (-100, 60.26), (0, 100.0), (100, 138.51), (400, 247.09), (850, 390.48)],
)
def test_pt100_follows_the_table_of_iec_60751(celsius, ohms):
    kelvin = celsius + 273.15
    assert pt100.resistance(kelvin) == pytest.approx(ohms, abs=0.005)
    assert pt100.temperature(pt100.resistance(kelvin)) == pytest.approx(kelvin, abs=1e-9)


@pytest.mark.parametrize("kelvin", [100, 273.15, 600])
def test_pt100_sensitivity_is_the_slope(kelvin):
    slope = (pt100.resistance(kelvin + 0.01) - pt100.resistance(kelvin - 0.01)) / 0.02
    assert pt100.sensitivity(kelvin) == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize("outside", [18.0, 1200.0, float("nan")])
def test_pt100_is_not_extrapolated(outside):
    for law in (pt100.temperature, pt100.resistance):
        with pytest.raises(OutOfRangeError):
            law(outside)


@pytest.mark.parametrize(("span", "offset"), [("0.1 V", 1e-6), ("1 V", 1e-6), ("10 V", 2e-6)])
def test_the_offset_without_a_null_is_the_data_sheets(span, offset):
    with on_twin(METER | {"voltage_range": span}) as pair:
        assert pair.driver.read_voltage().accuracy.offset == pytest.approx(offset)


def test_the_wait_for_a_lost_reply_is_announced_as_the_gpib_card_rounds_it(monkeypatch):
    with on_twin(METER) as pair:
        clock, announced = pair.driver.clock, []
        pair.twin.resistance = lambda: 1.0
        pair.driver.read_resistance()
        monkeypatch.setattr(clock, "real_seconds", lambda seconds: seconds)
        monkeypatch.setattr(clock, "expect_blocking", announced.append)
        pair.inject("timeout")
        start = clock.now()
        with pytest.raises(LinkError):
            pair.driver.read_resistance()
        assert announced[-1] == pytest.approx(clock.now() - start - 8) == 30
