"""The run's plan as a grid that fills in, and the settling criterion in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from bench.monitor.scales import Scales, spoken
from bench.report.durations import format_duration
from metrology.rounding import with_prefix

Step = Mapping[str, Any]


def grid(plan: Sequence[Step], current: str, scales: Scales) -> dict[str, Any]:
    """Steps placed by two quantities make the table. The others are listed in their order."""
    axes = next((list(step["position"]) for step in plan if len(step["position"]) == 2), [])
    cells: dict[tuple[float, ...], list[dict[str, str]]] = {}
    listed = []
    for step in plan:
        state = step["outcome"] or ("current" if step["key"] == current else "waiting")
        mark = {"title": step["title"], "state": state}
        if axes and list(step["position"]) == axes:
            cells.setdefault(tuple(step["position"].values()), []).append(mark)
        else:
            listed.append(mark)
    if not axes:
        return {"table": None, "listed": listed}
    rows, columns = (sorted({place[n] for place in cells}) for n in (0, 1))
    row_title, row_names = _axis(axes[0], rows, scales)
    column_title, column_names = _axis(axes[1], columns, scales)
    table = {
        "row_title": row_title,
        "column_title": column_title,
        "columns": column_names,
        "rows": [
            {"name": name, "cells": [cells.get((row, column), []) for column in columns]}
            for row, name in zip(rows, row_names, strict=True)
        ],
    }
    return {"table": table, "listed": listed}


def _axis(name: str, values: Sequence[float], scales: Scales) -> tuple[str, list[str]]:
    scale = scales.of(name, max(map(abs, values)))
    title = ", ".join(filter(None, [spoken(name), scale.unit]))
    return title, [f"{round(scale.of(value), 6):zg}" for value in values]


def criterion(status: Mapping[str, Any]) -> dict[str, Any]:
    """The things that must hold, each with whether it does."""
    error, band, slope, most = (status[key] for key in ("error", "band", "slope", "max_slope"))
    held, window = min(status["held"], status["window"]), status["window"]
    unit = status.get("unit", "K")
    drift = "not yet known" if slope is None else f"{with_prefix(60 * slope, unit, '+')}/min"
    checks = [
        (f"held for {format_duration(held)}", format_duration(window), held >= window),
        (
            f"drift {drift}",
            f"under {with_prefix(60 * most, unit)}/min",
            slope is not None and abs(slope) <= most,
        ),
    ]
    if band is not None:
        off, allowed = with_prefix(error, unit, "+"), with_prefix(band, unit)
        checks.insert(0, (f"off target by {off}", f"within ±{allowed}", abs(error) <= band))
    return {
        "name": status["name"],
        "checks": [{"is": now, "needs": needs, "met": met} for now, needs, met in checks],
    }


def awaited(statuses: Sequence[Mapping[str, Any]]) -> str:
    """The first thing that does not hold yet, for one line of a terminal."""
    for level in map(criterion, statuses):
        for check in level["checks"]:
            if not check["met"]:
                return f"{level['name']} {check['is']}, needs {check['needs']}"
    return ""
