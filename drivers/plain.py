"""The driver of a plain twin, which stands in for an instrument that has no twin of its own.

It has no commands: each call of a role crosses the link as a line of JSON.
"""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from pydantic import Field, field_validator

from drivers import errors, roles
from drivers.bases.message_instrument import MessageInstrument
from drivers.instrument import Identity, Instrument
from drivers.links.settings import MessageSettings
from drivers.roles import Reading
from metrology.accuracy import Accuracy

PLAIN = "plain-twin"
"""As `driver` in a served bench file."""
MAKER = "Generic twin of"
"""In its identity, whose model is the driver that it stands for."""
ROLES: dict[str, type[Instrument]] = {
    role.__name__: role
    for role in (
        roles.Voltmeter,
        roles.Ohmmeter,
        roles.Thermometer,
        roles.Scanner,
        roles.SensorInputs,
        roles.Thermostat,
        roles.DcSource,
        roles.SignalSource,
        roles.Switch,
    )
}


class PlainSettings(MessageSettings):
    """What is known of the instrument that is stood in for. Every number is in SI."""

    stands_for: str
    roles: tuple[str, ...]
    accuracy: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """The fields of an Accuracy, by the role's name in a description, such as `voltmeter`."""
    reading_time: float = 0.1
    max_voltage: float = 10.0
    parking: float | None = None
    # The rest are the properties of roles, under their names.
    limits: tuple[float, ...] = ()
    outputs: tuple[int, ...] = ()
    current_limits: tuple[float, ...] = ()
    max_power: float = 0.0
    inputs: tuple[str, ...] = ()

    @field_validator("roles")
    @classmethod
    def _check_roles(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not set(names) <= set(ROLES):
            raise ValueError(f"a plain twin's roles are {', '.join(ROLES)}")
        return names


class PlainDriver(MessageInstrument):
    settings_type = PlainSettings
    settings: PlainSettings

    def identify(self) -> Identity:
        self.link.probe("*IDN?", PLAIN)
        return Identity(MAKER, self.settings.stands_for)

    def call(self, operation: str, /, *arguments: Any, **named: Any) -> Any:
        message = json.dumps([operation, arguments, named], default=float)
        with self.session():
            asked = self.clock.now()
            text = self.link.query_match(message, r"\{.*\}", self.settings.reading_time)[0]
        reply = json.loads(text)
        if "error" in reply:
            raise getattr(errors, reply["error"])(self.name, reply["cause"])
        if "accuracy" in reply:
            time = (asked + self.clock.now()) / 2
            return Reading(reply["value"], Accuracy(**reply["accuracy"]), time)
        return reply["value"]

    def make_safe(self) -> None:
        self.insist(lambda: self.call("make_safe"))

    def output_voltage(self, output: int = 1) -> Any:
        return self.call("output_voltage", output)

    def check_channel(self, channel: int, four_wire: bool = False) -> None:
        """It has every channel."""


def properties_of(role: type[Instrument]) -> list[str]:
    return [n for n in sorted(role.__abstractmethods__) if isinstance(getattr(role, n), property)]


@cache
def plain_class(names: tuple[str, ...]) -> type[PlainDriver]:
    """With these roles: their properties come from its settings, and their methods are calls."""
    played = [role for name, role in ROLES.items() if name in names]
    members: dict[str, Any] = {}
    for role in played:
        members |= {n: _call(n) for n in role.__abstractmethods__ if not hasattr(PlainDriver, n)}
        members |= {name: _setting(name) for name in properties_of(role)}
    return type("PlainDriver", (PlainDriver, *played), members)


def _call(operation: str) -> Callable[..., Any]:
    return lambda driver, *arguments, **named: driver.call(operation, *arguments, **named)


def _setting(name: str) -> property:
    return property(lambda driver: getattr(driver.settings, name))
