"""A module recipe against the bench's limits, before any instrument is touched."""

import math

from drivers.errors import SetupError
from metrology.settings import SettingError
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import HEADROOM, TemRig
from sequences.wiring import WiringError


def check_ranges(rig: TemRig) -> None:
    for each in rig.inputs:
        try:
            rig.daq.accuracy(each.range)
        except SetupError as error:
            raise WiringError(("channels", each.name, "range"), error.cause) from None


def check_recipe(recipe: TemRecipe, rig: TemRig) -> None:
    low, high = rig.chamber_range
    for n, t_cold in enumerate(recipe.t_cold):
        if not low <= t_cold <= high:
            cause = f"{t_cold:g} K is past the bench's limits, which allow {low:g} to {high:g} K"
            raise SettingError(("t_cold", n), cause)
    hottest = rig.wiring.limits.max_temperature - HEADROOM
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
