"""A fitted module: what it will do, how surely, and whether that was measured."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from metrology.arrays import Array, Numeric
from metrology.errors import InputError
from metrology.module_model import figures
from metrology.module_model.physics import NAMES, PROPERTIES, SPAN, Module
from metrology.results import Point, Quantity
from metrology.uncertainty import coverage_factor

EXTRAPOLATED = "extrapolated"
IN_DOUBT = "model_in_doubt"
OPERATION = {"cooling": "W", "heating": "W", "voltage": "V", "power": "W", "cop": "1"}
_FURTHEST = 150.0  # K beyond the measured faces
_LABELS = {
    "t_cold": ("T_c", "K"),
    "t_hot": ("T_h", "K"),
    "delta_t": ("ΔT", "K"),
    "current": ("I", "A"),
}
_NEAR_KELVINS = 1.0  # this close to the measured range is within it
_NEAR_SHARE = 0.02  # the same for the current, as a share of the largest
_STEP = 0.01  # of each parameter's u


@dataclass(frozen=True, eq=False)
class ModuleModel:
    """Temperatures are those of the outer faces. A positive current cools the cold one."""

    parameters: Array
    centre: float
    errors: Mapping[str, Array]
    """By source: a column for what each of its independent errors does to the parameters."""
    measured: Mapping[str, tuple[float, float]]
    """The ranges of `t_cold`, `t_hot`, `delta_t` and `current`."""
    doubts: tuple[str, ...] = ()
    """Sentences on why the model may not hold, even within those ranges."""

    @property
    def covariance(self) -> Array:
        every = np.hstack(list(self.errors.values()))
        return np.asarray(every @ every.T)

    @property
    def reach(self) -> tuple[float, float]:
        """The temperatures beyond which the model says nothing."""
        coldest, hottest = self.measured["t_cold"][0], self.measured["t_hot"][1]
        return max(coldest - _FURTHEST, coldest / 2), hottest + _FURTHEST

    def predict(self, *, t_hot: float, t_cold: float, current: float) -> Point:
        """Heat into the cold face and out of the hot one, voltage, power, and COP if driven."""
        self._require_reach(t_hot=t_hot, t_cold=t_cold)
        with np.errstate(all="ignore"):
            module = Module(self.parameters, self.centre)
            state = module.outside(t_cold, t_hot, np.float64(current))
        if not self.reach[0] <= state.legs <= self.reach[1]:
            raise InputError(
                f"{current:g} A is too far from the {self._span('current')} that were measured: "
                "the legs would overheat, and the model says nothing there"
            )
        driven = state.voltage * current > 0
        units = {name: unit for name, unit in OPERATION.items() if driven or name != "cop"}
        found = self.propagate(lambda module: operation(module, t_hot, t_cold, current), units)
        return self._point(found, t_hot, t_cold, current)

    def data_sheet(self, t_hot: float) -> Point:
        """ΔT_max, I_max, V_max and Q_max with the hot face at this temperature."""
        self._require_reach(t_hot=t_hot)
        found = self.propagate(lambda module: figures.data_sheet(module, t_hot), figures.DATA_SHEET)
        return self._point(found, t_hot, t_hot - found["delta_t_max"].value, found["i_max"].value)

    def generator(self, *, t_hot: float, t_cold: float) -> Point:
        """Its power and efficiency as a generator, into the load that takes most power."""
        self._require_reach(t_hot=t_hot, t_cold=t_cold)
        if t_hot <= t_cold:
            raise InputError("a generator's hot face must be warmer than its cold face")
        found = self.propagate(lambda m: figures.generator(m, t_hot, t_cold), figures.GENERATOR)
        return self._point(found, t_hot, t_cold, -found["current"].value)

    def properties(self, kelvin: float) -> Point:
        """α, R, Θ and ZT of the module with all of it at one temperature."""
        self._require_reach(kelvin=kelvin)
        found = self.propagate(lambda module: properties(module, kelvin), PROPERTIES | {"zt": "1"})
        (coldest, warmest), (coolest, hottest) = self.measured["t_cold"], self.measured["t_hot"]
        beyond = abs(np.clip(kelvin, (coldest + coolest) / 2, (warmest + hottest) / 2) - kelvin)
        flags = self._flags(extrapolated=bool(beyond > _NEAR_KELVINS))
        return Point(found, flags, details={"temperature": kelvin})

    def outside_range(self, t_hot: float, t_cold: float, current: float) -> list[str]:
        """A clause for each condition that lies outside the measured range."""
        asked = {"t_cold": t_cold, "t_hot": t_hot, "delta_t": t_hot - t_cold, "current": current}
        clauses = []
        for name, value in asked.items():
            (low, high), (symbol, unit) = self.measured[name], _LABELS[name]
            near = _NEAR_SHARE * abs(high) if name == "current" else _NEAR_KELVINS
            if not low - near <= value <= high + near:
                clauses.append(f"{symbol} = {value:.4g} {unit} (measured: {self._span(name)})")
        return clauses

    def linearised(
        self, function: Callable[[Module], Mapping[str, Numeric]]
    ) -> dict[str, tuple[Array, Array]]:
        """Each output's value, and along a last axis its slope by each parameter."""
        steps = _STEP * np.sqrt(np.diag(self.covariance)) + 1e-12
        moves = np.hstack([np.zeros((len(steps), 1)), np.diag(steps), -np.diag(steps)])
        with np.errstate(all="ignore"):
            found = function(Module(self.parameters[:, None] + moves, self.centre))
            return {
                name: (each[..., 0], np.subtract(*np.split(each[..., 1:], 2, axis=-1)) / steps / 2)
                for name, each in found.items()
            }

    def propagate(
        self, function: Callable[[Module], Mapping[str, Numeric]], units: Mapping[str, str]
    ) -> dict[str, Quantity]:
        """To first order, with each output's budget."""
        found, quantities = self.linearised(function), {}
        for name, unit in units.items():
            value, slopes = float(found[name][0]), found[name][1]
            parts = {s: float(np.sum((slopes @ effect) ** 2)) for s, effect in self.errors.items()}
            if not math.isfinite(value + (variance := sum(parts.values()))):
                raise InputError(f"the model gives no {name} so far from what was measured")
            budget = {source: part / variance for source, part in parts.items() if part}
            u = math.sqrt(variance)
            half = coverage_factor(math.inf) * u
            quantities[name] = Quantity(value, unit, u, value - half, value + half, budget)
        return quantities

    def stored(self) -> dict[str, Any]:
        return {
            "names": list(NAMES),
            "parameters": self.parameters.tolist(),
            "centre": self.centre,
            "span": SPAN,
            "covariance": self.covariance.tolist(),
            "errors": {source: effect.T.tolist() for source, effect in self.errors.items()},
            "measured": {name: list(ends) for name, ends in self.measured.items()},
            "doubts": list(self.doubts),
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        try:
            table = np.array([stored["parameters"]], dtype=float).reshape(1, len(NAMES))
            errors = {
                s: np.vstack([table, e])[1:].astype(float).T for s, e in stored["errors"].items()
            }
            if not np.isfinite(np.hstack(list(errors.values())) + table.T).all():
                raise ValueError("a number is missing")
            ranges = {name: stored["measured"][name] for name in _LABELS}
            measured = {name: (float(low), float(high)) for name, (low, high) in ranges.items()}
            return cls(table[0], float(stored["centre"]), errors, measured, tuple(stored["doubts"]))
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(f"the stored model cannot be read ({error}): analyse again") from None

    def _flags(self, extrapolated: bool) -> list[str]:
        raised = {EXTRAPOLATED: extrapolated, IN_DOUBT: bool(self.doubts)}
        return [flag for flag in raised if raised[flag]]

    def _span(self, name: str) -> str:
        ends = dict.fromkeys(f"{end:.3g}" for end in self.measured[name])
        return f"{' to '.join(ends)} {_LABELS[name][1]}"

    def _require_reach(self, **kelvins: float) -> None:
        low, high = self.reach
        for name, kelvin in kelvins.items():
            if not low <= kelvin <= high:
                raise InputError(
                    f"{name} = {kelvin:g} K is too far from what was measured: the model reaches "
                    f"from {low:.0f} to {high:.0f} K, and a bare number is in kelvin"
                )

    def _point(
        self, found: dict[str, Quantity], t_hot: float, t_cold: float, current: float
    ) -> Point:
        outside = self.outside_range(t_hot, t_cold, current)
        flags = self._flags(extrapolated=bool(outside))
        details = {"t_hot": t_hot, "t_cold": t_cold, "current": current, "outside": outside}
        return Point(found, flags, details=details)


def operation(
    module: Module, t_hot: Numeric, t_cold: Numeric, current: Numeric
) -> dict[str, Numeric]:
    state = module.outside(t_cold, t_hot, current)
    power = state.voltage * current
    found = {"cooling": state.cooling, "heating": state.heating, "voltage": state.voltage}
    return found | {"power": power, "cop": state.cooling / power}


def properties(module: Module, kelvin: Numeric) -> dict[str, Numeric]:
    found = {name: module.at(name, kelvin) for name in PROPERTIES}
    seebeck, ohms, theta = found.values()
    return found | {"zt": seebeck * seebeck * theta * kelvin / ohms}
