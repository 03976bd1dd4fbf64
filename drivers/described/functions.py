"""What a described instrument measures: how it is prepared, read, and how accurate it is."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from drivers.described.exchanges import Command, Proof, Query, unit_of
from metrology.accuracy import Accuracy
from metrology.settings import (
    Current,
    Plausible,
    Ratio,
    Resistance,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    Voltage,
)
from metrology.units import TEMPERATURE


class Range(Settings):
    """One row of a data sheet."""

    range: float
    gain: Ratio = Field(default=0.0, ge=0, lt=1)
    offset: float
    noise: float = 0.0

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if not 0 < self.offset < self.range:
            raise SettingError(("offset",), "it must be above zero, and below the range")
        if self.noise < 0:
            raise SettingError(("noise",), "it must not be negative")
        return self


class VoltageRange(Range):
    range: Voltage
    offset: Voltage
    noise: Voltage = 0.0


class CurrentRange(Range):
    range: Current
    offset: Current
    noise: Current = 0.0


class ResistanceRange(Range):
    range: Resistance
    offset: Resistance
    noise: Resistance = 0.0


class TemperatureRange(Range):
    range: Annotated[Temperature, Plausible()]
    offset: TemperatureDifference
    noise: TemperatureDifference = 0.0


class Function(Settings):
    kind: ClassVar[str]
    prepare: tuple[Command, ...] = ()
    still_prepared: Proof | None = None
    """Asked after each reading, to notice a restart or a hand on the panel."""
    read: Query
    accuracy: Range
    other_ranges: tuple[Range, ...] = ()

    def on_range(self, span: float | None) -> Accuracy:
        """With no span, on the first range."""
        rows = (self.accuracy, *self.other_ranges)
        for row in rows:
            if span is None or math.isclose(span, row.range):
                return Accuracy(row.range, row.gain, row.offset, noise=row.noise)
        raise ValueError(f"the ranges are {', '.join(f'{r.range:g} {self.kind}' for r in rows)}")

    @model_validator(mode="after")
    def _check_that_the_range_is_set(self) -> Self:
        if self.other_ranges and "{range" not in " ".join((*self.prepare, self.read.ask)):
            raise SettingError(("other_ranges",), "a command must set the range, with {range}")
        return self


class VoltageFunction(Function):
    kind = "V"
    read: Annotated[Query, unit_of("V")]
    accuracy: VoltageRange
    other_ranges: tuple[VoltageRange, ...] = ()


class CurrentFunction(Function):
    kind = "A"
    read: Annotated[Query, unit_of("A")]
    accuracy: CurrentRange
    other_ranges: tuple[()] = ()


class ResistanceFunction(Function):
    kind = "Ω"
    read: Annotated[Query, unit_of("Ω")]
    accuracy: ResistanceRange
    other_ranges: tuple[ResistanceRange, ...] = ()


class TemperatureFunction(Function):
    kind = TEMPERATURE
    read: Annotated[Query, unit_of(TEMPERATURE)]
    accuracy: TemperatureRange
    other_ranges: tuple[()] = ()


class Also(Settings):
    """The meters that an instrument is, besides its `role`."""

    voltmeter: VoltageFunction | None = None
    ohmmeter: ResistanceFunction | None = None
    thermometer: TemperatureFunction | None = None
    pt100: ResistanceFunction | None = None
