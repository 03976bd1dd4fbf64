"""The two generators, the switch between them, and the three meters."""

from dataclasses import dataclass
from typing import Literal

from drivers.instrument import Instrument
from drivers.roles import SignalSource, Switch, Thermometer, Voltmeter
from metrology.accuracy import Accuracy
from sequences.equipment import Equipment
from sequences.errors import StepError
from sequences.interlocks import Levels, Limit
from sequences.microcalorimeter.wiring import MicrocalorimeterWiring
from sequences.session import Session

Path = Literal["hf", "lf"]
Load = Literal["sensor", "short"]

_SENSOR_SETTLING = 2.0  # s; a thermoelectric sensor answers in a fraction of that
_DIP = 0.1  # share of the power


@dataclass
class PowerLimit(Limit):
    """With the short there is no sensor to watch; the generators' own limits still hold."""

    def complaint(self, levels: Levels, time: float) -> str | None:
        return super().complaint(levels, time) if self.level in levels else None


class Chain:
    def __init__(self, wiring: MicrocalorimeterWiring, equipment: Equipment) -> None:
        self._wiring = wiring
        self._clock = equipment.clock
        self.thermopile = equipment.instrument(wiring.thermopile, Voltmeter)
        self.sensor = equipment.instrument(wiring.sensor, Voltmeter)
        self._thermostat = equipment.instrument(wiring.thermostat, Thermometer)
        self.sources: dict[Path, SignalSource] = {
            "hf": equipment.instrument(wiring.hf_source, SignalSource),
            "lf": equipment.instrument(wiring.lf_source, SignalSource),
        }
        self._switch = equipment.instrument(wiring.switch, Switch)
        self.load: Load | None = None
        """What is known to be fitted."""
        self.path: Path | None = None
        """Which generator feeds the line."""
        self.read_at, self.accuracy = 0.0, Accuracy(range=0.0)
        """Clock time and accuracy of the thermopile's last reading."""

    @property
    def in_circuit(self) -> list[Instrument]:
        """The instruments that a reading taken now depends on."""
        instruments: list[Instrument] = [self.thermopile, self._thermostat]
        instruments += [self.sensor] if self.load == "sensor" else []
        return instruments + ([self.sources[self.path]] if self.path else [])

    def levels(self) -> Levels:
        reading = self.thermopile.read_voltage()
        self.read_at, self.accuracy = self._clock.now(), reading.accuracy
        levels = {
            "thermopile": reading.value,
            "thermostat": self._thermostat.read_temperature().value,
        }
        if self.load == "sensor":
            output = self.sensor.read_voltage().value
            power = abs(output) / self._wiring.sensor_sensitivity
            levels |= {"sensor_output": output, "power": power}
        return levels

    def switch_off(self, session: Session) -> None:
        self.path = None
        for source in self.sources.values():
            session.insist(source.make_safe)

    def feed(self, session: Session, path: Path, hertz: float, watts: float) -> float:
        """Returns the level as set. The switch moves only once both outputs are confirmed off."""
        source = self.sources[path]

        def connect() -> float:
            # Repeated whole: a generator that restarted halfway has lost the first half.
            self.switch_off(session)
            self._switch.select((path == "hf") == (self._wiring.hf_position == "closed"))
            source.set_frequency(hertz)
            level = source.set_power(watts)
            source.switch_on()
            return level

        level = session.insist(connect)
        self.path = path
        session.wait(_SENSOR_SETTLING)
        return level

    def require_sensor_follows(
        self, session: Session, level: float, output: float, zero: float
    ) -> None:
        """A frozen output would pass for perfect levelling, so the level dips for a moment."""
        assert self.path is not None
        source = self.sources[self.path]
        lowered = session.insist(lambda: source.set_power((1 - _DIP) * level))
        session.wait(_SENSOR_SETTLING)
        fallen = 1 - (session.insist(self.sensor.read_voltage).value - zero) / output
        session.insist(lambda: source.set_power(level))
        if not 0.5 < fallen / (1 - lowered / level) < 1.5:
            raise StepError(
                f"{self.sensor.name} is frozen: the sensor's output fell by {100 * fallen:.1f} % "
                f"when the power was lowered by {100 * _DIP:g} %"
            )

    def require_on(self, session: Session) -> None:
        """With the short, nothing else would show a generator that has restarted."""
        if self.path and not session.insist(self.sources[self.path].is_energised):
            name = self.sources[self.path].name
            raise StepError(f"{name}: its output has gone off, as after a power cut")
