"""One fit to all rows: their voltages, the jumps at each interruption, and the heat.

The jump gives R, and so the Seebeck voltage under load. That voltage measures the heat conducted,
so the rest of the heater's extra power is Peltier heat, which gives α. The voltage over α is the
junctions' ΔT, and what the thermometers show beyond it is lost in the joints.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from metrology.arrays import Array
from metrology.errors import AnalysisError
from metrology.generator.fit import Fit, Values, fewest_columns, fit, value_and_slopes
from metrology.generator.mounted import Mounted
from metrology.generator.rows import Heating, Rows
from metrology.generator.stand import Stand
from metrology.module_model.model import ModuleModel
from metrology.module_model.physics import NAMES, PROPERTIES, SPAN
from metrology.results import Point, Quantity
from metrology.uncertainty import Input, normal, rectangular

ELECTRICAL = ("t_hot", "t_cold", "open_circuit_voltage", "resistance", "max_power", "best_load")
"""The results that need no heater's power."""

# What is assumed until the rows show better, as standard deviations.
_CHANGES = (5e-3, 2e-5, 1e-7)  # of a property's logarithm, for each K, K² and K³
_JOINT_CHANGE = 2e-3  # 1/K
_FORM = 5e-4  # of a property, at each setting: what a smooth curve and the equations miss
_APART = 0.2  # of Θ at each setting, where a smooth Θ(T) must not be taken to show the loss
_UNSEEN_LOSS = 0.1  # of the heat flow: a limit that the rows are not allowed to narrow
_PELTIER_FORM = 8e-4  # of α, at all settings alike: the bias of the fit that the twins show
_USUAL_ZT = 0.7
_USUAL_JOINTS = 0.08  # of the module's thermal resistance
_USUAL_SCATTER = {"voltage": 1e-4, "jump": 2e-4, "heat": 1e-3}
# Beyond these, the rows do not fit.
_MOST_PULL = 4.5  # standard deviations
_MOST_SCATTER = {"voltage": 0.002, "jump": 0.004, "heat": 0.01}
_LEAST_JOINTS = 0.003  # of the module's thermal resistance: less than ceramics and grease have
_NEAR_BEST = 0.8  # of the current of most power: the loads must reach it


@dataclass
class Found:
    points: list[Point]
    summary: dict[str, Quantity] = field(default_factory=dict)
    model: ModuleModel | None = None
    misfit: str = ""
    """A sentence, if the rows do not fit."""


