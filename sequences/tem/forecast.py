"""What the first drive foretells of the grid, while the operator is still at the bench."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from metrology.units import celsius
from sequences.tem.current_loop import CurrentLoop
from sequences.tem.first_drive import Module
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig

_SURE = 0.85  # a forecast that fails even with this share of the current or power is announced


@dataclass(frozen=True)
class Outlook:
    t_cold: float
    delta_t: float
    reach: float
    """The largest ΔT that `limit` allows."""
    limit: str
    rise: float
    """Of the module's mean temperature above the air."""

    def air(self, margin: float = 1.0) -> float:
        """The air that it needs, if the module's power is `margin` times the forecast."""
        return self.t_cold + min(self.delta_t, self.reach) / 2 - margin * self.rise


def forecast(rig: TemRig, recipe: TemRecipe, module: Module) -> Outlook:
    """At the lowest T_c and the largest ΔT, which ask the most."""
    delta_t = max(recipe.delta_t)
    # Peltier heat goes with the absolute temperature.
    warmer = (min(recipe.t_cold) + delta_t / 2) / module.temperature
    module = replace(module, current_per_kelvin=module.current_per_kelvin / warmer)
    loop = CurrentLoop(rig, module, recipe.control.period, recipe.small_signal.amplitude)
    reach, limit = loop.reach()
    rise = rig.wiring.stack.glass * loop.power(min(delta_t, reach)) / 2
    return Outlook(min(recipe.t_cold), delta_t, reach, limit, rise)


def misgivings(rig: TemRig, recipe: TemRecipe, module: Module) -> Iterator[str]:
    coldest, (low, _) = forecast(rig, recipe, module), rig.chamber_range
    if coldest.reach < _SURE * coldest.delta_t:
        yield (
            f"ΔT = {coldest.delta_t:g} K looks out of reach: {coldest.limit} allows about "
            f"{coldest.reach:.0f} K with this module"
        )
    if coldest.air(_SURE**2) < low:
        yield (
            f"T_c = {coldest.t_cold:g} K looks out of reach at the largest ΔT: the module's own "
            f"heat calls for air well below the chamber's limit ({celsius(low, 0)})"
        )
