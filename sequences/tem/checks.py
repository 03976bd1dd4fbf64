"""Whether the module bench is wired as its file says, as far as shows with no current."""

from collections.abc import Iterator

from drivers.errors import ReadingError
from metrology.tem.apparatus import is_room
from metrology.tem.readings import PLATES
from metrology.units import celsius
from sequences.equipment import Finding
from sequences.errors import ProcedureError
from sequences.interlocks import Levels
from sequences.tem.limits import input_voltage
from sequences.tem.rig import TemRig

_CLEARLY_APART = 8.0  # K between a plate and the air: more than tolerances and any usual lag
_AT_REST_VOLTAGE = 0.05  # V across the module, below which its faces count as equally warm


def at_rest(rig: TemRig) -> Iterator[Finding]:
    yield from input_voltage(rig)
    try:
        levels = rig.look()
    except ReadingError as error:
        yield Finding("sensors", "fail", f"{error.cause}; is that sensor or its lead open?")
        return
    isothermal = abs(levels["voltage"]) < _AT_REST_VOLTAGE
    for name in ("ambient", "cold_junction", *PLATES):
        reading = celsius(levels[name])
        if name == "cold_junction" and not is_room(levels[name]):
            yield Finding(
                name, "fail", f"{reading}, which is no room temperature: is its LM35 powered?"
            )
        elif name in PLATES and (isothermal or name in ("t1", "t4")) and is_mirrored(levels, name):
            yield Finding(name, "fail", f"{reading}: this thermocouple is reversed")
        elif name in PLATES and abs(levels[name] - levels["ambient"]) > _CLEARLY_APART:
            yield Finding(name, "warn", f"{reading}, far from the air's temperature")
        else:
            yield Finding(name, "ok", reading)
    own = rig.chamber.temperature()
    agrees = abs(own - levels["ambient"]) < _CLEARLY_APART
    detail = celsius(own) if agrees else f"{celsius(own)}, far from the ambient sensor"
    yield Finding(rig.chamber.name, "ok" if agrees else "warn", detail)
    flowing = abs(levels["current"]) > 0.02 * rig.max_current
    detail = f"{levels['current'] * 1e3:.1f} mA, {levels['voltage'] * 1e3:.1f} mV"
    if flowing:
        yield Finding("module", "warn", f"{detail}: current flows")
    else:
        yield Finding("module", "ok", detail)


def is_mirrored(levels: Levels, plate: str) -> bool:
    """A reversed thermocouple reads the air's temperature mirrored about the cold junction's."""
    miss = levels[plate] - levels["ambient"]
    mirrored_miss = 2 * levels["cold_junction"] - levels[plate] - levels["ambient"]
    return abs(miss) > _CLEARLY_APART and abs(mirrored_miss) < abs(miss) / 3


def refuse_reversed(levels: Levels, plates: tuple[str, ...]) -> None:
    for plate in plates:
        if is_mirrored(levels, plate):
            raise ProcedureError(f"thermocouple {plate} is reversed: swap its two leads")
