"""What SCPI sine generators share: the hard power limit and the output switch."""

from abc import abstractmethod

from pydantic import Field

from drivers.errors import InstrumentError, SetupError
from drivers.links.settings import MessageSettings
from drivers.roles import SignalSource
from drivers.scpi import ScpiInstrument
from metrology.settings import Power

_ROUNDING = 1 + 1e-9


class GeneratorSettings(MessageSettings):
    max_power: Power = Field(gt=0)
    """No higher level is ever set or switched on."""


class ScpiGenerator(ScpiInstrument, SignalSource):
    settings_type = GeneratorSettings
    settings: GeneratorSettings

    @abstractmethod
    def write_level(self, watts: float) -> float:
        """Set the nearest level that is `allowed`, and return it as read back."""

    @abstractmethod
    def plain_level(self) -> float:
        """Make the output a plain sine, and return its power as the instrument tells it."""

    @property
    def max_power(self) -> float:
        return self.settings.max_power

    def allowed(self, watts: float) -> bool:
        return 0 < watts <= self.max_power * _ROUNDING

    def set_power(self, watts: float) -> float:
        self._require_allowed(watts)
        with self.session():
            return self.write_level(watts)

    def switch_on(self) -> None:
        with self.session():
            self._require_allowed(self.plain_level())  # the panel may have been at it
            self._switch(True)
            self.check()

    def make_safe(self) -> None:
        self.insist(lambda: self._switch(False))

    def is_energised(self) -> bool:
        with self.session(restore=False):
            return self.query_flag("OUTP?")

    def _switch(self, on: bool) -> None:
        word = "ON" if on else "OFF"
        self.link.write(f"OUTP {word}")
        if self.query_flag("OUTP?") != on:
            raise InstrumentError(self.name, f"its output did not switch {word.lower()}")

    def _require_allowed(self, watts: float) -> None:
        if not self.allowed(watts):
            raise SetupError(
                self.name,
                f"a level of {1e3 * watts:.4g} mW is refused: "
                f"it must be above zero and within max_power, {1e3 * self.max_power:.4g} mW",
            )
