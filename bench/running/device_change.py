"""The step in which the operator fits another device, once the bench is safe to touch."""

from functools import partial

from bench.lab.assembly import Lab
from bench.store.writer import StoreWriter
from drivers.roles import Thermostat
from metrology.units import ZERO_CELSIUS
from sequences.errors import InterlockError, ProcedureError
from sequences.plan import Step
from sequences.safety import describe_unsafe, switch_off
from sequences.session import Session

_COLDEST = ZERO_CELSIUS  # K
_HOTTEST = ZERO_CELSIUS + 45.0  # K
_PATIENCE = 7200.0  # bench seconds; a thermostat that is parked hot never cools


def device_steps(lab: Lab, store: StoreWriter) -> list[Step]:
    """The step that fits a device, if one is due. It is stored, so a resumed run still asks."""
    if lab.change_device:
        store.set(device_change=f"device/{store.get('starts')}", device_to_fit=lab.device_to_fit)
    key = store.get("device_change")
    if key is None:
        return []
    device = store.get("device_to_fit") or lab.recipe.recipe.device
    title = f"Fit {device or 'the device'}"
    return [Step(key, title, partial(_change, lab, device), 60.0, required=True)]


def _change(lab: Lab, device: str, session: Session) -> None:
    if unsafe := describe_unsafe(switch_off(lab.rig.in_use)):
        raise ProcedureError(f"the bench is not safe to touch: {'; '.join(unsafe)}")
    deadline = session.time + _PATIENCE
    while (hazard := _hazard(lab, session)) and session.time < deadline:
        session.phase(f"waiting until it is safe to touch: {hazard}")
        session.sleep(lab.procedure.period, lambda: session.controls.raise_requests(None))
    session.phase("")
    state = f"TAKE CARE: {hazard}" if hazard else "the bench is safe to touch"
    which = f"'{device}'" if device else "of the latest earlier run that names one"
    session.ask("", f"Fit the device {which}. Every source is off; {state}.")
    if lab.change_device:
        lab.change_device()


def _hazard(lab: Lab, session: Session) -> str:
    """What is too hot or too cold to touch, or an empty text.

    Only thermostats are checked for cold, since a level in kelvin may be a difference.
    """
    for thermostat in (i for i in lab.rig.in_use if isinstance(i, Thermostat)):
        kelvin = session.insist(thermostat.temperature)
        if not _COLDEST <= kelvin <= _HOTTEST:
            return f"{thermostat.name} is at {kelvin - ZERO_CELSIUS:.0f} °C"
    try:
        levels = session.look()
    except InterlockError as trip:
        if trip.kind != "sensor":
            raise
        return ""  # the last device is out already, or its sensors are off it
    for name, kelvin in levels.items():
        if lab.method.level_units.get(name) == "K" and kelvin > _HOTTEST:
            return f"{name} is at {kelvin - ZERO_CELSIUS:.0f} °C"
    return ""
