"""The bench's instruments, read as the procedure and the preflight need them."""

from collections.abc import Iterator

from drivers.errors import OverloadError
from drivers.roles import Reading, Thermometer, Thermostat, Voltmeter
from metrology.units import celsius
from sequences.equipment import Equipment, Finding
from sequences.thermopile.wiring import ThermopileWiring

ENDS = ("a", "b")
_DISAGREEMENT = 2.0  # K between a bath's own sensor and the probe in it


class ThermopileRig:
    def __init__(self, wiring: ThermopileWiring, equipment: Equipment) -> None:
        self.wiring = wiring
        self.baths = [equipment.instrument(end.bath, Thermostat) for end in wiring.ends]
        self.thermometers = [equipment.instrument(e.thermometer, Thermometer) for e in wiring.ends]
        self.voltmeter = equipment.instrument(wiring.voltmeter, Voltmeter)
        self.bath_limits = [bath.limits for bath in self.baths]
        self.probe_levels = ["probe" if wiring.one_probe else f"probe_{end}" for end in ENDS]

    def voltage(self) -> Reading:
        try:
            return self.voltmeter.read_voltage()
        except OverloadError as error:
            cause = "overload: the thermopile is open, or its voltage is beyond voltage_range"
            raise OverloadError(error.instrument, cause) from error

    def levels(self) -> dict[str, float]:
        probes = dict(zip(self.probe_levels, self.thermometers, strict=True))
        return (
            {f"bath_{end}": bath.temperature() for end, bath in zip(ENDS, self.baths, strict=True)}
            | {level: probe.read_temperature().value for level, probe in probes.items()}
            | {"voltage": self.voltage().value}
        )

    def findings(self) -> Iterator[Finding]:
        """Only warnings: a bath in standby is not stirred, and its sensors may well disagree."""
        levels = self.levels()
        own = [levels[f"bath_{end}"] for end in ENDS]
        for bath, level, kelvin in zip(self.baths, self.probe_levels, own, strict=True):
            detail = f"{celsius(kelvin)} by its own sensor"
            if self.wiring.one_probe:
                yield Finding(bath.name, "ok", detail)
            elif abs(levels[level] - kelvin) <= _DISAGREEMENT:
                yield Finding(bath.name, "ok", f"{detail}, {celsius(levels[level])} by its probe")
            else:
                mismatch = f"but {celsius(levels[level])} by its probe: is that in this bath?"
                yield Finding(bath.name, "warn", f"{detail}, {mismatch}")
        if self.wiring.one_probe:
            detail = f"{celsius(levels['probe'])}; someone must move the probe at every step"
            yield Finding(self.thermometers[0].name, "warn", detail)
        volts, expected = levels["voltage"], self.wiring.standard_voltage(*own)
        slack = _DISAGREEMENT * self.wiring.standard_sensitivity(own[0]) + 0.1 * abs(expected)
        detail = f"{1e3 * volts:.3f} mV, where the baths suggest {1e3 * expected:.3f} mV"
        if abs(volts - expected) <= slack:
            yield Finding("thermopile", "ok", detail)
        elif abs(volts + expected) <= slack:
            yield Finding("thermopile", "warn", f"{detail}: its polarity looks reversed")
        else:
            yield Finding("thermopile", "warn", f"{detail}: is it open, or out of a bath?")
