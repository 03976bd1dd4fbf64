import json

import numpy as np
import pytest

import thermobench as tb
from bench.cli import main
from benchmarks.coverage.harman import SMALL_SIZES
from tests.bench.methods.harman.conftest import bundled
from tests.support import ROOT

EXAMPLES = ROOT / "tests" / "data" / "examples"
EXPECTED = json.loads((EXAMPLES / "harman.json").read_text(encoding="utf-8"))


def log(name):
    return np.loadtxt(EXAMPLES / f"harman-{name}.csv", delimiter=",", skiprows=1)


@pytest.fixture
def analyse(tmp_path):
    def analyse(rows, heading="time [s],current [A],voltage [V]", recipe="harman"):
        path = tmp_path / "log.csv"
        lines = [heading, *(",".join(map(str, row)) for row in rows)]
        path.write_text("\n".join(lines), encoding="utf-8")
        return tb.analyze(path, recipe=recipe, out=tmp_path / "out").results

    return analyse


@pytest.mark.parametrize("name", ["40mm", "4mm", "on-off"])
def test_the_examples_of_an_independent_model(analyse, name):
    recipe = bundled("recipes", "harman") | {"temperature": "296 K"}
    recipe["module"] |= SMALL_SIZES if name == "4mm" else {}
    results = analyse(log(name), recipe=recipe)
    found, expected = results.points[0].quantities, EXPECTED[f"harman-{name}.csv"]
    assert results.points[0].flags == []
    for key, true in expected.items():
        assert abs(found[key].value - true) < 2 * found[key].u
    if name == "40mm":
        assert found["zt_air"].value == pytest.approx(expected["zt_air"], rel=0.004)
    assert any("readings a second" in note for note in results.notes)


def _late_current(rows):
    rows[1:, 1] = rows[:-1, 1].copy()
    return rows


def _straddled(rows):
    for row in np.flatnonzero(np.diff(rows[:, 1])) + 1:
        rows[row, 2] = 0.7 * rows[row, 2] + 0.3 * rows[row - 1, 2]
    return rows


def _noisy_current(rows):
    rows[:, 1] += np.random.default_rng(0).normal(0, 1e-4, len(rows))
    return rows


@pytest.mark.parametrize(
    "change",
    [
        _late_current,
        _straddled,
        _noisy_current,
        lambda rows: rows * [1, 1, -1],
        lambda rows: rows * [1, -1, -1] + [1.7e9, 0, 0.01],
        lambda rows: rows[400:],
    ],
    ids=["late", "straddled", "noisy", "swapped", "negative", "begins with the current on"],
)
def test_a_loggers_habits_change_no_result(analyse, change):
    (point,) = analyse(change(log("on-off"))).points
    assert point.flags == []
    for key, found in point.quantities.items():
        assert (
            abs(found.value - EXPECTED["harman-on-off.csv"][key]) < 2 * found.u < 0.05 * found.value
        )


def test_a_slow_log_loses_no_reading_for_being_steep(analyse):
    (point,) = analyse(log("on-off")[::4]).points
    assert point.details["first_reading"] == pytest.approx(0.1)


def test_a_meter_that_is_too_slow_is_named(analyse):
    assert "slow_meter" in analyse(log("4mm")[::29]).points[0].flags


def test_a_log_without_a_step_or_of_joined_logs_is_refused(analyse):
    with pytest.raises(tb.InputError, match="never steps"):
        analyse(log("on-off")[30:300])
    with pytest.raises(tb.InputError, match=r"goes back.*column 'module'"):
        analyse(np.vstack([log("on-off")] * 2))


@pytest.mark.parametrize("name", ["40mm", "4mm"])
@pytest.mark.parametrize(("column", "quantity"), [(1, "current"), (2, "voltage")])
def test_a_reversal_logged_without_signs_is_no_short(analyse, name, column, quantity):
    rows = log(name)
    rows[:, column] = abs(rows[:, column])
    results = analyse(rows)
    assert not results.points and f"{quantity} has no signs" in results.rejected["module"]


@pytest.mark.parametrize("name", ["40mm", "on-off"])
@pytest.mark.parametrize("offset", [0.0, 0.01])
def test_a_logged_short_is_still_a_short(analyse, name, offset):
    rows = log(name)
    noise = np.random.default_rng(0).normal(offset, 1e-4, len(rows))
    rows[:, 2] = 0.001 * rows[:, 1] + noise
    assert analyse(rows).points[0].flags == ["shorted"]


def test_many_modules_in_one_table_are_a_lot(analyse):
    factors = {"M1": 1.0, "M2": 1.01, "M3": 0.99, "M4": 1.2, "M5": 1.005, "M6": 0.995}
    rows = [[name, t, i, v * by, 23] for name, by in factors.items() for t, i, v in log("on-off")]
    rows += [["M7", t, i, v, 23] for t, i, v in log("on-off")[30:99]]
    limits = {"limits": {"resistance": {"min": "2 Ω", "max": "2.4 Ω"}}}
    heading = "serial,time [s],current [A],voltage [V],temperature [°C]"
    results = analyse(rows, heading, {"method": "harman", "specification": limits})
    assert results.lot and list(results.rejected) == ["M7"]
    assert {p.step: p.verdict for p in results.points} == dict.fromkeys(factors, "pass") | {
        "M4": "fail"
    }
    assert results.points[0].quantities["temperature"].value == pytest.approx(296.15)


def test_our_own_raw_table_gives_the_same_results(run, tmp_path):
    then = run()
    assert main(["export", str(then.folder), "--format", "csv"]) == 0
    (table,) = then.folder.rglob("raw*.csv")
    now = tb.analyze(table, recipe="harman", out=tmp_path / "again").results.points[0].quantities
    for name, before in then.results.points[0].quantities.items():
        assert (now[name].value, now[name].u) == pytest.approx((before.value, before.u), rel=1e-4)
