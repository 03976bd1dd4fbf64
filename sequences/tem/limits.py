"""A module recipe against the bench's limits, before any instrument is touched."""

import math
from collections.abc import Iterator

from drivers.errors import SetupError
from metrology.settings import SettingError
from metrology.tem.matching import MARGIN
from metrology.units import celsius
from sequences.equipment import Finding
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import HEADROOM, TemRig
from sequences.wiring import WiringError

NO_SELF_CALIBRATION = (
    "skipped, as it would move the board's output and the amplifier has no enable_line. "
    "Switch the amplifier off and self-calibrate in NI MAX before a run"
)
_SET_POINTS_A_NIGHT = 1200


def check_ranges(rig: TemRig) -> None:
    for each in rig.inputs:
        try:
            rig.daq.accuracy(each.range)
        except SetupError as error:
            raise WiringError(("channels", each.name, "range"), error.cause) from None


def check_recipe(recipe: TemRecipe, rig: TemRig) -> None:
    low, _ = rig.chamber_range
    hottest = rig.wiring.limits.max_temperature - HEADROOM
    high = min(rig.chamber.limits[1], hottest, rig.ambient_full_scale)
    for n, t_cold in enumerate(recipe.t_cold):
        if not low <= t_cold <= high:
            cause = f"{t_cold:g} K is past the bench's limits, which allow {low:g} to {high:g} K"
            raise SettingError(("t_cold", n), cause)
    for n, delta_t in enumerate(recipe.delta_t):
        if (t_hot := max(recipe.t_cold) + delta_t) > hottest:
            cause = f"it takes the hot face to {t_hot:g} K, past the bench's limit of {hottest:g} K"
            raise SettingError(("delta_t", n), cause)
    signal = recipe.small_signal
    if signal.amplitude > rig.max_current / 4:
        cause = (
            f"is past the bench's limit of {rig.max_current / 4:.3g} A, a quarter of its current"
        )
        raise SettingError(("small_signal", "amplitude"), cause)
    if 2 * math.pi * signal.frequency * signal.amplitude > rig.amplifier.max_slew:
        cause = f"needs more than the amplifier's max_slew of {rig.amplifier.max_slew:g} A/s"
        raise SettingError(("small_signal", "frequency"), cause)
    if recipe.measure_shunt and not rig.wiring.multimeter:
        raise SettingError(("measure_shunt",), "the bench file's tem section names no multimeter")
    if recipe.matching.enabled and recipe.analysis.error_model == "paper":
        cause = "the paper's error model cannot use a matching: set 'enabled: false'"
        raise SettingError(("matching", "enabled"), cause)


def input_voltage(rig: TemRig) -> Iterator[Finding]:
    """Whichever of module and shunt is on the high side stands on the other's voltage."""
    limits, most = rig.wiring.limits, rig.daq.working_voltage
    total = limits.voltage + limits.current * rig.wiring.shunt.resistance
    if min(total, rig.amplifier.compliance) > most:
        yield Finding(
            "limits",
            "warn",
            f"at the limits, module and shunt in series take an input to {total:.3g} V, and the "
            f"board reads truly only within ±{most:g} V: control will stay under that",
        )


def foresee(recipe: TemRecipe, rig: TemRig) -> Iterator[Finding]:
    """What the two files show of a run that is within the limits."""
    if recipe.self_calibrate and not rig.amplifier.can_be_disabled:
        yield Finding("self-calibration", "warn", NO_SELF_CALIBRATION)
    if endurance := rig.chamber.endurance:
        yield Finding(
            rig.chamber.name,
            "fail",
            f"it would get about {_SET_POINTS_A_NIGHT} set points a night, and its memory is rated "
            f"for {endurance}: use another chamber, or write 'accept_wear: true' in its entry",
        )
    t_hot, top = max(recipe.t_cold) + max(recipe.delta_t), rig.chamber_range[1]
    if not recipe.matching.enabled or t_hot <= top + MARGIN:
        return
    short = f"the hot face goes to {celsius(t_hot, 0)}, and"
    if min(t_hot, rig.chamber.limits[1]) > rig.ambient_full_scale - HEADROOM + MARGIN:
        yield Finding(
            "matching",
            "fail",
            f"{short} the ambient channel clips at {celsius(rig.ambient_full_scale, 0)}, so the "
            "thermocouples cannot be matched there: widen tem.channels.ambient.range in the bench "
            "file, or lower t_cold or delta_t",
        )
    else:
        detail = f"{short} the chamber only to {celsius(top, 0)}: hotter points will be unmatched"
        yield Finding("matching", "warn", detail)
