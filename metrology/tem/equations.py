"""The equations of the Unified Method. Arguments are numbers or arrays of trials."""

from collections.abc import Sequence
from typing import NamedTuple

from metrology.arrays import Numeric

PARAMETERS = {
    "resistance": "Ω",
    "seebeck_voltage": "V",
    "seebeck": "V/K",
    "thermal_resistance": "K/W",
    "zt": "1",
}
UNITS = {"t_cold": "K", "delta_t": "K", "current": "A"} | {
    f"{stimulus}.{name}": unit for stimulus in ("ss", "cs") for name, unit in PARAMETERS.items()
}
"""Of every quantity of a point, by the small signal (`ss`) and by the current sweep (`cs`)."""


class Faces(NamedTuple):
    """Temperatures of the module's faces, and the heat that crosses them."""

    cold: Numeric
    hot: Numeric
    absorbed: Numeric
    emitted: Numeric

    @property
    def delta(self) -> Numeric:
        return self.hot - self.cold


def faces_from_plates(
    plates: Sequence[Numeric], cold_glass: Numeric, hot_glass: Numeric, ceramic: Numeric
) -> Faces:
    """Heat through each glass, and each face behind its ceramic.

    Absorbed heat flows from plate 1 to plate 2. The paper prints the opposite sign in its eq. 4,
    against its own eqs. 2 and 6.
    """
    t1, t2, t3, t4 = plates
    absorbed, emitted = (t1 - t2) / cold_glass, (t3 - t4) / hot_glass
    return Faces(t2 - absorbed * ceramic, t3 + emitted * ceramic, absorbed, emitted)


def module_parameters(
    faces: Faces, current: Numeric, resistance: Numeric, seebeck_voltage: Numeric
) -> dict[str, Numeric]:
    """α, Θ and ZT from the line V = R·I + V_th. Θ solves the mean of both faces' balances."""
    delta, twice_mean = faces.delta, faces.hot + faces.cold
    seebeck = seebeck_voltage / delta
    peltier = seebeck * current * twice_mean
    thermal_resistance = 2 * delta / (peltier - faces.emitted - faces.absorbed)
    return {
        "resistance": resistance,
        "seebeck_voltage": seebeck_voltage,
        "seebeck": seebeck,
        "thermal_resistance": thermal_resistance,
        "zt": seebeck * seebeck * thermal_resistance * twice_mean / (2 * resistance),
    }
