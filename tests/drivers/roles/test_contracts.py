"""What a procedure may count on, from every driver that has the role."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from drivers.catalogue import DRIVERS
from drivers.errors import InstrumentError, ReadingError, SetupError
from drivers.roles import (
    CurrentSource,
    DcSource,
    Digitiser,
    Load,
    Ohmmeter,
    SignalSource,
    Thermometer,
    Thermostat,
    Voltmeter,
)
from sim.faults import LINK_KINDS
from tests.drivers.roles.exercises import EXERCISES, exercise, is_on
from tests.drivers.roles.implementations import MADE_OF_OTHERS, drivers_of, entry_for, every
from tests.drivers.support import Script, driver_on, on_twin

SOURCES = (Thermostat, SignalSource, DcSource, Load)
READINGS = [
    pytest.param(entry_for(driver), method, quantity, id=f"{driver}-{method}")
    for role, method, quantity in [
        (Voltmeter, "read_voltage", "voltage"),
        (Ohmmeter, "read_resistance", "resistance"),
        (Thermometer, "read_temperature", "resistance"),
    ]
    for driver in drivers_of(role)
]


@pytest.fixture
def pair(entry):
    with on_twin(entry) as pair:
        pair.driver.connect()
        yield pair


def test_no_driver_goes_without_a_contract():
    # The board and its amplifier are one unit, with their contract in tests/daq.
    assert {*drivers_of(*EXERCISES, Digitiser, CurrentSource), *MADE_OF_OTHERS} == set(DRIVERS)


@every(*EXERCISES)
def test_building_and_closing_touch_nothing(entry):
    script = Script([])
    driver_on(entry, script).close()
    assert not script.opened


@every(*EXERCISES)
@pytest.mark.parametrize("served", [False, True], ids=["in-process", "served"])
def test_it_does_what_its_roles_say_also_after_closing(entry, served):
    with on_twin(entry, served) as pair:
        identity = pair.driver.connect()
        assert identity.model
        for step in range(1 if served else 7):
            exercise(pair, step)
        pair.driver.close()
        assert pair.driver.connect() == identity
        exercise(pair, 7)


@pytest.mark.parametrize(("entry", "method", "quantity"), READINGS)
@pytest.mark.parametrize("true", [math.inf, 1e9])
def test_an_open_or_overloaded_input_is_no_number(pair, method, quantity, true):
    setattr(pair.twin, quantity, lambda: true)
    with pytest.raises(ReadingError):
        getattr(pair.driver, method)()
    exercise(pair, 0)


@every(Voltmeter, Ohmmeter, Thermometer)
@pytest.mark.parametrize("kind", ["overload", "error"])
def test_a_reading_that_the_meter_doubts_is_no_number(pair, kind):
    exercise(pair, 0)
    pair.inject(kind)
    with pytest.raises(InstrumentError):
        exercise(pair, 1)
    exercise(pair, 2)


@every(Voltmeter, Ohmmeter, Thermometer)
@pytest.mark.parametrize("seed", range(1, 6))
def test_other_units_of_the_model_keep_their_accuracy_too(entry, seed):
    with on_twin(entry, seed=seed) as pair:
        exercise(pair, seed)
        assert pair.driver.clock.now() > 0


@every(*EXERCISES)
def test_a_twin_offers_the_faults_that_it_can_have_and_no_others(pair, monkeypatch):
    schedule, asked = pair.twin.world.faults, set(LINK_KINDS)
    monkeypatch.setattr(schedule, "strikes", lambda _, *kinds: asked.update(kinds))
    exercise(pair, 0)
    if isinstance(pair.driver, Thermostat):
        pair.driver.alarm()
    assert asked == set(schedule.offered[pair.twin.name])


@every(*SOURCES)
def test_a_source_reads_back_off_once_made_safe_from_any_thread(pair):
    assert not pair.driver.is_energised()
    exercise(pair, 0)
    assert pair.driver.is_energised() and is_on(pair.twin)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(pair.driver.make_safe).result()
    assert not pair.driver.is_energised() and not is_on(pair.twin)


@every(*SOURCES)
def test_a_source_left_on_is_found_so_and_can_be_seized(pair):
    exercise(pair, 0)
    pair.driver.close()
    visitor, guardian = (driver_on(pair.entry, pair.twin.transport()) for _ in range(2))
    visitor.connect()
    assert visitor.is_energised()
    visitor.close()
    assert is_on(pair.twin)
    guardian.seize()
    assert not is_on(pair.twin)


@every(*SOURCES)
def test_a_source_out_of_reach_is_not_called_safe(pair):
    exercise(pair, 0)
    pair.inject("dropped_connection", duration=1e6)
    with pytest.raises(InstrumentError):
        pair.driver.make_safe()


@every(Thermostat)
def test_a_thermostat_takes_its_limits_and_nothing_beyond(pair):
    low, high = pair.driver.limits
    for kelvin in (low - 0.01, high + 0.01, math.nan):
        with pytest.raises(SetupError):
            pair.driver.set_temperature(kelvin)
    assert pair.twin.target is None
    for kelvin in (low, high):
        pair.driver.set_temperature(kelvin)
        assert pair.twin.target == pytest.approx(kelvin, abs=0.051)


@every(Thermostat)
def test_a_thermostat_can_be_parked(entry):
    with on_twin(entry | {"safe": "24 °C"}) as pair:
        pair.driver.set_temperature(310)
        assert pair.driver.is_energised()
        pair.driver.make_safe()
        assert pair.twin.target == pytest.approx(297.15, abs=1e-4)
        assert not pair.driver.is_energised()


@every(Thermostat)
def test_a_thermostat_reports_an_alarm_and_a_stop_of_its_own(pair):
    assert pair.driver.alarm() is None
    exercise(pair, 0)
    assert pair.driver.alarm() is None
    pair.inject("alarm", duration=60)
    assert pair.driver.alarm()
    pair.driver.clock.sleep(60)
    assert pair.driver.alarm() is None
    pair.twin.power_cycle()
    pair.driver.connect()
    if is_on(pair.twin):  # a panel controller carries on
        assert pair.driver.alarm() is None
        pair.twin.write(273, [1])
    assert "stopped by itself" in pair.driver.alarm()
    pair.driver.make_safe()
    assert pair.driver.alarm() is None


@every(SignalSource)
def test_a_generator_never_passes_its_limit_nor_switches_itself_on(pair):
    limit = pair.driver.max_power
    for watts in (1.001 * limit, -limit, 1e-30, math.nan):
        with pytest.raises(SetupError):
            pair.driver.set_power(watts)
    for hertz in (1e12, -1.0):
        with pytest.raises(SetupError):
            pair.driver.set_frequency(hertz)
    assert 0.99 * limit < pair.driver.set_power(limit) <= limit * (1 + 1e-9)
    assert not is_on(pair.twin)
