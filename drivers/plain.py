"""The driver of a plain twin, which stands in for an instrument that has no twin of its own.

It has no commands: each call of a role crosses the link as a line of JSON.
"""

import json
from collections.abc import Callable
from dataclasses import is_dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from drivers import errors, roles
from drivers.bases.message_instrument import MessageInstrument
from drivers.instrument import Identity, Instrument
from drivers.links.settings import MessageSettings
from drivers.roles import Reading, Trace, TraceLimits
from metrology.accuracy import Accuracy

PLAIN = "plain-twin"
"""As `driver` in a served bench file."""
MAKER = "Generic twin of"
"""In its identity, whose model is the driver that it stands for."""
ROLES: dict[str, type[Instrument]] = {
    role.__name__: role
    for role in (
        roles.FastVoltmeter,
        roles.Voltmeter,
        roles.Ohmmeter,
        roles.Thermometer,
        roles.Scanner,
        roles.SensorInputs,
        roles.Thermostat,
        roles.Tracer,
        roles.Load,
        roles.DcSource,
        roles.SignalSource,
        roles.Switch,
    )
}
"""A role comes before the one that it extends."""
_VALUES = {kind.__name__: kind for kind in (Accuracy, Reading, Trace)}
_LONG_CALLS = ("trace", "interrupt", "fetch_burst")
_LONG_CALL = 600.0  # bench seconds allowed for one of those


def to_json(message: object) -> str:
    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return {"kind": type(value).__name__, **vars(value)}
        return {"array": value.tolist()} if np.ndim(value) else value.item()

    return json.dumps(message, default=plain)


def from_json(text: str) -> Any:
    def rebuilt(fields: dict[str, Any]) -> Any:
        if "kind" in fields:
            return _VALUES[fields.pop("kind")](**fields)
        return np.array(fields["array"]) if "array" in fields else fields

    return json.loads(text, object_hook=rebuilt)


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
    outputs: tuple[int, ...] = (1,)
    current_limits: tuple[float, ...] = ()
    max_draw: float = 0.0
    trace_limits: TraceLimits | None = None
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
        message = to_json([operation, arguments, named])
        work = _LONG_CALL if operation in _LONG_CALLS else self.settings.reading_time
        with self.session():
            asked = self.clock.now()
            reply = from_json(self.link.query_match(message, r"\{.*\}", work)[0])
        if "error" in reply:
            raise getattr(errors, reply["error"])(self.name, reply["cause"])
        if isinstance(reply["value"], Reading):
            return replace(reply["value"], time=(asked + self.clock.now()) / 2)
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
