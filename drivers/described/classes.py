"""The driver class of a described instrument, put together from the roles that it has."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from drivers.described.functions import ResistanceFunction, TemperatureFunction, VoltageFunction
from drivers.described.instrument import (
    AsOhmmeter,
    AsPt100,
    AsThermometer,
    AsVoltmeter,
    Described,
    DescribedMeter,
)
from drivers.described.library import shipped
from drivers.described.pymeasure import PyMeasureKeys, ThroughPyMeasure
from drivers.described.settings import (
    Description,
    LoadDescription,
    SourceDescription,
    ThermostatDescription,
)
from drivers.described.sources import DescribedLoad, DescribedSource, DescribedThermostat
from metrology.settings import SettingError


class VoltmeterDescription(VoltageFunction, Description): ...


class OhmmeterDescription(ResistanceFunction, Description): ...


class ThermometerDescription(TemperatureFunction, Description): ...


_METERS: dict[str, tuple[type[Described], type[Description]]] = {
    "voltmeter": (AsVoltmeter, VoltmeterDescription),
    "ohmmeter": (AsOhmmeter, OhmmeterDescription),
    "thermometer": (AsThermometer, ThermometerDescription),
    "pt100": (AsPt100, OhmmeterDescription),
}
ROLES = _METERS | {
    "source": (DescribedSource, SourceDescription),
    "load": (DescribedLoad, LoadDescription),
    "thermostat": (DescribedThermostat, ThermostatDescription),
}


def described_class(driver: str, entry: Mapping[str, Any]) -> type[Described]:
    """`entry` has a bench file's keys, not yet checked."""
    entry = {**shipped(driver), **entry}
    role, also = str(entry.get("role") or "").casefold(), entry.get("also")
    if role not in ROLES:
        cause = f"there is no role '{role}'" if role else "this key is required"
        raise SettingError(("role",), f"{cause}; write one of {', '.join(ROLES)}")
    others = {key.casefold() for key in also if also[key]} if isinstance(also, dict) else set()
    meters = tuple(meter for meter in _METERS if meter in others and meter != role)
    return _joined(role, meters, driver == "pymeasure")


@cache
def _joined(role: str, meters: tuple[str, ...], through_pymeasure: bool) -> type[Described]:
    main = ROLES[role][0]
    keys: type = ROLES[role][1]
    parts = [main, *(_METERS[meter][0] for meter in meters)]
    if role in _METERS:
        parts.insert(0, DescribedMeter)
    if through_pymeasure:
        parts.insert(0, ThroughPyMeasure)
        keys = type(keys.__name__, (keys, PyMeasureKeys), {"__module__": __name__})
    return type(f"Described{role.title()}", tuple(parts), {"settings_type": keys})
