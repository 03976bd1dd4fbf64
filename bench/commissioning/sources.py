"""Each source goes on, says so, goes off, and says so. A thermostat must also move."""

from collections.abc import Iterator

from bench.commissioning.checks import Check, judge
from bench.commissioning.contact import Contact
from drivers.instrument import Source
from drivers.roles import CurrentSource, DcSource, Load, SignalSource, Thermostat
from metrology.units import celsius

GENTLE = 0.02
"""The share of its limit at which an output is tried."""
STEP = 3.0  # K
_MOVED = 0.5  # K by which a thermostat must follow its set point
_LOOK_EVERY = 10.0  # bench seconds
_PATIENCE = 900.0  # bench seconds


def what_will_happen(source: Source) -> str | None:
    """None for a role that we would not know how to switch on."""
    if isinstance(source, Thermostat):
        return f"{source.name} will run for some minutes, {STEP:g} K from its present temperature."
    if isinstance(source, SignalSource):
        power = f"{GENTLE * source.max_power * 1e3:.3g} mW"
        return f"{source.name} will give {power} for a moment. End its line in 50 Ω."
    if isinstance(source, DcSource):
        current = f"{_trial_current(source) * 1e3:.3g} mA"
        return f"{source.name} will drive {current} for a moment. Wire a resistor to each output."
    if isinstance(source, Load):
        current = f"{GENTLE * source.max_draw * 1e3:.3g} mA"
        return f"{source.name} will be set to draw {current} for a moment. Leave its input open."
    return None


def switch_on(source: Source) -> None:
    if isinstance(source, Thermostat):
        source.set_temperature(_nearby(source, source.temperature()))
    elif isinstance(source, SignalSource):
        source.set_power(GENTLE * source.max_power)
        source.switch_on()
    elif isinstance(source, DcSource):
        for output in source.outputs:
            source.set_current(_trial_current(source), output)
    elif isinstance(source, CurrentSource):
        source.set_current(GENTLE * source.max_current)
    elif isinstance(source, Load):
        source.draw(GENTLE * source.max_draw)


def _trial_current(source: DcSource) -> float:
    """Well above a supply's offset, since it cannot tell any less from an open circuit."""
    highest, accuracy = source.current_limits[1], getattr(source.settings, "current_accuracy", None)
    plain: float = 4 * accuracy.offset if accuracy else 0.0
    return min(highest, max(GENTLE * highest, plain))


def read_back(contact: Contact, source: Source) -> Iterator[Check]:
    clock = source.clock
    try:
        began = clock.now()
        switch_on(source)
        on, took = source.is_energised(), clock.now() - began
        if isinstance(source, Thermostat):
            yield _follows(contact, source)
        if isinstance(source, DcSource):
            for output in source.outputs:
                source.output_current(output)  # raises for an open circuit
    finally:
        source.make_safe()
    found = f"it confirmed its setting in {took:.1f} s, and then its safe state"
    sound = on and not source.is_energised()
    cure = "it does not report whether it is on, so nothing can confirm that it is safe"
    yield judge(source.name, "read-back", found if sound else "it answered", sound, cure)


def _nearby(thermostat: Thermostat, kelvin: float) -> float:
    """Upwards if it may, since not every thermostat can cool."""
    low, high = thermostat.limits
    wanted = kelvin + STEP if kelvin + STEP <= high else kelvin - STEP
    return min(high, max(low, round(wanted - 0.15) + 0.15))


def _follows(contact: Contact, thermostat: Thermostat) -> Check:
    start, began = thermostat.temperature(), thermostat.clock.now()
    target, moved = _nearby(thermostat, start), 0.0
    thermostat.set_temperature(target)
    while moved < _MOVED and (waited := thermostat.clock.now() - began) < _PATIENCE:
        contact.wait(_LOOK_EVERY)
        if alarm := thermostat.alarm():
            return Check(thermostat.name, "control", "fail", alarm)
        moved = (thermostat.temperature() - start) * (1 if target > start else -1)
        if moved < -2 * STEP:
            break
    found = (
        f"set to {celsius(target)}, it moved {moved:.1f} K that way in {waited + _LOOK_EVERY:.0f} s"
    )
    cure = "it takes the set point but does not follow; compare with its panel"
    return judge(thermostat.name, "control", found, moved >= _MOVED, cure)
