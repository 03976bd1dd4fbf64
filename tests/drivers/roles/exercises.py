"""For each role, one use of it that is checked against the twin's physical side.

Each `step` asks for other values, so that a stale reply or a lost command cannot pass.
"""

import pytest

from drivers.roles import (
    DcSource,
    Load,
    Ohmmeter,
    Selector,
    SignalSource,
    Switch,
    Thermometer,
    Thermostat,
    Voltmeter,
)
from metrology.sensors import pt100
from sim.device import Device


def assert_true_within_accuracy(reading, true):
    allowed = reading.accuracy.limit(true) + 5 * reading.accuracy.noise
    assert 0 < allowed < 0.01 * abs(true)
    assert reading.value == pytest.approx(true, abs=allowed, rel=0)


def set_medium(twin, kelvin):
    """What the thermostat's own sensor stands in."""
    twin.air_temperature = lambda: kelvin


def read_voltage(pair, step):
    volts = (-1) ** step * (0.6e-3 + 0.05e-3 * (step % 7))
    pair.twin.voltage = lambda: volts
    assert_true_within_accuracy(pair.driver.read_voltage(), volts)


def read_resistance(pair, step):
    ohms = 2.0 + step % 7
    pair.twin.resistance = lambda: ohms
    assert_true_within_accuracy(pair.driver.read_resistance(), ohms)


def read_temperature(pair, step):
    kelvin = 260.0 + 15 * (step % 7)
    pair.twin.resistance = lambda: pt100.resistance(kelvin)
    assert_true_within_accuracy(pair.driver.read_temperature(), kelvin)


def hold_temperature(pair, step):
    low, high = pair.driver.limits
    kelvin = low + (high - low) * (1 + step % 7) / 9
    set_medium(pair.twin, kelvin - 1.3)
    pair.driver.set_temperature(kelvin)
    assert pair.twin.target == pytest.approx(kelvin, abs=0.051)
    assert pair.driver.temperature() == pytest.approx(kelvin - 1.3, abs=0.051)


def generate(pair, step):
    hertz, watts = 1e6 * (1 + step % 7), pair.driver.max_power / (2 + step % 7)
    pair.driver.set_frequency(hertz)
    assert pair.driver.set_power(watts) == pytest.approx(watts, rel=0.005)
    pair.driver.switch_on()
    assert pair.twin.frequency == hertz
    assert pair.twin.power == pytest.approx(watts, rel=0.3)  # a generator's level is that rough


def drive(pair, step):
    low, high = pair.driver.current_limits
    output = pair.driver.outputs[step % len(pair.driver.outputs)]
    amperes = (high if step % 2 == 0 or not low else low) * (3 + step % 7) / 10
    pair.twin.loads[output] = lambda: 0.5 * pair.driver.settings.max_voltage / high
    pair.driver.set_current(amperes, output)
    assert pair.twin.current(output) == pytest.approx(amperes, rel=0.03)
    reading = pair.driver.output_current(output)
    allowed = reading.accuracy.limit(amperes)
    assert reading.value == pytest.approx(pair.twin.current(output), abs=allowed, rel=0)


def draw(pair, step):
    if isinstance(pair.driver, DcSource):
        return  # a source meter draws by driving
    amperes = pair.driver.max_draw * (3 + step % 7) / 10
    pair.twin.wire(Device(lambda: 0.1, lambda: 8.0))
    pair.driver.draw(amperes)
    assert -pair.twin.current() == pytest.approx(amperes, rel=0.03)
    assert_true_within_accuracy(pair.driver.load_voltage(), 8.0 - 0.1 * amperes)


def select(pair, step):
    pair.driver.select(step % 2 == 0)
    assert pair.twin.closed == (step % 2 == 0)


def select_position(pair, step):
    position = step % pair.driver.positions + 1
    pair.driver.select_position(position)
    assert pair.twin.position == position


EXERCISES = {
    Voltmeter: read_voltage,
    Ohmmeter: read_resistance,
    Thermometer: read_temperature,
    Thermostat: hold_temperature,
    SignalSource: generate,
    DcSource: drive,
    Load: draw,
    Switch: select,
    Selector: select_position,
}


def exercise(pair, step):
    """Use every role that the driver has."""
    for role, use in EXERCISES.items():
        if isinstance(pair.driver, role):
            use(pair, step)


def is_on(twin):
    return twin.energised or getattr(twin, "target", None) is not None
