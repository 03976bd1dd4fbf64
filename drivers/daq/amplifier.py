"""A four-quadrant transconductance amplifier, driven by an analog output of the DAQ board."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from drivers.daq.ni_usb_6361 import NiUsb6361
from drivers.daqmx.data_sheet import OUTPUT_RANGE, OUTPUT_STEP
from drivers.errors import InstrumentError, SetupError
from drivers.instrument import Identity, InstrumentSettings, Ports
from drivers.roles import AnalogInput, CurrentSource, Scan
from metrology.arrays import Array
from metrology.settings import Current, SettingError, Voltage, in_units

_UPDATE = 1e-3
"""Seconds that one write takes over USB, and so what a single step counts as for the slew."""
_RAMP_UPDATE = 0.02


class AmplifierSettings(InstrumentSettings):
    daq: str = "daq"
    output: str = "ao0"
    gain: Annotated[float, in_units("A/V")] = Field(gt=0)
    sign: int = 1
    """-1 where a positive voltage drives a negative current."""
    max_current: Current = Field(gt=0)
    max_slew: Annotated[float, in_units("A/s")] = Field(gt=0)
    compliance: Voltage = Field(gt=0)
    """The load voltage beyond which less current flows than was set."""
    enable_line: str | None = None
    """A digital line that enables the amplifier when high."""
    ramp: Annotated[float, in_units("A/s")] = Field(default=0.5, gt=0)
    """For an orderly end, and for a current that was found flowing."""

    @field_validator("output")
    @classmethod
    def _is_an_output(cls, output: str) -> str:
        if output not in ("ao0", "ao1"):
            raise ValueError("the board's outputs are ao0 and ao1")
        return output

    @field_validator("sign")
    @classmethod
    def _is_a_sign(cls, sign: int) -> int:
        if sign not in (1, -1):
            raise ValueError("write 1, or -1 for an inverting amplifier")
        return sign

    @field_validator("enable_line")
    @classmethod
    def _is_a_line(cls, line: str | None) -> str | None:
        if line is not None and not re.fullmatch("port[0-2]/line[0-7]", line):
            raise ValueError("the board's lines are port0/line0 to port2/line7")
        return line

    @model_validator(mode="after")
    def _is_within_reach(self) -> Self:
        if self.max_current > self.gain * OUTPUT_RANGE:
            raise SettingError(
                ("max_current",),
                f"the board's {OUTPUT_RANGE:g} V drive only {self.gain * OUTPUT_RANGE:g} A "
                "at this gain",
            )
        return self

    def depends_on(self) -> tuple[str, ...]:
        return (self.daq,)


class TransconductanceAmplifier(CurrentSource):
    """Safe is 0 V at its input with the enable line low. It has no link of its own."""

    settings_type = AmplifierSettings
    settings: AmplifierSettings

    def __init__(self, name: str, settings: AmplifierSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._board = ports.instrument(settings.daq, NiUsb6361)
        self._output = self._board.output(settings.output, settings.enable_line)
        self._volts_per_ampere = settings.sign / settings.gain
        self._slew = settings.max_slew / settings.gain

    @property
    def max_current(self) -> float:
        return self.settings.max_current

    @property
    def max_slew(self) -> float:
        return self.settings.max_slew

    @property
    def compliance(self) -> float:
        return self.settings.compliance

    @property
    def can_be_disabled(self) -> bool:
        return self.settings.enable_line is not None

    def load_libraries(self) -> None:
        self._board.load_libraries()

    def connect(self) -> Identity:
        self._board.connect()
        return Identity("", "transconductance amplifier", self.settings.serial)

    def close(self) -> None:
        """The link is the board's, and closes with it."""

    def set_current(self, amperes: float) -> None:
        self._check_current(amperes)
        self._output.move(self._to_volts(amperes), self._slew * _UPDATE, _UPDATE)

    def play(self, amperes: Array, rate: float, inputs: Sequence[AnalogInput]) -> Scan:
        amperes = np.asarray(amperes, dtype=np.float64)
        if amperes.ndim != 1 or amperes.size < 2 or not rate > 0:
            raise SetupError(self.name, "a waveform needs 2 or more values and a positive rate")
        self._check_current(float(amperes[np.abs(amperes).argmax()]))
        slew = float(np.abs(np.diff(amperes)).max()) * rate
        if slew > self.max_slew * (1 + 1e-9):
            raise SetupError(
                self.name,
                f"the waveform changes by {slew:g} A/s, and `max_slew` is {self.max_slew:g} A/s",
            )
        resolution = OUTPUT_STEP * self.settings.gain
        if 0 < np.ptp(amperes) < resolution:
            raise SetupError(
                self.name,
                f"the waveform spans {np.ptp(amperes):.3g} A, less than one step of the output "
                f"({resolution:.3g} A)",
            )
        volts = np.clip(amperes * self._volts_per_ampere, -OUTPUT_RANGE, OUTPUT_RANGE)
        return self._output.play(volts, rate, inputs, self._slew * max(_UPDATE, 1 / rate))

    def ramp_down(self) -> None:
        slope = min(self.settings.ramp, self.max_slew) / self.settings.gain
        try:
            # Where it cannot be done gently, it is still done.
            with suppress(InstrumentError):
                self._output.ramp_to_zero(slope * _RAMP_UPDATE, _RAMP_UPDATE)
        finally:
            self.make_safe()

    def make_safe(self) -> None:
        self._output.make_safe()

    def is_energised(self) -> bool:
        return self._output.is_energised()

    def seize(self) -> None:
        self._output.seize()

    def arm_watchdog(self, real_seconds: float) -> bool:
        return self._output.watchdog is not None and self._output.watchdog.arm(real_seconds)

    def feed_watchdog(self) -> None:
        if self._output.watchdog:
            self._output.watchdog.feed()

    def _to_volts(self, amperes: float) -> float:
        # Only rounding can pass the range here, at a `max_current` of exactly full scale.
        return max(-OUTPUT_RANGE, min(OUTPUT_RANGE, float(amperes) * self._volts_per_ampere))

    def _check_current(self, amperes: float) -> None:
        if not abs(amperes) <= self.settings.max_current:
            raise SetupError(
                self.name, f"{amperes:g} A is refused: `max_current` is {self.max_current:g} A"
            )
