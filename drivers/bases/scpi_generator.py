"""What SCPI sine generators share: the hard power limit and the output switch."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import Field

from drivers.bases.polling import soon
from drivers.bases.scpi import READ_BACK, ScpiInstrument
from drivers.errors import InstrumentError, SetupError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings
from drivers.roles import SignalSource
from metrology.settings import Power

_ROUNDING = 1 + 1e-9
_RESETTING = 2.0  # s that *RST may take


class GeneratorSettings(MessageSettings):
    max_power: Power = Field(gt=0)
    """No higher level is ever set or switched on."""


class ScpiGenerator(ScpiInstrument, SignalSource):
    settings_type = GeneratorSettings
    settings: GeneratorSettings

    def __init__(self, name: str, settings: GeneratorSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._was_reset = False

    @abstractmethod
    def write_level(self, watts: float) -> float:
        """Set the nearest level that is `allowed`, and return it as read back."""

    @abstractmethod
    def plain_level(self) -> float:
        """Make the output a plain sine, and return its power as the instrument tells it."""

    @property
    def max_power(self) -> float:
        return self.settings.max_power

    @contextmanager
    def setting(self) -> Iterator[None]:
        """A session that changes a setting. The first resets whatever was set at the panel.

        Connecting does not reset, as it must change no output. Nor do later sessions, or a
        reconnection after a lost reply would lose the frequency.
        """
        with self.session():
            if not self._was_reset:
                self.link.query_match("*RST;*OPC?", r"\+?1", _RESETTING)
                self.check()
                self._was_reset = True
            yield

    def allowed(self, watts: float) -> bool:
        return 0 < watts <= self.max_power * _ROUNDING

    def set_power(self, watts: float) -> float:
        self._require_allowed(watts)
        with self.setting():
            return self.write_level(watts)

    def switch_on(self) -> None:
        with self.setting():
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
        if not soon(self.clock, lambda: self.query_flag("OUTP?") == on, READ_BACK):
            raise InstrumentError(self.name, f"its output did not switch {word.lower()}")

    def _require_allowed(self, watts: float) -> None:
        if not self.allowed(watts):
            raise SetupError(
                self.name,
                f"a level of {1e3 * watts:.4g} mW is refused: "
                f"it must be above zero and within max_power, {1e3 * self.max_power:.4g} mW",
            )
