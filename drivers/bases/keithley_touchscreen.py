"""What Keithley's 2450, DMM6500 and DAQ6510 share."""

from drivers.bases.scpi import ScpiInstrument
from drivers.errors import SetupError


class KeithleyTouchscreen(ScpiInstrument):
    announces_errors = False

    def restore(self) -> None:
        language = self.link.query_match("*LANG?", r"\w+")[0]
        if language != "SCPI":
            raise SetupError(
                self.name, f"its command set is {language}; choose SCPI at its panel and restart it"
            )
        super().restore()
