"""The plain twin for an instrument, from its driver's roles and what its settings say."""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from functools import cache
from typing import Any, NoReturn

from drivers.bases.thermostat import ThermostatSettings
from drivers.catalogue import driver_for
from drivers.clock import Clock
from drivers.described.settings import CurrentDescription, Description
from drivers.instrument import InstrumentSettings
from drivers.plain import PLAIN, ROLES, PlainSettings, properties_of
from metrology.errors import InputError
from sim.twins.plain.base import PlainTwin
from sim.twins.plain.meters import PlainMeter
from sim.twins.plain.sources import PlainGenerator, PlainSource, PlainSwitch, PlainThermostat
from sim.twins.plain.traces import PlainLoad, PlainTracer
from sim.world import World

_PARTS: dict[str, type[PlainTwin]] = {
    "Load": PlainLoad,
    "Tracer": PlainTracer,
    "DcSource": PlainSource,
    "Thermostat": PlainThermostat,
    "SignalSource": PlainGenerator,
    "Switch": PlainSwitch,
}
"""A part comes before the one that it extends. Any other role is a meter's."""
_NOWHERE = "TCPIP0::plain-twin.invalid::1::SOCKET"  # until it is served


def plain_twin(name: str, settings: InstrumentSettings, world: World) -> PlainTwin:
    """Its `settings` are those of the driver that talks to it."""
    if not isinstance(settings, PlainSettings):
        settings = _plain_settings(name, settings, world.clock)
    return _joined(settings.roles)(name, settings, world)


@cache
def _joined(roles: tuple[str, ...]) -> type[PlainTwin]:
    parts = tuple(part for role, part in _PARTS.items() if role in roles)
    if not set(roles) <= set(_PARTS):
        parts += (PlainMeter,)
    faults = tuple(dict.fromkeys(kind for part in parts for kind in part.faults))
    return type("PlainTwin", parts, {"faults": faults, "__module__": __name__})


@dataclass
class _NoPorts:
    """For a driver that is built only to be asked for its limits."""

    clock: Clock

    def transport(self, name: str, real: Callable[[], Any]) -> NoReturn:
        raise InputError(f"the driver of '{name}' opens its link when it is built")

    def instrument(self, name: str, role: type) -> NoReturn:
        raise InputError(f"a driver that works through '{name}' needs a twin of its own")


def _plain_settings(name: str, settings: InstrumentSettings, clock: Clock) -> PlainSettings:
    driver = driver_for(settings)
    roles = [role for role in ROLES.values() if issubclass(driver, role)]
    if not roles:
        raise InputError(
            f"there is no twin for the driver '{settings.driver}', and a plain twin can only be "
            f"one of {', '.join(ROLES)}"
        )
    known = {}
    if properties := [key for role in roles for key in properties_of(role)]:
        built = driver(name, settings, _NoPorts(clock))
        known = {key: getattr(built, key) for key in properties}
    if isinstance(volts := getattr(settings, "max_voltage", None), float):
        known["max_voltage"] = volts
    if isinstance(settings, ThermostatSettings):
        known["parking"] = settings.safe
    if isinstance(settings, Description):
        known |= _stated(settings)
    return PlainSettings(
        driver=PLAIN,
        address=_NOWHERE,
        serial=settings.serial,
        calibration=settings.calibration,
        stands_for=settings.driver,
        roles=tuple(role.__name__ for role in roles),
        **known,
    )


def _stated(description: Description) -> dict[str, Any]:
    accuracy = {role: description.accuracy_as(role) for role in description.functions}
    if isinstance(description, CurrentDescription) and description.voltage:
        accuracy["output_voltage"] = description.voltage.on_range(None)
    stated: dict[str, Any] = {"accuracy": {role: astuple(a) for role, a in accuracy.items()}}
    if seconds := description.read.time:
        stated["reading_time"] = seconds
    return stated
