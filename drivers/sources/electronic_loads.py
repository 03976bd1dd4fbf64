"""Rigol DL3021 and B&K 8600 electronic loads, in constant current."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from drivers.bases.polling import soon
from drivers.bases.scpi import READ_BACK, ScpiInstrument
from drivers.errors import InstrumentError, ReadingError, SetupError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings
from drivers.roles import Load, Reading, Trace
from metrology.accuracy import Accuracy
from metrology.settings import Current, Voltage

_REFRESH = 0.1  # s; for so long a reading may still show the state before a change
_SETTING_RESOLUTION = 1e-3  # A
_FEWEST_READINGS = 3


@dataclass(frozen=True)
class LoadSheet:
    """The accuracy of its readings on each range, the lowest first."""

    amperes: tuple[Accuracy, ...]
    volts: tuple[Accuracy, ...]


class LoadSettings(MessageSettings):
    sheet: ClassVar[LoadSheet]

    max_current: Current
    """No larger current is ever set. It also chooses the range."""
    max_voltage: Voltage
    """The generator's highest, which chooses the range."""
    four_wire: bool = False

    @property
    def current_accuracy(self) -> Accuracy:
        return next(each for each in self.sheet.amperes if self.max_current <= each.range)

    @property
    def voltage_accuracy(self) -> Accuracy:
        return next(each for each in self.sheet.volts if self.max_voltage <= each.range)


class ScpiLoad(ScpiInstrument, Load):
    settings: LoadSettings
    announces_errors = False
    set_up: ClassVar[tuple[str, ...]]
    """Commands. `{amperes}` and `{volts}` stand for the ranges, and `{sense}` for ON or OFF."""

    def __init__(self, name: str, settings: LoadSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._prepared = False
        self._level = 0.0

    @property
    def max_draw(self) -> float:
        return self.settings.max_current

    def restore(self) -> None:
        self._prepared = False  # not now, since connecting changes no input

    def draw(self, amperes: float) -> None:
        if not 0 <= amperes <= self.max_draw:
            cause = f"{amperes:.4g} A is outside its limits, 0 to {self.max_draw:.4g} A"
            raise SetupError(self.name, cause)
        with self.session():
            self.go_remote()
            if not self._prepared:
                self._switch(0.0)
                self.prepare()
                self._prepared = True
            if amperes:
                self.write_level(amperes)
            self._switch(amperes)  # off for zero, since its offset would still draw
            self.check()
        self.clock.sleep(_REFRESH)

    def drawn_current(self) -> Reading:
        with self.session():
            if not self._is_drawing():
                return Reading(0.0, Accuracy(self.max_draw), self.clock.now())
            return self.measure_current()

    def load_voltage(self) -> Reading:
        with self.session():
            self._is_drawing()
            return self.measure_voltage()

    def interrupt(self, seconds: float) -> Trace:
        before, start = self._level, self.clock.now()
        with self.session():
            self._is_drawing()
            self._switch(0.0)
        switched = self.clock.now() - start
        self.clock.sleep(_REFRESH)
        readings: list[Reading] = []
        while len(readings) < _FEWEST_READINGS or self.clock.now() < start + seconds:
            readings.append(self.load_voltage())
        self.draw(before)
        return Trace(
            start=start,
            times=np.array([each.time for each in readings]) - start,
            volts=np.array([each.value for each in readings]),
            accuracy=self.settings.voltage_accuracy,
            aperture=0.0,
            steps=np.array([switched / 2]),
            currents=(Reading(0.0, Accuracy(self.max_draw)),),
            timing=switched / 2 + _REFRESH,
            settling=_REFRESH,
        )

    def make_safe(self) -> None:
        self.insist(self._go_safe)

    def seize(self) -> None:
        self.make_safe()

    def is_energised(self) -> bool:
        with self.session(restore=False):
            return self.is_on()

    def _go_safe(self) -> None:
        self.go_remote()
        self._switch(0.0)

    def prepare(self) -> None:
        s = self.settings
        amperes, volts = s.current_accuracy.range, s.voltage_accuracy.range
        sense = "ON" if s.four_wire else "OFF"
        self.send(*(each.format(amperes=amperes, volts=volts, sense=sense) for each in self.set_up))

    def write_level(self, amperes: float) -> None:
        self.set_number(":SOUR:CURR:LEV:IMM", round(amperes, 4), _SETTING_RESOLUTION)

    def switch(self, on: bool) -> None:
        self.link.write(f":SOUR:INP:STAT {'ON' if on else 'OFF'}")

    def measure_current(self) -> Reading:
        return self.timed_reading("MEAS:CURR?", _REFRESH, self.settings.current_accuracy)

    def measure_voltage(self) -> Reading:
        return self.timed_reading("MEAS:VOLT?", _REFRESH, self.settings.voltage_accuracy)

    def _switch(self, level: float) -> None:
        self._level, word = 0.0, "on" if level else "off"
        if level:
            self.check()  # a restart just now would have it switch on with other settings
        self.switch(bool(level))
        if not soon(self.clock, lambda: self.is_on() == bool(level), READ_BACK):
            raise InstrumentError(self.name, f"its input did not switch {word}")
        self._level = level

    def is_on(self) -> bool:
        return self.link.query_match(":SOUR:INP:STAT?", "[01]|ON|OFF")[0] in ("1", "ON")

    def _is_drawing(self) -> bool:
        on = self.is_on()
        if on != bool(self._level):
            self.check(ReadingError)
            found = "is on, but was not set" if on else "has switched itself off"
            raise ReadingError(self.name, f"its input {found}; see its panel for a trip")
        return on


class RigolDl3021Settings(LoadSettings):
    # Its data sheet gives one accuracy, as a share of the highest range.
    sheet = LoadSheet(
        amperes=(Accuracy(4.0, 5e-4, 20e-3), Accuracy(40.0, 5e-4, 20e-3)),
        volts=(Accuracy(15.0, 5e-4, 30e-3), Accuracy(150.0, 5e-4, 30e-3)),
    )
    max_current: Current = Field(gt=0, le=40)
    max_voltage: Voltage = Field(gt=0, le=150)


class RigolDl3021(ScpiLoad):
    settings_type = RigolDl3021Settings
    models = ("DL3021",)
    set_up = (
        "*RST",
        ":SOUR:FUNC CURR",
        ":SOUR:CURR:RANG {amperes:g}",
        ":SOUR:VOLT:RANG {volts:g}",
        ":SOUR:CURR:VON 0",  # it draws nothing below this voltage
        ":SOUR:SENS {sense}",
    )


class Bk8600Settings(LoadSettings):
    sheet = LoadSheet(
        amperes=(Accuracy(3.0, 5e-4, 1.5e-3), Accuracy(30.0, 5e-4, 15e-3)),
        volts=(Accuracy(18.0, 5e-4, 9e-3), Accuracy(120.0, 5e-4, 60e-3)),
    )
    max_current: Current = Field(gt=0, le=30)
    max_voltage: Voltage = Field(gt=0, le=120)


class Bk8600(ScpiLoad):
    settings_type = Bk8600Settings
    models = ("8600",)
    needs_remote = True
    set_up = (
        "*RST",
        ":SOUR:FUNC CURR",
        ":SOUR:CURR:RANG {amperes:g}",
        ":SOUR:VOLT:RANG {volts:g}",
        ":SOUR:VOLT:ON 0",
        ":SOUR:REM:SENS {sense}",
    )
