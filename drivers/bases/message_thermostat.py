"""What baths and temperature controllers that speak text share, whatever their dialect."""

from abc import abstractmethod

from drivers.bases.message_instrument import MessageInstrument
from drivers.bases.polling import soon
from drivers.bases.thermostat import ThermostatSettings, lapse, same_set_point
from drivers.errors import InstrumentError, SetupError
from drivers.instrument import Ports
from drivers.links.settings import MessageSettings, SerialLine
from drivers.roles import Thermostat
from metrology.units import celsius


class MessageThermostatSettings(MessageSettings, ThermostatSettings):
    line: SerialLine = SerialLine(baud=57600)


class MessageThermostat(MessageInstrument, Thermostat):
    """A dialect fills in the abstract methods, which are called inside a session."""

    settings_type = MessageThermostatSettings
    settings: MessageThermostatSettings

    def __init__(self, name: str, settings: MessageThermostatSettings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._target: float | None = None

    @abstractmethod
    def start_at(self, kelvin: float) -> None:
        """Write the set point, check it with `confirm_set_point`, and run."""

    @abstractmethod
    def stand_by(self) -> None: ...

    @abstractmethod
    def is_running(self) -> bool: ...

    @abstractmethod
    def set_point(self) -> tuple[float, float]:
        """The set point that the instrument reports, and the resolution of that report."""

    @abstractmethod
    def fault(self) -> str | None:
        """What it says is wrong."""

    def is_in_standby(self) -> bool:
        return not self.is_running()

    @property
    def limits(self) -> tuple[float, float]:
        return self.settings.min_temperature, self.settings.max_temperature

    def set_temperature(self, kelvin: float) -> None:
        self.settings.check_set_point(self.name, kelvin)
        with self.session():
            self._hold(kelvin)

    def alarm(self) -> str | None:
        with self.session():
            return self.fault() or lapse(self._target, self.is_running, self._is_set_to)

    def make_safe(self) -> None:
        self.insist(self._go_safe)

    def seize(self) -> None:
        self.make_safe()  # a panel in °F, which connect() refuses, must not stand in the way

    def is_energised(self) -> bool:
        with self.session(restore=False):
            parking = self.settings.safe
            if self.is_in_standby():
                return False
            return parking is None or not self._is_set_to(parking)

    def confirm_set_point(self, kelvin: float) -> None:
        if not soon(self.clock, lambda: self._is_set_to(kelvin)):
            found = celsius(self.set_point()[0], 2)
            self.stand_by()  # rather than run towards a misread set point
            raise SetupError(self.name, f"it was set to {celsius(kelvin, 2)} but holds {found}")

    def wrong_unit(self) -> SetupError:
        return SetupError(self.name, "it works in °F; set its panel to °C")

    def _hold(self, kelvin: float) -> None:
        self._target = None
        self.start_at(kelvin)
        if not soon(self.clock, self.is_running):
            raise InstrumentError(self.name, "it does not start; look for an alarm on its panel")
        self._target = kelvin

    def _go_safe(self) -> None:
        if self.settings.safe is not None:
            return self._hold(self.settings.safe)
        self._target = None
        self.stand_by()
        if not soon(self.clock, self.is_in_standby):
            raise InstrumentError(self.name, "it does not go to standby")

    def _is_set_to(self, kelvin: float) -> bool:
        found, resolution = self.set_point()
        return same_set_point(found, kelvin, resolution)
