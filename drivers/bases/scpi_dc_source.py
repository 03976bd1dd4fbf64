"""What SCPI current sources and supplies share: limits, the output switch and the safe state."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import ClassVar

from pydantic import Field

from drivers.bases.polling import soon
from drivers.bases.scpi import READ_BACK, ScpiInstrument
from drivers.errors import InstrumentError, ReadingError, SetupError, VoltageLimitError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings
from drivers.roles import DcSource, Reading
from metrology.accuracy import Accuracy
from metrology.settings import Current, Voltage

OVER_RANGE = 1.05
DELIVERED_WITHIN = 2.5  # accuracy limits: of the setting, of the reading, and their rounding


def keithley_accuracy(ranges: Mapping[float, tuple[float, float]], level: float) -> Accuracy:
    """On the lowest range that holds the level. `ranges` has % of reading and the offset."""
    span = next(span for span in ranges if abs(level) <= OVER_RANGE * span)
    return Accuracy(span, gain=ranges[span][0] / 100, offset=ranges[span][1])


class DcSourceSettings(MessageSettings):
    max_current: Current = Field(gt=0)
    """No larger current is ever set."""
    max_voltage: Voltage = Field(gt=0)
    """The instrument's own limit is set to this."""


class ScpiDcSource(ScpiInstrument, DcSource):
    """A dialect fills in the abstract methods, which are called inside a session."""

    settings: DcSourceSettings
    bipolar: ClassVar[bool] = True

    def __init__(self, name: str, settings: DcSourceSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._prepared: set[int] = set()
        self._levels: dict[int, float] = {}
        """Of the outputs that should be on."""

    @abstractmethod
    def prepare(self, output: int) -> None:
        """Undo whatever was left at the panel, and set the voltage limit. The output is off."""

    @abstractmethod
    def write_level(self, amperes: float, output: int) -> None:
        """Set it and read it back."""

    @abstractmethod
    def switch(self, on: bool, output: int) -> None:
        """Only send the commands."""

    @abstractmethod
    def flowing(self, level: float, output: int) -> Reading:
        """The current of an output that is on at this level."""

    def is_on(self, output: int) -> bool:
        return self.query_flag(":OUTP?")

    @property
    def outputs(self) -> tuple[int, ...]:
        return (1,)

    @property
    def current_limits(self) -> tuple[float, float]:
        highest = self.settings.max_current
        return -highest if self.bipolar else 0.0, highest

    def restore(self) -> None:
        self._prepared.clear()  # not now, since connecting changes no output

    def set_current(self, amperes: float, output: int = 1) -> None:
        self._check_output(output)
        low, high = self.current_limits
        if not low <= amperes <= high:
            raise SetupError(
                self.name, f"{amperes:.4g} A is outside its limits, {low:.4g} to {high:.4g} A"
            )
        with self.session():
            self.go_remote()  # its Local key may have been pressed
            if output not in self._prepared:
                self._prepare_beside_the_others(output)
            if amperes == 0 and not self.bipolar:  # a supply set to zero still leaks its offset
                return self._switch_off(output)
            self._levels.pop(output, None)
            self.write_level(amperes, output)
            self._switch_on(output)
            self._levels[output] = amperes

    def output_current(self, output: int = 1) -> Reading:
        with self.session():
            level = self.held_level(output)
            return self.nothing() if level is None else self.flowing(level, output)

    def make_safe(self) -> None:
        self.insist(self._go_safe)

    def seize(self) -> None:
        self.make_safe()  # a setting that connect() would send must not stand in the way

    def is_energised(self) -> bool:
        with self.session(restore=False):
            return any(self.is_on(output) for output in self.outputs)

    def held_level(self, output: int) -> float | None:
        """The level that the output was set to, or None if it is off, as it should be."""
        self._check_output(output)
        on = self.is_on(output)
        if on != (output in self._levels):
            self.check(ReadingError)
            found = "is on, but was not set" if on else "has switched itself off"
            raise ReadingError(self.name, f"{self._called(output)} {found}; see its panel")
        return self._levels.get(output)

    def nothing(self) -> Reading:
        """The reading of an output that is off."""
        return Reading(0.0, Accuracy(self.settings.max_current), self.clock.now())

    def at_limit(self, level: float, output: int) -> VoltageLimitError:
        return VoltageLimitError(
            self.name,
            f"{self._called(output)} is at its limit of {self.settings.max_voltage:g} V and "
            f"cannot drive {level:.4g} A: the circuit is open, or max_voltage is too low",
        )

    def _go_safe(self) -> None:
        self._levels.clear()
        self.go_remote()
        for output in self.outputs:  # all first, so that a stuck one keeps no other on
            self.switch(False, output)
        for output in self.outputs:
            self._confirm(False, output)
        with suppress(SetupError):  # such as a complaint that there was no sweep to stop
            self.check()

    def _prepare_beside_the_others(self, output: int) -> None:
        """Prepare one output, then switch the others on again: `INST:COM:OFF` turns all off."""
        others = [other for other in self._levels if other != output and self.is_on(other)]
        self._switch_off(output)
        self.prepare(output)
        for other in others:
            self._switch_on(other)
        self._prepared.add(output)

    def _switch_on(self, output: int) -> None:
        if not self.is_on(output):
            self.check()  # a restart just now would have it switch on with other settings
            self.switch(True, output)
            self._confirm(True, output)
        self.check()

    def _switch_off(self, output: int) -> None:
        self._levels.pop(output, None)
        self.switch(False, output)
        self._confirm(False, output)
        with suppress(SetupError):
            self.check()

    def _confirm(self, on: bool, output: int) -> None:
        if not soon(self.clock, partial(self._shows, on, output), READ_BACK):
            advice = "on; check its interlock" if on else "off"
            raise InstrumentError(self.name, f"{self._called(output)} did not switch {advice}")

    def _shows(self, on: bool, output: int) -> bool:
        return self.is_on(output) == on

    def _check_output(self, output: int) -> None:
        if output not in self.outputs:
            known = ", ".join(map(str, self.outputs))
            raise SetupError(self.name, f"it has no output {output} here, only {known}")

    def _called(self, output: int) -> str:
        return "its output" if self.outputs == (1,) else f"its output {output}"
