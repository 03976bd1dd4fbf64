"""What a generator's stand reads, which are also the columns of its tables."""

from typing import Any

from drivers.roles import Reading
from metrology.accuracy import Accuracy
from sequences.experiment.signals import Instruments, Signal

# For a table that states no accuracy.
_THERMOMETER = Accuracy(0.0, offset=0.05)
_METER = Accuracy(0.0, gain=1e-3, offset=5e-4)
_WATTMETER = Accuracy(0.0, gain=2e-3)


def read_voltage(rig: Any) -> Reading | None:
    reading: Reading | None = (
        rig.voltmeter.read_voltage() if rig.voltmeter else rig.load.load_voltage()
    )
    return reading


def _of_heater(key: str, ask: str) -> Any:
    """Reads the supply of the heater under this key of the wiring, if there is one."""

    def read(rig: Instruments) -> Any:
        heater = getattr(rig.wiring, key)
        return heater and getattr(getattr(rig, f"{key}_supply"), ask)(heater.output)

    return read


def _thermometer(key: str, limit: str) -> Signal:
    def read(rig: Instruments) -> Any:
        return getattr(rig, key).read_temperature()

    return Signal("K", read, limit=limit, accuracy=_THERMOMETER, absolute=True)


SIGNALS = {
    "t_hot": _thermometer("hot_thermometer", "max_hot"),
    "t_cold": _thermometer("cold_thermometer", "max_cold"),
    "t_guard": Signal(
        "K",
        lambda rig: rig.wiring.guard and rig.guard_thermometer.read_temperature(),
        absolute=True,
    ),
    "heater_current": Signal("A", _of_heater("heater", "output_current"), accuracy=_METER),
    "heater_voltage": Signal(
        "V", _of_heater("heater", "output_voltage"), watched=False, accuracy=_METER
    ),
    "guard_current": Signal("A", _of_heater("guard", "output_current")),
    "current": Signal("A", lambda rig: rig.load.drawn_current(), watched=False, accuracy=_METER),
    "voltage": Signal("V", read_voltage, accuracy=_METER),
    "voltage_off": Signal("V", accuracy=_METER),
    "row": Signal("1"),  # readings in a row share its number
    "recovery": Signal("V"),  # the traces behind voltage_off
    "recovery_time": Signal("s"),
    "heater_power": Signal("W", accuracy=_WATTMETER),  # these two only in tables
    "heater_loss": Signal("W", accuracy=Accuracy(0.0)),
}
