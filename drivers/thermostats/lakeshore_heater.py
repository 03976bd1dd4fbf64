"""The second output of a Lake Shore, in open loop, as a source for a heater of known resistance."""

from pydantic import Field

from drivers.bases.polling import soon
from drivers.bases.scpi import READ_BACK
from drivers.errors import InstrumentError, ReadingError, SetupError
from drivers.instrument import Identity, InstrumentSettings, Ports
from drivers.roles import DcSource, Reading
from drivers.thermostats.lakeshore_336 import LakeShore336
from metrology.accuracy import Accuracy
from metrology.settings import Current, Resistance

_LEAST_FULL_SCALE = 0.1  # A
_GAIN = 0.05  # relative; it measures nothing, and its maker promises little
_OFFSET_SHARE = 0.01  # of full scale


class LakeShoreHeaterSettings(InstrumentSettings):
    controller: str
    resistance: Resistance = Field(gt=0)
    max_current: Current = Field(gt=0)

    def depends_on(self) -> tuple[str, ...]:
        return (self.controller,)


class LakeShoreHeater(DcSource):
    settings_type = LakeShoreHeaterSettings
    settings: LakeShoreHeaterSettings

    def __init__(self, name: str, settings: LakeShoreHeaterSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._controller = ports.instrument(settings.controller, LakeShore336)
        self._scale = max(settings.max_current, _LEAST_FULL_SCALE), settings.resistance
        self._accuracy = Accuracy(self._scale[0], _GAIN, _OFFSET_SHARE * self._scale[0])
        self._level = 0.0

    def connect(self) -> Identity:
        self._check_that_it_is_free()
        found = self._controller.connect()
        return Identity(found.maker, f"{found.model}, output 2")

    def close(self) -> None:
        """The link is the controller's, and closes with it."""

    @property
    def outputs(self) -> tuple[int, ...]:
        return (1,)

    @property
    def current_limits(self) -> tuple[float, float]:
        reach = self._controller.second_output_limit(self.settings.resistance)
        return 0.0, min(self.settings.max_current, reach)

    def set_current(self, amperes: float, output: int = 1) -> None:
        self._check_that_it_is_free()
        if not 0 <= amperes <= (high := self.current_limits[1]):
            raise SetupError(self.name, f"{amperes:.4g} A is outside its limits, 0 to {high:.4g} A")
        if amperes == 0:
            return self.make_safe()
        with self._controller.session():
            self._controller.drive_second_output(amperes, *self._scale)
            self._level = amperes
            if not soon(self.clock, self._is_at_its_level, READ_BACK):
                raise InstrumentError(self.name, f"it does not give {amperes:.4g} A")

    def output_current(self, output: int = 1) -> Reading:
        with self._controller.session():
            if self._level and not self._is_at_its_level():
                raise ReadingError(self.name, "it has switched itself off, or was set at the panel")
        return Reading(self._level, self._accuracy, self.clock.now())

    def make_safe(self) -> None:
        self._controller.insist(self._go_safe)

    def seize(self) -> None:
        self.make_safe()

    def is_energised(self) -> bool:
        with self._controller.session(restore=False):
            return self._controller.second_output_is_on()

    def _go_safe(self) -> None:
        self._level = 0.0
        self._controller.stop_second_output()
        if not soon(self.clock, lambda: not self._controller.second_output_is_on(), READ_BACK):
            raise InstrumentError(self.name, "it did not switch off")

    def _is_at_its_level(self) -> bool:
        shown = self._controller.second_output_current(*self._scale)
        return abs(shown - self._level) <= self._accuracy.offset

    def _check_that_it_is_free(self) -> None:
        if self._controller.settings.output == 2:
            raise SetupError(
                self.name, f"output 2 of {self._controller.name} holds its temperature"
            )
