"""Runs of different methods on one module, by their models' properties at common temperatures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bench.results.comparison.side import Side
from bench.results.opening import Opened
from bench.results.predicting import module_of
from metrology.compared import Compared
from metrology.errors import InputError
from metrology.module_model.model import EXTRAPOLATED, ModuleModel
from metrology.outputs import Output, Sources
from metrology.results import Point, Quantity, Results

_OUTPUTS = {
    "temperature": Output("Temperature of the module", "T", "K", place=True, near=1.0),
    "seebeck": Output("Seebeck coefficient", "α", "V/K", shown="mV/K"),
    "resistance": Output("Electrical resistance", "R", "Ω", shown="Ω"),
    "thermal_resistance": Output("Thermal resistance", "Θ", "K/W"),
    "zt": Output("Figure of merit", "ZT"),
}
_NARROW = 10.0  # K; a common range under this has one point, and any other three


def module_sides(letters: str, names: Sequence[str], runs: Sequence[Opened]) -> list[Side]:
    models = [model for run in runs if (model := module_of(run))]
    if len(models) < len(runs):
        told = ", and ".join(f"{run.folder} of '{run.about.method}'" for run in runs)
        raise InputError(
            f"{told}: only runs of one method can be compared, or runs that each give the model "
            "of a module"
        )
    ranges = [np.add(m.measured["t_cold"], m.measured["t_hot"]) / 2 for m in models]
    low, high = max(each[0] for each in ranges), min(each[1] for each in ranges)
    kelvins = np.linspace(low, high, 3).tolist() if high - low > _NARROW else [(low + high) / 2]
    return [_side(*each, kelvins) for each in zip(letters, names, runs, models, strict=False)]


def _side(letter: str, name: str, run: Opened, model: ModuleModel, kelvins: list[float]) -> Side:
    points, remarks = [], [f"{name}: {doubt}" for doubt in model.doubts]
    for kelvin in map(float, kelvins):
        found, place = model.properties(kelvin), Quantity(kelvin, "K", 0.0, kelvin, kelvin)
        step = f"{kelvin:.1f} K"
        points.append(Point({"temperature": place, **found.quantities}, found.flags, step))
        if EXTRAPOLATED in found.flags:
            remarks.append(f"{name} is extrapolated to {step}, with a larger uncertainty.")
    run = replace(run, results=Results(points), evidence=None)
    compared = Compared(_OUTPUTS, Sources(), run.results, None)
    return Side(letter, name, run, compared, {EXTRAPOLATED}, tuple(remarks))
