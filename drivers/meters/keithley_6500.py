"""Keithley DAQ6510 and DMM6500 multimeters, in their own SCPI and not in an emulation."""

from typing import ClassVar

from pydantic import Field

from drivers.bases.scanning_meter import DataSheet, Input, ScannerSettings, ScanningMeter
from drivers.errors import SetupError
from drivers.instrument import Identity


def _sheet(*slots: int) -> DataSheet:
    return DataSheet(
        {
            "VOLT:DC": {0.1: (30, 35), 1.0: (25, 6), 10.0: (25, 5)},
            "FRES": {100.0: (85, 20), 1e3: (75, 6), 1e4: (75, 6)},
        },
        nplcs=range(1, 11),
        slots=slots,
    )


class KeithleyDaq6510Settings(ScannerSettings):
    sheet = _sheet(100, 200)


class KeithleyDmm6500Settings(ScannerSettings):
    sheet = _sheet(0)
    card_channels: int = Field(default=10, ge=2, le=20, multiple_of=2)


class KeithleyDaq6510(ScanningMeter):
    """Settings belong to each channel, and closing one applies them."""

    settings_type: ClassVar[type[ScannerSettings]] = KeithleyDaq6510Settings
    models: tuple[str, ...] = ("MODEL DAQ6510",)
    reset = ("*RST",)
    release = (":ROUT:OPEN:ALL",)

    def identify(self) -> Identity:
        identity = super().identify()
        language = self.link.query_match("*LANG?", r"\w+")[0]
        if language != "SCPI":
            raise SetupError(
                self.name, f"its command set is {language}; choose SCPI at its panel and restart it"
            )
        return identity

    def prepare(self, wanted: Input) -> None:
        terminals = self.link.query_match(":ROUT:TERM?", "FRON|REAR")[0]
        self.require_terminals(terminals == "FRON", wanted)
        function = wanted.function
        commands = [
            f":SENS:FUNC '{function}'",
            f":SENS:{function}:RANG {wanted.span:g}",
            f":SENS:{function}:NPLC {self.settings.nplc}",
            *([":SENS:VOLT:DC:INP AUTO"] if function == "VOLT:DC" else []),
        ]
        where = "" if wanted.channel is None else f",(@{wanted.channel})"
        self.send(*(command + where for command in commands))

    def route(self, wanted: Input, last: Input | None) -> list[str]:
        return [] if wanted.channel is None else [f":ROUT:CLOS (@{wanted.channel})"]


class KeithleyDmm6500(KeithleyDaq6510):
    settings_type = KeithleyDmm6500Settings
    models = ("MODEL DMM6500",)
