"""A signal of the bench file as something to read, whatever instrument it is on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from drivers.errors import OverloadError, SetupError
from drivers.instrument import Instrument
from drivers.roles import Ohmmeter, Reading, Scanner, SensorInputs, Thermometer, Voltmeter
from sequences.equipment import Equipment
from sequences.recording import Recording
from sequences.seebeck.wiring import MeterWiring, Path
from sequences.wiring import WiringError


@dataclass(frozen=True)
class Channel:
    column: str
    label: str
    instrument: Instrument
    _read: Callable[[], Reading]

    def read(self) -> Reading:
        try:
            return self._read()
        except OverloadError as error:
            cause = f"overload on {self.label}: a contact or a wire is open"
            raise OverloadError(error.instrument, cause) from error


def voltage_channel(column: str, path: Path, signal: MeterWiring, equipment: Equipment) -> Channel:
    meter = equipment.instrument(signal.meter, Instrument)
    if signal.channel:
        read = partial(_scanner(meter, path, signal.channel).read_channel_voltage, signal.channel)
        return Channel(column, _label(path, signal), meter, read)
    if not isinstance(meter, Voltmeter):
        raise WiringError((*path, "meter"), f"'{meter.name}' reads no voltage")
    return Channel(column, _label(path, signal), meter, meter.read_voltage)


def thermometer_channel(
    place: str, sensor: str, path: Path, signal: MeterWiring, equipment: Equipment
) -> Channel:
    meter, label = equipment.instrument(signal.meter, Instrument), _label(path, signal)
    if signal.input:
        name, known = signal.input.upper(), meter.inputs if isinstance(meter, SensorInputs) else ()
        if not isinstance(meter, SensorInputs) or name not in known:
            cause = f"'{meter.name}' has no input {name}; it has {', '.join(known) or 'none'}"
            raise WiringError((*path, "input"), cause)
        return Channel(f"t_{place}", label, meter, partial(meter.read_input, name))
    if len(sensor) == 1:
        return voltage_channel(f"emf_{place}", path, signal, equipment)
    if signal.channel and sensor == "pt100":
        read = _scanner(meter, path, signal.channel, four_wire=True).read_channel_resistance
        return Channel(f"r_{place}", label, meter, partial(read, signal.channel))
    if isinstance(meter, Ohmmeter) and sensor == "pt100":
        return Channel(f"r_{place}", label, meter, meter.read_resistance)
    if signal.channel or not isinstance(meter, Thermometer):
        raise WiringError(path, f"{signal} cannot read a sensor of the kind '{sensor}'")
    return Channel(f"t_{place}", label, meter, meter.read_temperature)


def _scanner(meter: Instrument, path: Path, channel: int, four_wire: bool = False) -> Scanner:
    if not isinstance(meter, Scanner):
        raise WiringError((*path, "channel"), f"'{meter.name}' has no channels")
    try:
        meter.check_channel(channel, four_wire)
    except SetupError as error:
        raise WiringError((*path, "channel"), error.cause) from None
    return meter


def _label(path: Path, signal: MeterWiring) -> str:
    return f"{'.'.join(path)} ({signal})"


def scan(recording: Recording, *channels: Channel) -> None:
    for channel in channels:
        recording.read(channel.column, channel.read, channel.instrument)
