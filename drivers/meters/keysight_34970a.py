"""HP, Agilent or Keysight 34970A and 34972A, with the internal meter and a multiplexer card."""

from drivers.bases.scanning_meter import DataSheet, MeterInput, ScannerSettings, ScanningMeter
from drivers.errors import SetupError


class Keysight34970ASettings(ScannerSettings):
    sheet = DataSheet(
        {
            "VOLT:DC": {0.1: (50, 40), 1.0: (40, 7), 10.0: (35, 5), 100.0: (45, 6)},
            "FRES": {100.0: (100, 40), 1e3: (100, 10), 1e4: (100, 10)},
        },
        nplcs=(1, 2, 10, 20, 100, 200),
        slots=(100, 200, 300),
    )
    channel: int = 101
    """It has no front terminals."""


class Keysight34970A(ScanningMeter):
    """Each scan has one channel, so that each reading has its own time."""

    settings_type = Keysight34970ASettings
    models = ("34970A", "34972A")
    # Not *RST, which would also open the relays of an actuator card.
    reset = (
        "ABOR",
        *(f"FORM:READ:{field} OFF" for field in ("ALAR", "CHAN", "TIME", "UNIT")),
    )

    def restore(self) -> None:
        super().restore()
        if not self.query_flag("INST:DMM?"):
            raise SetupError(self.name, "its internal meter is disabled or not fitted")

    def prepare(self, wanted: MeterInput) -> None:
        function, channel = wanted.function, f"(@{wanted.channel})"
        self.send(
            f"CONF:{function} {wanted.span:g},{channel}",  # first, since it resets the rest
            f"SENS:{function}:NPLC {self.settings.nplc},{channel}",
            *([f"INP:IMP:AUTO ON,{channel}"] if function == "VOLT:DC" else []),
            f"CALC:SCAL:STAT OFF,{channel}",
            "TRIG:SOUR IMM",
            "TRIG:COUN 1",
        )

    def route(self, wanted: MeterInput, last: MeterInput | None) -> list[str]:
        return [f"ROUT:SCAN (@{wanted.channel})"]
