"""What multimeters with a scanner card share: channels, ranges and the accuracy of a reading."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers.bases.meter import PT100_RANGE, SLOWEST_MAINS, as_temperature, known_nplc, known_range
from drivers.bases.scpi import ScpiInstrument
from drivers.errors import InstrumentError, ReadingError, SetupError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings
from drivers.roles import Ohmmeter, Reading, Scanner, Thermometer, Voltmeter
from metrology.accuracy import Accuracy
from metrology.settings import Resistance, SettingError, Voltage

Function = Literal["VOLT:DC", "FRES"]
_SPECIFIED_NPLC = 10
_SWITCHING = 0.1  # s for the relays


@dataclass(frozen=True)
class DataSheet:
    ranges: Mapping[Function, Mapping[float, tuple[float, float]]]
    """For each range: one-year ppm of reading and of range, at 10 cycles of the mains."""
    nplcs: Collection[int]
    slots: tuple[int, ...]
    """What each slot adds to the numbers of its card's channels."""

    def accuracy(self, function: Function, span: float, nplc: float) -> Accuracy:
        """Of the meter alone. The 2700's penalty for fast readings is used for every model."""
        of_reading, of_range = self.ranges[function][span]
        lowest = span == min(self.ranges[function])
        if nplc < _SPECIFIED_NPLC:
            of_range += 15 if lowest else 2
        noise = (3e-6 if lowest else 0.5e-6) * span / math.sqrt(nplc)
        return Accuracy(span, gain=1e-6 * of_reading, offset=1e-6 * of_range * span, noise=noise)


class ScannerSettings(MessageSettings):
    sheet: ClassVar[DataSheet]

    voltage_range: Voltage = 0.1
    resistance_range: Resistance = 1e3
    nplc: int = 10
    """Integration time, in cycles of the mains."""
    card_channels: int = Field(default=20, ge=2, le=80, multiple_of=2)
    """Four wires take a channel of the lower half and its partner in the upper."""
    contact_voltage: Voltage = Field(default=1e-6, ge=0)
    """The limit of the thermal voltage in the card's relays."""
    channel: int | None = None
    """Where it reads as a plain meter. With none, at the front terminals."""

    @field_validator("voltage_range", "resistance_range")
    @classmethod
    def _check_range(cls, span: float, info: ValidationInfo) -> float:
        if info.field_name == "voltage_range":
            return known_range(span, cls.sheet.ranges["VOLT:DC"], "V")
        return known_range(span, cls.sheet.ranges["FRES"], "Ω")

    @field_validator("nplc")
    @classmethod
    def _check_nplc(cls, nplc: int) -> int:
        return known_nplc(nplc, cls.sheet.nplcs)

    @model_validator(mode="after")
    def _check_channel(self) -> Self:
        if self.channel is not None and (cause := self.lacks(self.channel, four_wire=False)):
            raise SettingError(("channel",), cause)
        return self

    def lacks(self, channel: int, four_wire: bool) -> str | None:
        """Why the channel cannot be read, if so."""
        count = self.card_channels // 2 if four_wire else self.card_channels
        if any(0 < channel - slot <= count for slot in self.sheet.slots):
            return None
        known = ", ".join(f"{slot + 1} to {slot + count}" for slot in self.sheet.slots)
        return f"it has no {'four-wire ' if four_wire else ''}channel {channel}; they are {known}"


@dataclass(frozen=True)
class MeterInput:
    """What is to be measured, and where. No channel means the front terminals."""

    function: Function
    span: float
    channel: int | None


class ScanningMeter(ScpiInstrument, Scanner, Voltmeter, Ohmmeter, Thermometer):
    """A dialect fills in `prepare` and `route`, which are called inside a session."""

    settings: ScannerSettings
    reset: ClassVar[tuple[str, ...]]
    """Commands that undo whatever was left at the panel."""
    release: ClassVar[tuple[str, ...]] = ()
    """Commands that leave no test current in a sensor."""

    def __init__(self, name: str, settings: ScannerSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._prepared: dict[int | None, MeterInput] = {}
        self._routed: MeterInput | None = None

    @abstractmethod
    def prepare(self, wanted: MeterInput) -> None:
        """Before an input's first reading: check and set what the meter then remembers."""

    @abstractmethod
    def route(self, wanted: MeterInput, last: MeterInput | None) -> list[str]:
        """The commands after which `READ?` reads this input instead of the last one."""

    def restore(self) -> None:
        self._prepared, self._routed = {}, None
        self.send(*self.reset)

    def close(self) -> None:
        with self._lock:
            if self.link.trusted and self._routed and self._routed.channel is not None:
                with suppress(InstrumentError):
                    self.send(*self.release)
            super().close()

    def check_channel(self, channel: int, four_wire: bool = False) -> None:
        if cause := self.settings.lacks(channel, four_wire):
            raise SetupError(self.name, cause)

    def read_channel_voltage(self, channel: int) -> Reading:
        return self._read(MeterInput("VOLT:DC", self.settings.voltage_range, channel))

    def read_channel_resistance(self, channel: int) -> Reading:
        return self._read(MeterInput("FRES", self.settings.resistance_range, channel))

    def read_voltage(self) -> Reading:
        return self._read(MeterInput("VOLT:DC", self.settings.voltage_range, self.settings.channel))

    def read_resistance(self) -> Reading:
        return self._read(MeterInput("FRES", self.settings.resistance_range, self.settings.channel))

    def read_temperature(self) -> Reading:
        ohms = self._read(MeterInput("FRES", PT100_RANGE, self.settings.channel))
        return as_temperature(self.name, ohms)

    def require_terminals(self, at_front: bool, wanted: MeterInput) -> None:
        """Check the front/rear button, or the meter would silently read the other terminals."""
        if at_front != (wanted.channel is None):
            side = "rear" if at_front else "front"
            raise SetupError(self.name, f"set the button for its terminals to {side}")

    def _read(self, wanted: MeterInput) -> Reading:
        if wanted.channel is not None:
            self.check_channel(wanted.channel, wanted.function == "FRES")
        work = _SWITCHING + 3 * self.settings.nplc / SLOWEST_MAINS
        try:
            with self.session():
                self._select(wanted)
                return self.timed_reading("READ?", work, self._accuracy(wanted))
        except ReadingError as error:
            self._routed = None  # an error may mean that a relay was not set
            where = "" if wanted.channel is None else f"channel {wanted.channel}: "
            raise type(error)(self.name, where + error.cause) from error

    def _select(self, wanted: MeterInput) -> None:
        last, self._routed = self._routed, None
        if self._prepared.get(wanted.channel) != wanted:
            self._prepared.pop(wanted.channel, None)
            self.prepare(wanted)
            self.send(*self.route(wanted, last))
            self._prepared[wanted.channel] = wanted
        elif wanted != last:
            for command in self.route(wanted, last):
                self.link.write(command)
        self._routed = wanted

    def _accuracy(self, wanted: MeterInput) -> Accuracy:
        s = self.settings
        meter = s.sheet.accuracy(wanted.function, wanted.span, s.nplc)
        if wanted.channel is None:
            return meter
        offset = meter.offset + s.contact_voltage / volts_per_unit(wanted.function, wanted.span)
        return Accuracy(meter.range, meter.gain, offset, noise=meter.noise)


def volts_per_unit(function: Function, span: float) -> float:
    """Volts for each unit of the reading: for ohms, the test current."""
    return 1.0 if function == "VOLT:DC" else min(1e-3, 1 / span)