class Analysis:
    """`heating` is None for a stand that does not read its heater's power."""

    def __init__(self, rows: Rows, stand: Stand, heating: Heating | None) -> None:
        self._rows, self._stand, self._heating = rows, stand, heating
        self._centre = round(float(np.mean(rows.mean("t_hot") + rows.mean("t_cold")) / 2), 1)
        self._members = [rows.point == point for point in np.unique(rows.point)]
        largest = np.array([rows.mean("voltage")[own].max() for own in self._members])
        sizes = {"voltage": largest[rows.point]}
        if "voltage_off" in rows:
            sizes["jump"] = sizes["voltage"]
        if heating:
            sizes["heat"] = heating.power()
        # Part of the scatter grows with a reading, and part is the same for all.
        self._sizes = {kind: (size + size.mean())[:, None] / 2 for kind, size in sizes.items()}

    def analyse(self, names: list[str], trials: int, ceramic: float | None) -> Found:
        """`ceramic` is the thermal resistance of each of the module's two, if that is known."""
        usual = np.array([_USUAL_SCATTER[kind] for kind in self._sizes])
        fitted = fit(self._inputs(ceramic), self._misses, usual)
        found = Found([], misfit=self._misfit(fitted, names))
        results: dict[str, Array] = {}
        joints = []
        for number, own in enumerate(self._members):
            module, cold, hot = self._at_setting(fitted.values, own)
            figures = module.figures(cold, hot)
            form = fitted.values["peltier_form"][0]
            figures["seebeck"] = figures["seebeck"] * form
            figures["junction_delta_t"] = figures["junction_delta_t"] / form
            if "unseen_loss" in fitted.values:  # the fit's own figure trusts the thermometers' ΔT
                factor = fitted.values["unseen_loss"][0]
                figures["heat_flow"] = figures["heat_flow"] * factor
                figures |= {n: figures[n] / factor for n in ("max_efficiency", "ideal_efficiency")}
            results |= {f"{number}/{n}": figures[n] for n in figures if self._gives(n)}
            joints.append(module.cold_joint + module.hot_joint)
            best = math.sqrt(figures["max_power"][0] / figures["best_load"][0])
            point = Point({}, details=self._details(fitted, own, module.curves(cold, hot, best)))
            if self._rows.mean("current")[own].max() < _NEAR_BEST * best:
                point.flags.append("best_load_not_reached")
            if found.misfit:
                point.flags.append("misfit")
            found.points.append(point)
        if self._heating:
            found.model = self._model(fitted, found.misfit)
            if "voltage_off" in self._rows:
                results["/joint_resistance"] = np.mean(joints, axis=0)
        for key, quantity in fitted.quantities(results, trials).items():
            owner, name = key.split("/")
            (found.points[int(owner)].quantities if owner else found.summary)[name] = quantity
        return found

    def _gives(self, name: str) -> bool:
        return bool(self._heating) or name in ELECTRICAL

    def _first_guess(self) -> dict[str, float]:
        """From each setting's load line, as if the joints were perfect."""
        rows, guesses = self._rows, []
        hot, cold = rows.mean("t_hot"), rows.mean("t_cold")
        for own in self._members:
            slope, volts = np.polyfit(rows.mean("current")[own], rows.mean("voltage")[own], 1)
            delta = np.mean(hot[own] - cold[own])
            theta = _USUAL_ZT * -slope * (delta / volts) ** 2 / self._centre
            if self._heating:
                theta = delta / self._heating.power()[own].min()
            guesses.append([volts / delta, -slope, theta])
        if not np.all(np.array(guesses) > 0):
            raise AnalysisError(
                "at each setting the hot block must be the warmer, the heater on, and the voltage "
                "positive and falling as the current that is drawn rises"
            )
        return dict(zip(PROPERTIES, np.median(guesses, axis=0).tolist(), strict=True))

    def _inputs(self, ceramic: float | None) -> dict[str, Input]:
        rows, stand, guess = self._rows, self._stand, self._first_guess()
        inputs = dict(rows.readings)
        for name, level in guess.items():
            inputs[f"{name}.0"] = normal(math.log(level), 1.0, source="assumed")
            inputs[f"{name}.form"] = rows.by_point(_FORM, "model_form")
            for power, size in enumerate(_CHANGES, 1):
                inputs[f"{name}.{power}"] = normal(0.0, size * SPAN**power, source="assumed")
        theta = guess["thermal_resistance"]
        inputs |= {
            "peltier_form": normal(1.0, _PELTIER_FORM),
            "bulge": normal(0.8, 0.3, source="assumed"),
            "joints": rectangular(_USUAL_JOINTS * theta, _USUAL_JOINTS * theta),
            "hot_share": rectangular(0.5, 0.3, source="joint_shares"),
            "joint_change": normal(0.0, _JOINT_CHANGE, source="assumed"),
            "hot_probe": rows.probe_error("t_hot", stand),
            "cold_probe": rows.probe_error("t_cold", stand),
            "ceramic_share": rectangular(0.5, 0.5, source="ceramic"),
        }
        if ceramic is not None:
            inputs["ceramic"] = rectangular(ceramic, 0.2 * ceramic)
        if "voltage_off" in rows:
            # The rows in open circuit calibrate the fast reading against the slow one.
            volts = rows.readings["voltage_off"].value
            gain = normal(1.0, 0.01, source="assumed") * volts
            inputs["voltage_off"] = gain + normal(0.0, 0.1 * volts.max(), source="assumed")
            inputs["joints"] = normal(_USUAL_JOINTS * theta, theta, source="assumed")
            inputs["recovery"] = rectangular(0.0, stand.recovery_tolerance)
        if self._heating:
            if not self._heating.knows_loss:
                inputs["thermal_resistance.form"] = rows.by_point(_APART, "unknown_loss")
                inputs["unseen_loss"] = rectangular(1.0, _UNSEEN_LOSS, source="unknown_loss")
            return inputs | self._heating.inputs()
        # No electrical result depends on Θ, and nothing here could show it.
        return inputs | {"thermal_resistance.0": Input(math.log(theta))}

    def _in_rows(self, values: Values) -> tuple[Mounted, Array, Array]:
        """The module, and the blocks' temperatures."""
        averaging = self._rows.averaging
        hot = averaging @ values["t_hot"] - values["hot_probe"]
        cold = averaging @ values["t_cold"] - values["cold_probe"]
        own = {f"{name}.0": values[f"{name}.0"] + values[f"{name}.form"] for name in PROPERTIES}
        table: dict[str, Array | float] = {**values, **own, "ceramic": 0.0}
        parameters = np.array([np.broadcast_to(table[name], hot.shape) for name in NAMES])
        joints = [
            values["joints"] * share * np.exp(values["joint_change"] * (kelvin - self._centre))
            for share, kelvin in ((1 - values["hot_share"], cold), (values["hot_share"], hot))
        ]
        return Mounted(parameters, self._centre, *joints), cold, hot

    def _at_setting(self, values: Values, own: NDArray[np.bool_]) -> tuple[Mounted, Array, Array]:
        """The same, as the mean of one setting's rows."""
        module, cold, hot = self._in_rows(values)
        joints = (module.cold_joint[own].mean(axis=0), module.hot_joint[own].mean(axis=0))
        mounted = Mounted(module.parameters[:, own].mean(axis=1), self._centre, *joints)
        return mounted, cold[own].mean(axis=0), hot[own].mean(axis=0)

    def _misses(self, values: Values) -> Array:
        rows, (module, cold, hot) = self._rows, self._in_rows(values)
        current = rows.averaging @ values["current"]
        state = module.outside(cold, hot, -current)
        misses = {"voltage": rows.averaging @ values["voltage"] - state.voltage}
        if "voltage_off" in rows:
            seebeck_voltage = state.seebeck * module.junction_delta(cold, hot, state)
            recovered = values["recovery"] * (
                module.outside(cold, hot, 0.0).voltage - seebeck_voltage
            )
            jump = values["voltage_off"] - values["voltage"][rows.last]
            misses["jump"] = jump - (seebeck_voltage + recovered - state.voltage)
        if self._heating:
            misses["heat"] = self._heating.into_module(values, hot, cold) + state.heating
        return np.array([misses[kind] / size for kind, size in self._sizes.items()])

    def _misfit(self, fitted: Fit, names: list[str]) -> str:
        for kind, scatter, misses in zip(self._sizes, fitted.scatter, fitted.misses, strict=True):
            if scatter > _MOST_SCATTER[kind]:
                worst = names[self._rows.point[np.argmax(abs(misses))]]
                return (
                    f"The rows' {kind} scatters by {100 * scatter:.2g} % about the fit, most at "
                    f"{worst}. A row may not have settled, or a sensor may be loose."
                )
        if (pull := abs(fitted.pulls).max()) > _MOST_PULL:
            source = fitted.variates.sources[abs(fitted.pulls).argmax()]
            return (
                f"The rows fit only if '{source}' is {pull:.0f} standard deviations off. A "
                "thermometer may be loose or drifting, or a tolerance in the bench file too small."
            )
        theta = math.exp(fitted.values["thermal_resistance.0"][0, 0])
        if "voltage_off" in self._rows and fitted.values["joints"][0, 0] < _LEAST_JOINTS * theta:
            return (
                "The rows fit only with no joints at all. voltage_off may have been read too "
                "late: it must be the voltage at the moment of the interruption, not once settled."
            )
        return ""

    def _details(
        self, fitted: Fit, own: NDArray[np.bool_], curves: dict[str, list[float]]
    ) -> dict[str, object]:
        rows = {name: self._rows.mean(name)[own] for name in ("current", "voltage")}
        rows["power"] = rows["current"] * rows["voltage"]
        if self._heating:
            _, cold, hot = self._in_rows(fitted.values)
            heat = self._heating.into_module(fitted.values, hot, cold)
            rows["efficiency"] = rows["power"] / heat[own, 0]
        return {
            "rows": {name: each.tolist() for name, each in rows.items()},
            "curves": {name: curves[name] for name in rows},
        }

    def _model(self, fitted: Fit, misfit: str) -> ModuleModel:
        """Its outer faces lie within the joints, at a place that only the ceramics could tell."""
        values, rows = fitted.values, self._rows
        table = {"ceramic": values["ceramic_share"] * values["joints"] / 2, **values}
        parameters = np.vstack([table[name] for name in NAMES])
        hot, cold = rows.mean("t_hot"), rows.mean("t_cold")
        ranges = {"t_cold": cold, "t_hot": hot, "delta_t": hot - cold}
        ranges["current"] = -rows.mean("current")
        return ModuleModel(
            value_and_slopes(parameters)[0],
            self._centre,
            {source: fewest_columns(e) for source, e in fitted.effects(parameters).items()},
            {name: (float(each.min()), float(each.max())) for name, each in ranges.items()},
            (misfit,) if misfit else (),
        )
