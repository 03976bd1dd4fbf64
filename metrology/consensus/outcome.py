"""A study in the form in which every analysis is stored."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from metrology.arrays import Array
from metrology.consensus.combining import Combined
from metrology.consensus.findings import not_equivalent
from metrology.consensus.fitted import FittedCurve
from metrology.consensus.pooled import COVERAGE_FACTOR, FEWEST_CURVES
from metrology.consensus.screening import listing
from metrology.consensus.study import Group, Study
from metrology.errors import InputError
from metrology.results import Point, Quantity, Results

_MOST_STEPS = 16


def study_results(study: Study, at: Sequence[float] = ()) -> Results:
    """A point for each material and temperature; round temperatures if `at` is empty."""
    results = Results(warnings=list(study.warnings))
    for group in study.groups:
        wanted = np.array(at, dtype=float) if at else _round_temperatures(group)
        covered = group.consensus.count(wanted) > 0
        results.points += _points(group, wanted[covered], several=len(study.groups) > 1)
        if not covered.all():
            curve = f"curve of {group.name}" if group.name else "curve"
            results.warnings.append(
                f"No {curve} was measured at "
                f"{listing(f'{t:g}' for t in wanted[~covered])} K, and none is extrapolated."
            )
    if not results.points:
        ranges = (
            f"{g.consensus.fit.low:.5g} to {g.consensus.fit.high:.5g} K" for g in study.groups
        )
        raise InputError(f"{results.warnings[-1]} The data reach from {listing(ranges)}")
    results.details = {
        "basis": str(study.groups[0].consensus.fit.basis),
        "left_out": study.left_out,
        "materials": [_group_details(group) for group in study.groups],
    }
    if study.reference:
        results.details["reference"] = {
            "name": study.reference.name,
            "datasets": [
                {
                    "dataset": each.curve.dataset,
                    "points": each.points,
                    "bias": each.relative,
                    "rms": each.rms,
                    "outside_share": each.outside_share,
                }
                for each in study.comparisons
            ],
        }
    return results


def _round_temperatures(group: Group) -> Array:
    consensus, low, high = group.consensus, group.consensus.fit.low, group.consensus.fit.high
    steps = (1, 2, 5, 10, 25, 50, 100, 250)
    step = next((s for s in steps if high - low <= _MOST_STEPS * s), (high - low) / _MOST_STEPS)
    round_ones = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    round_ones = round_ones[consensus.count(round_ones) > 0]
    return round_ones if len(round_ones) else np.unique([low, high])


def _points(group: Group, temperature: Array, several: bool) -> list[Point]:
    if not len(temperature):
        return []
    consensus = group.consensus
    columns = (consensus.fit, consensus.spread, consensus.count, consensus.mean_of_coefficients())
    rows = np.column_stack([temperature, *(column(temperature) for column in columns)])
    points, combined = [], group.labs.at(temperature)
    for column, (t, value, u, count, naive) in enumerate(rows.tolist()):
        extra = {
            "cv": u / abs(value) if value else None,
            "curves": int(count),
            "k": COVERAGE_FACTOR,
            "mean_of_coefficients": naive,
        }
        half = COVERAGE_FACTOR * u
        quantities = {
            "temperature": Quantity(t, "K", 0.0, t, t),
            "seebeck": Quantity(value, "V/K", u, value - half, value + half, extra=extra),
            **_reference(combined, column),
        }
        flags = ["few_curves"] if count < FEWEST_CURVES else []
        flags += [f"material:{group.name.replace(' ', '_')}"] if several else []
        details = {"material": group.name, "equivalence": _equivalence(group, combined, column)}
        points.append(Point(quantities, flags, group.name or None, details))
    return points


def _reference(combined: Combined, column: int) -> dict[str, Quantity]:
    value = float(combined.value[column])

    def quantity(u: Array, half_width: Array, **extra: Any) -> Quantity:
        half = float(half_width[column])
        return Quantity(value, "V/K", float(u[column]), value - half, value + half, extra=extra)

    labs, dark = int(combined.labs[column]), float(combined.dark[column])
    return {
        "reference": quantity(combined.u, combined.half_width, labs=labs, dark_u=dark),
        "prediction": quantity(combined.new_u, combined.new_half_width),
    }


def _equivalence(group: Group, combined: Combined, column: int) -> dict[str, dict[str, float]]:
    """By laboratory, of those that measured at this temperature."""
    parts = (combined.deviation, combined.expanded, combined.weights)
    rows = np.column_stack([part[:, column] for part in parts]).tolist()
    return {
        name: {"d": d, "U": expanded, "en": d / expanded, "weight": weight}
        for name, (d, expanded, weight) in zip(group.labs.names, rows, strict=True)
        if not math.isnan(d)
    }


def _group_details(group: Group) -> dict[str, Any]:
    fit = group.consensus.fit
    return {
        "material": group.name,
        "module": group.curves[0].module,
        "range": [fit.low, fit.high],
        "coefficients": fit.coefficients.tolist(),
        "ridge_k": fit.k,
        "outside_share": group.outside_share,
        "outlying_labs": list(group.outlying_labs),
        "set_aside": [group.labs.names[row] for row in group.labs.outliers.aside],
        "not_equivalent": [group.labs.names[row] for row in not_equivalent(group.labs)],
        "bias": {
            factor: {bias.label: bias.relative for bias in found}
            for factor, found in group.biases.items()
        },
        "datasets": [_set_details(each) for each in group.consensus.sets],
    }


def _set_details(each: FittedCurve) -> dict[str, Any]:
    curve = each.curve
    return {
        "dataset": curve.dataset,
        "lab": curve.lab,
        "sample": curve.sample,
        "technique": curve.technique,
        "points": len(curve.seebeck),
        "range": [each.fit.low, each.fit.high],
        "coefficients": each.fit.coefficients.tolist(),
        "ridge_k": each.fit.k,
        "scatter": each.scatter,
        "lowess_gap": each.lowess_gap,
        "fits_badly": each.fits_badly,
    }
