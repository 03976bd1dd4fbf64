import json
import shutil

import numpy as np
import pytest
from scipy import stats

from metrology.control_charts import Baseline, drift, scatter
from tests.bench.methods.experiment.conftest import lab, no_plugins_left  # noqa: F401
from tests.support import results_of, write


def test_the_limits_of_the_nist_handbook():
    baseline = Baseline(50, 2.0539)
    assert baseline.ewma_limits() == pytest.approx((47.412, 52.588), abs=1e-3)
    assert baseline.ewma(np.array([52.0, 47.0, 53.0])) == pytest.approx([50.6, 49.52, 50.564])


def test_a_short_baseline_raises_no_more_false_alarms_than_a_long_one():
    draws = np.random.default_rng(0).normal(size=(4000, 6))
    reach = Baseline(0.0, 1.0, 5).shewhart_limits()[1]
    misses = np.abs(draws[:, 5] - draws[:, :5].mean(axis=1)) / draws[:, :5].std(axis=1, ddof=1)
    assert (misses > reach).mean() == pytest.approx(0.0027, abs=0.002)


def test_drift_and_scatter_agree_with_scipy():
    times, values = np.array([0.0, 1, 5, 6, 10]), np.array([1.0, 1.3, 1.4, 1.9, 2.1])
    line, found = stats.linregress(times, values), drift(times, values, "Ω")
    assert (found.value, found.u) == pytest.approx((10 * line.slope, 10 * line.stderr))
    assert scatter(values, np.full(5, 0.1)).ratio == pytest.approx(values.std(ddof=1) / 0.1)


def test_one_bench_with_new_noise_and_then_a_shift(lab):  # noqa: F811
    lab.edit("iv.py", ('{"i": i, "v": v})', '{"i": i, "v": v}, trials=None)'))
    for number in range(10):
        assert lab.run("--noise", number, out=f"runs/{number}") == 0
    assert lab("trend", "runs", "--out", "steady") == 0, lab.said
    steady = results_of(lab.folder / "steady")
    found = [point["quantities"]["resistance"] for point in steady["points"]]
    assert 0 < np.ptp([each["value"] for each in found]) < 0.2 * found[0]["u"]
    assert steady["details"]["in_control"] and "They agree" in lab.said

    shutil.copytree(lab.folder / "runs" / "9", lab.folder / "runs" / "later")
    later = results_of(lab.folder / "runs" / "later") | {"started": "2099-01-01T00:00:00+00:00"}
    later["summary"]["resistance"]["value"] += 0.5 * found[0]["u"]
    write(lab.folder / "runs" / "later" / "results.json", json.dumps(later))
    assert lab("trend", "runs", "--out", "shifted") == 0
    assert "OUT OF CONTROL" in lab.said and "MORE than the budgets" in lab.said
    assert results_of(lab.folder / "shifted")["points"][-1]["flags"] == ["shewhart", "ewma"]

    assert lab("trend", "runs", "--result", "ohms") == 2 and "resistance" in lab.said
    assert lab("trend", "runs/0", "runs/1") == 2 and "3 runs or more" in lab.said
    assert lab("trend", "runs", "--result", "voltage", "--point", "0.002 A", "--out", "v") == 0


def test_a_run_counts_once_and_at_its_latest_revision(lab):  # noqa: F811
    lab.edit("iv.py", ('{"i": i, "v": v})', '{"i": i, "v": v}, trials=None)'))
    for number in range(3):
        assert lab.run("--noise", number, out=f"runs/{number}") == 0
    shutil.copytree(lab.folder / "runs" / "0", lab.folder / "runs" / "-backup")
    amend = "--exclude", "0.002 A", "--reason", "door", "--plugin", "iv.py"
    assert lab("analyze", "runs/0", *amend) == 0
    assert lab("analyze", "runs/1", *amend, "--out", "runs/-trial") == 0
    assert lab("trend", "runs", "--out", "once") == 0 and "over 3 runs" in lab.said
    assert "-backup is left out" in lab.said and "-trial is left out" in lab.said
