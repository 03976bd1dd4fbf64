"""Described instruments, and PyMeasure's real classes, against instruments that are not twins."""

import math
import time

import pytest

from drivers.errors import InstrumentError, LinkError, ReadingError, SetupError, VoltageLimitError
from tests.drivers.described.support import ENTRIES, driver_from, on_loopback
from tests.drivers.roles import test_contracts as contracts
from tests.drivers.roles.exercises import exercise

METERS, SOURCES = ("meter", "multimeter", "34401A"), ("source", "source_meter")


@pytest.fixture
def pair(example):
    with on_loopback(example) as pair:
        pair.driver.connect()
        yield pair


def each(*examples):
    return pytest.mark.parametrize("example", examples)


@each(*METERS, *SOURCES, "oven", "load", "34461A")
def test_it_does_what_its_roles_say_also_after_closing(example):
    with on_loopback(example) as pair:
        assert not pair.twin.heard
        identity = pair.driver.connect()
        exercise(pair, 0)
        exercise(pair, 1)
        pair.driver.close()
        assert pair.driver.connect() == identity
        exercise(pair, 7)
        assert not pair.twin.errors


@each(*METERS)
@pytest.mark.parametrize("true", [math.inf, 0.5])
def test_an_overload_is_no_number(pair, true):
    contracts.test_an_open_or_overloaded_input_is_no_number(pair, "read_voltage", "voltage", true)


@each(*METERS, *SOURCES)
def test_a_queued_error_is_raised_once(pair):
    exercise(pair, 0)
    pair.twin.errors.append("310")
    with pytest.raises(InstrumentError, match="310"):
        exercise(pair, 1)
    exercise(pair, 2)


@each("meter", "34401A")
def test_a_restart_is_noticed_and_the_settings_come_back(pair):
    pair.twin.power_on()
    with pytest.raises(LinkError, match="restarted"):
        pair.driver.read_voltage()
    exercise(pair, 0)


@each("meter", "multimeter")
def test_a_late_reply_is_never_taken_for_the_next(example):
    with on_loopback(example, timeout="0.3 s", read=_quick(example)) as pair:
        exercise(pair, 0)
        pair.twin.spoil = lambda reply: time.sleep(0.5) or reply
        with pytest.raises(LinkError, match="no reply in time"):
            pair.driver.read_voltage()
        exercise(pair, 1)


@pytest.mark.parametrize("changes", [{}, {"errors": None, "still_prepared": None}])
def test_a_doubled_reply_costs_one_reading_and_makes_none_stale(changes):
    with on_loopback("meter", **changes) as pair:
        exercise(pair, 0)
        pair.twin.spoil = lambda reply: f"{reply}\r\n{reply}" if "mV" in reply else reply
        with pytest.raises((LinkError, ReadingError)):
            pair.driver.read_voltage()
        exercise(pair, 1)
        exercise(pair, 2)


def test_a_reply_that_ends_otherwise_brings_the_key_for_it():
    with on_loopback("meter", timeout="0.2 s") as pair:
        pair.twin.END = b"\r"
        with pytest.raises(LinkError, match="reply_end"):
            pair.driver.connect()


def test_a_meter_within_a_source_is_prepared_again_after_the_source():
    meter = ENTRIES["source"]["voltage"] | {"prepare": ["FUNC DCV"]}
    with on_loopback("source", also={"voltmeter": meter}) as pair:
        pair.twin.RULES += (("FUNC DCV", "nothing"),)
        pair.driver.read_voltage()
        pair.driver.set_current(0.01)
        pair.twin.heard.clear()
        pair.driver.read_voltage()
        assert pair.twin.heard[0] == "FUNC DCV"


def _quick(example):
    return (
        {"ask": "VAL?", "unit": "mV"} if example == "meter" else {"ask": "voltage_dc", "unit": "V"}
    )


@pytest.mark.parametrize(
    ("example", "reply"),
    [("meter", text) for text in ("1.5 V", "1,5 mV", "ERR 12", "ready", "NaN", "9.9E37")]
    + [("multimeter", text) for text in ("0.01 VAC", "nan", "-inf", "0.01,0.02", "")],
)
def test_a_doubtful_reply_is_no_number(pair, reply):
    pair.twin.spoil = lambda _: reply
    with pytest.raises((LinkError, ReadingError)):
        pair.driver.read_voltage()
    exercise(pair, 0)


@each("meter")
@pytest.mark.parametrize(
    "reply", ["-12.5", "NDCV-1.25E+1", "CH1: -12.5mV", "V2,-12.5 MVDC", "U = - 12.5 mV;"]
)
def test_text_may_stand_round_the_number(pair, reply):
    pair.twin.spoil = lambda _: reply
    assert pair.driver.read_voltage().value == pytest.approx(-0.0125)


@each("multimeter", "source_meter", "34401A")
def test_another_instrument_is_sent_nothing_but_the_question(example):
    with on_loopback(example) as pair:
        pair.twin.IDENTITY = "ACME,OTHER,1,1"
        with pytest.raises(SetupError, match="answers instead"):
            pair.driver.connect()
        assert pair.twin.heard == ["*IDN?"]


