"""The module as a model, in reports: its properties, data-sheet figures and predictions."""

from collections.abc import Mapping, Sequence
from typing import Any

from bench.methods.tem import model_curves
from bench.methods.tem.outputs import PARAMETERS, SOURCES
from bench.report.blocks import Figure, Section, Table
from bench.report.figures import budget_bars
from bench.report.numbers import interval, plus_minus
from metrology.module_model.model import EXTRAPOLATED, ModuleModel
from metrology.module_model.of_run import model_of
from metrology.results import Point, Results

_HEADINGS = {
    "delta_t_max": "ΔT_max, K",
    "i_max": "I_max, A",
    "v_max": "V_max, V",
    "q_max": "Q_max, W",
    "open_circuit_voltage": "Open circuit, V",
    "max_power": "Most power, W",
    "current": "at I, A",
    "voltage": "at V, V",
    "efficiency": "Efficiency there, %",
    "max_efficiency": "Best efficiency, %",
}
_PREDICTED = {
    "cooling": "Cooling, into the cold face, W",
    "heating": "Heating, out of the hot face, W",
    "voltage": "Voltage, V",
    "power": "Electrical power, W",
    "cop": "COP",
}
_SOURCES = {
    **SOURCES.words,
    "temperature_dependence": "change with temperature",
    "model_form": "what the equations neglect",
}
_CONDITIONS = {"t_hot": "T_h, K", "t_cold": "T_c, K"}
_NARROW = 10.0  # K of mean temperature


def sections(results: Results) -> list[Section]:
    title = "The module as a model"
    if "model" not in results.details:
        why = results.details.get("no_model")
        return [Section(title, [f"There is none: {why}."])] if why else []
    stored, model = results.details["model"], model_of(results)
    blocks: list[str | Table | Figure] = [_summary(results, model), _properties(model)]
    for kind, conditions, caption in (
        ("data_sheet", ["t_hot"], "As data sheets give them: I_max and V_max are at ΔT_max"),
        ("generator", ["t_hot", "t_cold"], "As a generator, which the bench does not measure"),
    ):
        if stored[kind]:
            blocks.append(_figures(stored[kind], conditions, caption))
    return [Section(title, [*blocks, *model_curves.curves(model)])]


def prediction_table(point: Point) -> Table:
    rows = [
        [_PREDICTED[name], plus_minus(q.value, q.u), interval(q.low, q.high, q.u)]
        for name, q in point.quantities.items()
    ]
    at = "Outer faces at T_h = {t_hot:g} K and T_c = {t_cold:g} K, with I = {current:g} A"
    marked = ", EXTRAPOLATED" if EXTRAPOLATED in point.flags else ""
    caption = f"{at.format_map(point.details)}{marked}; ± standard uncertainty."
    return Table(["", "Value", "95 % interval"], rows, caption)


def prediction_sections(results: Results) -> list[Section]:
    (point,) = results.points
    budgets = {
        name: {_SOURCES.get(source, source): share for source, share in quantity.budget.items()}
        for name, quantity in point.quantities.items()
    }
    return [Section("Result", [prediction_table(point), budget_bars("Budgets.", budgets)])]


def _mean_temperatures(model: ModuleModel) -> tuple[float, float]:
    cold, hot = model.measured["t_cold"], model.measured["t_hot"]
    return (cold[0] + hot[0]) / 2, (cold[1] + hot[1]) / 2


def _summary(results: Results, model: ModuleModel) -> str:
    stored, (low, high) = results.details["model"], _mean_temperatures(model)
    text = (
        f"α(T), R(T) and Θ(T) are fitted to {len(stored['steps'])} of {len(results.points)} points"
    )
    if stored["dof"]:
        text += f", with χ² = {stored['chi_square']:.0f} for {stored['dof']} degrees of freedom"
    text += (
        ". Here R is that for a steady current, and T_h and T_c are those of the outer faces. "
        "Where the bench file does not describe the leads, the thermocouples or the module, their "
        "errors are taken at half their limits, and the model lies about one u from the table. "
        "'thermobench predict' gives any other condition."
    )
    if high - low < _NARROW:
        text += (
            " The points cover too few temperatures to show how the properties change, so the "
            "uncertainties grow quickly away from them."
        )
    if results.details["error_model"] == "paper":
        text += " The model rests on the physical error model, and not on the paper's."
    return text


def _properties(model: ModuleModel) -> Table:
    low, high = _mean_temperatures(model)
    rows = []
    for kelvin in dict.fromkeys(round(each) for each in (low, (low + high) / 2, high)):
        found = model.properties(kelvin).quantities
        cells = [plus_minus(q.value, q.u, PARAMETERS[name].scale) for name, q in found.items()]
        rows.append([str(kelvin), *cells])
    headings = ["T, K", *(PARAMETERS[name].heading for name in found)]
    return Table(
        headings, rows, "With the whole module at one temperature, ± standard uncertainty."
    )


def _figures(stored: Sequence[Mapping[str, Any]], conditions: list[str], caption: str) -> Table:
    rows = [
        [
            *(f"{each[name]:g}" for name in conditions),
            *(
                plus_minus(q["value"], q["u"], 100 if q["unit"] == "1" else 1)
                for q in each["quantities"].values()
            ),
            "extrapolated" if EXTRAPOLATED in each["flags"] else "within",
        ]
        for each in stored
    ]
    names = [
        *map(_CONDITIONS.__getitem__, conditions),
        *map(_HEADINGS.__getitem__, stored[0]["quantities"]),
    ]
    return Table([*names, "Range"], rows, f"{caption}; ± standard uncertainty.")
