"""A method's section of the bench file: which instrument plays which role, and the limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from drivers.instrument import Instrument
from metrology.settings import SettingError, Settings

Action = Literal["stop", "suspend"]


@dataclass(frozen=True)
class Plays:
    """Marks a key that names an instrument: `chamber: Annotated[str, Plays(Thermostat)]`."""

    role: type[Instrument]


class WiringError(SettingError):
    """A procedure's complaint about a key of its section of the bench file."""


class InterlockActions(Settings):
    """For each kind of interlock: stop the run, or suspend it until the cause clears."""

    temperature: Action = "stop"
    current: Action = "stop"
    voltage: Action = "stop"
    power: Action = "stop"
    other: Action = "stop"
    """A limit in any other unit, in a laboratory's own method."""
    sensor: Action = "suspend"
    alarm: Action = "suspend"


class Wiring(Settings):
    """Each measuring method extends it."""

    interlocks: InterlockActions = InterlockActions()


def named_instruments(
    section: Settings, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], str, type[Instrument]]]:
    """The key's path, the instrument's name and its role, for every key marked with Plays."""
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        if isinstance(value, Settings):
            yield from named_instruments(value, (*path, key))
        for mark in field.metadata:
            if isinstance(mark, Plays) and value is not None:
                yield (*path, key), value, mark.role