def test_a_refused_command_is_named_on_connecting():
    with (
        on_loopback("meter", prepare=["FUNC DC"]) as pair,
        pytest.raises(SetupError, match="after 'FUNC DC' it reports 113"),
    ):
        pair.driver.connect()


def test_the_chosen_range_is_set_and_gives_the_accuracy():
    with on_loopback("34401A", voltage_range="10 V") as pair:
        pair.twin.voltage = lambda: 10.0
        assert pair.driver.read_voltage().accuracy.limit(10.0) == pytest.approx(400e-6)
        assert pair.twin.span == 10


@each(*SOURCES, "oven", "load")
def test_a_source_is_made_safe_from_any_thread(pair):
    contracts.test_a_source_reads_back_off_once_made_safe_from_any_thread(pair)


@each(*SOURCES, "oven", "load")
def test_a_source_left_on_is_found_so_and_can_be_seized(pair):
    exercise(pair, 0)
    visitor = driver_from(pair.entry)
    visitor.connect()
    assert visitor.is_energised()
    visitor.close()
    visitor.seize()
    assert not pair.driver.is_energised()
    visitor.close()


@each(*SOURCES)
def test_a_source_that_stays_on_is_not_called_safe(pair):
    exercise(pair, 0)
    pair.twin.stuck = True
    with pytest.raises(InstrumentError, match=r"did not switch off \(.* gave '(ON|1)'"):
        pair.driver.make_safe()


@each(*SOURCES)
def test_a_source_keeps_its_limits_and_takes_nothing_but_numbers(pair):
    for amperes in (0.0501, -0.0501, math.nan):
        with pytest.raises(SetupError):
            pair.driver.set_current(amperes)
    with pytest.raises((TypeError, SetupError)):
        pair.driver.set_current("0;OUT ON")
    with pytest.raises(SetupError):
        pair.driver.set_current(0.01, "1;OUT ON")
    assert pair.driver.output_current().value == pair.driver.output_voltage().value == 0
    assert not pair.twin.on
    pair.twin.loads[1] = lambda: 1e9
    pair.driver.set_current(0.01)
    with pytest.raises(VoltageLimitError):
        pair.driver.output_current()


def test_a_clipped_current_is_never_switched_on():
    wide = {"range": "1 A", "offset": "10 µA"}
    with on_loopback("source", max_current="1 A", accuracy=wide) as pair:
        with pytest.raises(SetupError, match=r"set to 0.5 A but holds 0.1"):
            pair.driver.set_current(0.5)
        assert "OUT ON" not in pair.twin.heard


def test_a_proof_that_means_on_keeps_the_source_from_starting():
    proof = {"send": ["OUT OFF"], "ask": "OUT?", "expect": "ON"}
    with on_loopback("source", switch_off=proof) as pair:
        with pytest.raises(InstrumentError, match="did not switch off"):
            pair.driver.set_current(0.01)
        assert "OUT ON" not in pair.twin.heard


@each("DP832", "E36312A")
def test_a_shipped_supply_drives_the_output_that_it_is_given(example):
    with on_loopback(example, outputs=[2]) as pair:
        pair.driver.set_current(0.5, 2)
        assert pair.driver.output_current(2).value == pytest.approx(0.5)
        assert pair.driver.output_voltage(2).value == pytest.approx(5.0)
        assert pair.twin.limit == 12
        pair.driver.make_safe()
        assert not pair.twin.on and not pair.twin.errors


@each("load")
def test_a_load_is_interrupted_and_draws_again(pair):
    exercise(pair, 0)
    assert pair.driver.interrupt(0.0).volts == pytest.approx(8.0)
    assert pair.driver.drawn_current().value == pytest.approx(0.015)


@each("oven")
def test_a_thermostat_keeps_its_limits_and_tells_of_trouble(pair):
    contracts.test_a_thermostat_takes_its_limits_and_nothing_beyond(pair)
    assert pair.driver.alarm() is None
    pair.twin.alarm = "DOOR"
    assert "DOOR" in pair.driver.alarm()
    pair.twin.alarm, pair.twin.running = "NONE", False
    assert "stopped by itself" in pair.driver.alarm()


def test_a_setting_that_pymeasure_clips_silently_is_refused():
    keys = {"class": "keithley.Keithley2000", "read": {"ask": "voltage", "unit": "V"}}
    with on_loopback("multimeter", prepare=["voltage_range = 5000"], **keys) as pair:
        pair.twin.RULES += (
            (r":SENS:(VOLT):RANG:AUTO 0;:SENS:VOLT:RANG (\S+)", "configure"),
            (r":SENS:VOLT:RANG\?", "tell_range"),
        )
        pair.twin.tell_range = lambda: str(pair.twin.span)
        with pytest.raises(SetupError, match="set to 5000 but is 1010"):
            pair.driver.connect()


@each("multimeter")
def test_an_error_that_pymeasure_only_logs_is_raised(pair):
    pair.twin.errors.append("310")
    with pair.driver.session():
        pair.driver.tell("check_errors()")  # as many of its setters do, emptying the queue
    with pytest.raises(ReadingError, match="310"):
        pair.driver.read_voltage()


@each("multimeter")
def test_an_endless_error_queue_ends_in_an_error(pair):
    pair.twin.error = lambda: '-350,"Queue overflow"'
    with pytest.raises(LinkError, match="does not stop"):
        pair.driver.read_voltage()
