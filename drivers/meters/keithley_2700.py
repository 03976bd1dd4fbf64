"""Keithley 2700 and 2000 multimeters, with or without a scanner card."""

from typing import ClassVar

from pydantic import Field

from drivers.bases.scanning_meter import DataSheet, MeterInput, ScannerSettings, ScanningMeter


class Keithley2700Settings(ScannerSettings):
    sheet = DataSheet(
        {
            "VOLT:DC": {0.1: (30, 35), 1.0: (30, 7), 10.0: (30, 5), 100.0: (45, 9)},
            "FRES": {100.0: (100, 20), 1e3: (100, 6), 1e4: (100, 6)},
        },
        nplcs=range(1, 11),
        slots=(100, 200),
    )


class Keithley2000Settings(ScannerSettings):
    sheet = DataSheet(
        {
            "VOLT:DC": {0.1: (50, 35), 1.0: (30, 7), 10.0: (30, 5), 100.0: (45, 6)},
            "FRES": {100.0: (100, 40), 1e3: (100, 10), 1e4: (100, 10)},
        },
        nplcs=range(1, 11),
        slots=(0,),
    )
    card_channels: int = Field(default=10, ge=2, le=20, multiple_of=2)


class Keithley2700(ScanningMeter):
    """Settings belong to the function, and a closed channel is measured with the present one."""

    settings_type: ClassVar[type[ScannerSettings]] = Keithley2700Settings
    models: tuple[str, ...] = ("MODEL 2700",)
    # After *RST the 2700 adds a unit, a time and a count to each reading.
    reset = ("*RST", ":INIT:CONT OFF", ":FORM:ELEM READ")
    release = (":ROUT:OPEN:ALL",)

    def prepare(self, wanted: MeterInput) -> None:
        self.require_terminals(self.query_flag(":SYST:FRSW?"), wanted)

    def route(self, wanted: MeterInput, last: MeterInput | None) -> list[str]:
        commands, function = [], wanted.function
        if last is None or (last.function, last.span) != (function, wanted.span):
            # Opened first, or the ohmmeter's current would go through the last channel.
            commands += [*self.release] if wanted.channel is not None else []
            commands += [
                f":SENS:FUNC '{function}'",
                f":SENS:{function}:RANG {wanted.span:g}",
                f":SENS:{function}:NPLC {self.settings.nplc}",
                f":SENS:{function}:AVER:STAT OFF",
            ]
        if wanted.channel is not None:
            commands.append(f":ROUT:CLOS (@{wanted.channel})")
        return commands


class Keithley2000(Keithley2700):
    settings_type = Keithley2000Settings
    models = ("MODEL 2000",)
