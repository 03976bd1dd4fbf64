"""The analysis that follows from a method's declarations: each point, then the whole run."""

import re
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from bench.methods.contract import Evidence
from bench.methods.experiment.data import Data, Frame, Stated
from drivers.plugins import describe_mistake
from metrology.errors import AnalysisError
from metrology.outputs import Flag, Output, flags_of
from metrology.records import Record, of_kind
from metrology.repeats import first_of
from metrology.results import Point, Results
from metrology.signals import READINGS
from metrology.specification import judge
from sequences.experiment.procedure import Stage
from sequences.experiment.signals import Signal


class Evaluating(Protocol):
    """The part of an `Experiment` that evaluates."""

    @property
    def signals(self) -> Mapping[str, Signal]: ...

    @property
    def outputs(self) -> Mapping[str, Output]: ...

    @property
    def flags(self) -> Mapping[str, Flag]: ...

    @property
    def trials(self) -> int: ...

    def is_lot(self, recipe: Any) -> bool: ...

    def evaluate_point(self, data: Data) -> Stated: ...

    def evaluate(self, data: Data) -> Stated: ...


def analyse_points(
    method: Evaluating, evidence: Evidence[Any], settings: Mapping[str, Any], replanned: bool
) -> Results:
    """A run that is `replanned` as it goes lacks no point just because `settings` has more."""
    frame = Frame(method.signals, method.outputs, method.flags, evidence, method.trials)
    results, withholding = frame.results, flags_of(method.flags, "withhold")
    results.routine_flags = flags_of(method.flags, "note")
    by_step: dict[str, list[Record]] = {}
    for record in of_kind(evidence.records, READINGS):
        by_step.setdefault(record.step, []).append(record)
    named = [name for name, setting in settings.items() if isinstance(setting, Stage)]
    stages = {name: Data(frame, by_step.pop(name), name) for name in named if name in by_step}
    settings = {name: setting for name, setting in settings.items() if name not in named}
    results.lot = method.is_lot(evidence.recipe)
    if results.lot:
        _keep_last_tests(by_step, results)
    points = [
        Data(frame, each, name, settings.get(first_of(name))) for name, each in by_step.items()
    ]
    points = [point for point in points if _evaluate_point(method, point, results)]

    usable = [point for point in points if not withholding & set(point.result.flags)]
    whole = Data(frame, [record for point in usable for record in point.records])
    whole.points, whole.stages = usable, stages
    # The points of another program's table have names of their own.
    as_planned = by_step.keys() <= settings.keys() and not (replanned or results.lot)
    planned = len(settings) if as_planned else len(by_step)
    if usable:
        _evaluate_whole(method, whole, planned, results)

    results.points = [point.result for point in points if _is_result(point.result, method.flags)]
    results.summary = whole.result.quantities
    results.details |= whole.result.details
    results.flags = whole.result.flags
    for point in points:
        if not _is_result(point.result, method.flags) and withholding & set(point.result.flags):
            results.reject(point.name or "", f"it is flagged {', '.join(point.result.flags)}")
    results.heed(method.flags)
    results.explain(method.flags)
    return results


def analyse_one(method: Evaluating, evidence: Evidence[Any], setting: Any) -> Point:
    """The point that all these records are of, with its verdict. One that fails has no values."""
    frame = Frame(method.signals, method.outputs, method.flags, evidence, method.trials)
    name = evidence.records[0].step if evidence.records else None
    point, results = Data(frame, evidence.records, name, setting), frame.results
    if not (evidence.records and _evaluate_point(method, point, results)):
        return Point({}, ["left_out"], name)
    results.points = [point.result]
    results.routine_flags = flags_of(method.flags, "note")
    if specification := evidence.recipe.specification:
        judge(results, specification, method.outputs, method.flags, complete=True)
    return point.result


def _keep_last_tests(by_step: dict[str, list[Record]], results: Results) -> None:
    """Of a part that was tested again, as `A7 (2)` after `A7`, only the last test counts."""
    tests: dict[str, list[tuple[int, str]]] = {}
    for step in by_step:
        again = re.fullmatch(r"(.+) \((\d+)\)", step)
        part, number = (again[1], int(again[2])) if again else (step, 1)
        tests.setdefault(part, []).append((number, step))
    for part, numbered in tests.items():
        if len(numbered) > 1 and part in by_step:
            results.notes.append(f"{part} was tested {len(numbered)} times. The last test counts.")
            for _, step in sorted(numbered)[:-1]:
                del by_step[step]


def _is_result(point: Point, flags: Mapping[str, Flag]) -> bool:
    """That a part is defective is a result, even if it has no values."""
    return bool(point.quantities) or any(flags[name].defect for name in point.flags)


def _evaluate_point(method: Evaluating, point: Data, results: Results) -> bool:
    """Whether its records are of use."""
    for record in point.records:
        for flag in record.meta.get("flags", ()):
            point.flag(flag)
    try:
        point.state(method.evaluate_point(point))
    except AnalysisError as error:
        results.reject(point.name or "", str(error).rstrip("."))
        return False
    return True


def _evaluate_whole(method: Evaluating, whole: Data, planned: int, results: Results) -> None:
    share = f"{len(whole.points)} of the {planned} points"
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused as it is stated
            whole.state(method.evaluate(whole))
    except Exception as error:
        # With points missing, any failure may be for want of them, as in a line through one.
        if len(whole.points) == planned and not isinstance(error, AnalysisError):
            raise
        cause = describe_mistake(error) or error
        warn = results.warn_of_missing_steps if len(whole.points) < planned else whole.warn
        warn(f"There is no result for the whole run from {share}: {cause}")
        whole.result.quantities.clear()
        results.incomplete = True
    if not whole.result.quantities:
        return
    if len(whole.points) < planned:
        results.warn_of_missing_steps(f"The result for the whole run rests on {share}.")
    for point in whole.points:
        for flag in results.doubts(point.result):
            whole.flag(flag)
