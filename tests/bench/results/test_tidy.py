"""Tables and plots of lots, of grids, and of results whose names clash."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from bench import Run, Runs
from bench.report.about import About
from bench.report.curves import plot_of
from bench.report.declared import plots
from bench.report.result_files import write_outputs
from bench.results.opening import Opened, open_folder
from metrology.errors import InputError
from metrology.outputs import Output, Sources
from metrology.results import Point, Quantity, Results

OUTPUTS = {
    "t_cold": Output("Cold face", "T_c", "K", place=True, near=2.0),
    "delta_t": Output("Difference", "ΔT", "K", place=True, near=2.0),
    "resistance": Output("Resistance", "R", "Ω"),
}
SOURCES = Sources(bench=("meter",), mounting=("clips",), noise=("hum",))
ABOUT = About("elsewhere", "", outputs=OUTPUTS, sources=SOURCES)
BUDGET = {"meter": 0.64, "clips": 0.2, "hum": 0.16}


def stated(value, unit="Ω"):
    return Quantity(value, unit, 0.1, value - 0.2, value + 0.3, BUDGET)


def test_a_stored_lot_keeps_every_part_and_verdict_but_no_withheld_value(tmp_path):
    verdicts = {"A1": "pass", "A2": "fail", "A3": "undecided"}
    parts = [
        Point({"resistance": stated(ohms)}, step=name, verdict=verdict)
        for ohms, (name, verdict) in zip((2.0, 3.0, 77.0), verdicts.items(), strict=True)
    ]
    results = Results(list(parts), lot=True, verdict="fail")
    results.withhold(parts[2], "loose")
    results.withheld[0].verdict = "undecided"
    write_outputs(tmp_path, ABOUT, results, list)
    run = Run(tmp_path, open_folder(tmp_path))
    table, data = run.to_pandas(), run.to_xarray()
    assert dict(zip(table["step"], table["verdict"], strict=True)) == verdicts
    assert list(table["in_doubt"]) == [False, False, True] and set(table["run_verdict"]) == {"fail"}
    for found in (table, data):
        assert list(found["resistance"].values) == pytest.approx([2, 3, math.nan], nan_ok=True)
    forms = [data[f"u_resistance__{source}"].attrs["err_corr_1_form"] for source in BUDGET]
    assert forms == ["systematic", "random", "random"]
    assert data["u_resistance__meter"].values[0] == pytest.approx(0.08)
    assert [tick.get_text() for tick in run.plot().axes[0].get_xticklabels()] == ["A1", "A2"]


def test_a_grid_has_a_curve_for_each_cold_face_and_marks_what_is_in_doubt():
    points = [
        Point({"t_cold": stated(cold + d / 100), "delta_t": stated(d), "resistance": stated(2.0)})
        for cold in (280, 300)
        for d in (10, 20, 30)
    ]
    points[-1].flags.append("drifting")
    (figure,) = plots(OUTPUTS, Results(points))
    curves = {trace["name"]: trace["x"] for trace in figure.data}
    assert curves == {
        "T<sub>c</sub> = 280 K": [10, 20, 30],
        "T<sub>c</sub> = 300 K": [10, 20],
        "T<sub>c</sub> = 300 K, in doubt": [30],
    }


def test_results_of_whole_runs_are_plotted_by_sample():
    samples = {name: Results(summary={"resistance": stated(2.0)}) for name in ("old", "new")}
    described = plot_of("resistance", OUTPUTS, samples)
    assert described.names == ["old", "new"] and described.curves[0].x == [0, 1]


def test_a_result_keeps_its_name_and_never_shares_a_column_with_another_unit():
    volts = Opened(Path("a"), ABOUT, Results([Point({"step": stated(1.0, "V")}, step="first")]))
    for found in (Runs([volts]).to_pandas(), Runs([volts]).to_xarray()):
        assert (found["step"].item(), found["step_"].item()) == (1.0, "first")
    amperes = replace(volts, results=Results([Point({"step": stated(1.0, "A")})]))
    with pytest.raises(InputError, match="cannot share a table"):
        Runs([volts, amperes]).to_pandas()


def test_a_run_without_results_still_has_its_row():
    run = Run(Path("a"), Opened(Path("a"), replace(ABOUT, status="failed"), Results()))
    assert list(run.to_pandas()["status"]) == [run.to_xarray().attrs["status"]] == ["failed"]
    with pytest.raises(InputError, match="no result to draw"):
        run.plot()
