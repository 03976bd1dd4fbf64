"""The bundled recipes, whole, from the command line."""

import numpy as np
import pytest

from bench.cli import main
from tests.support import results_of


def run(folder, recipe):
    assert main(["run", recipe, "--sim", "--out", str(folder)]) == 0
    results = results_of(folder)
    assert (results["status"], results["simulated"]) == ("complete", True)
    return results, [point["quantities"] for point in results["points"]]


def test_tem_covers_the_grid_in_a_night_and_beats_the_paper(tmp_path, capsys):
    results, points = run(tmp_path, "tem")
    grid = [(t, d) for t in range(283, 324, 10) for d in range(10, 46, 5)]
    measured = [(q["t_cold"]["value"], q["delta_t"]["value"]) for q in points]
    assert np.abs(np.subtract(measured, grid)).max() <= 0.2
    assert results["instrument_time_s"] <= 14 * 3600
    assert not any(point["flags"] for point in results["points"])
    for quantities in points:
        assert quantities["cs.seebeck"]["u"] <= 0.015 * quantities["cs.seebeck"]["value"]
        assert quantities["cs.resistance"]["u"] <= 0.002 * quantities["cs.resistance"]["value"]
        assert all(abs(q["value"] - q["truth"]) < 4 * q["u"] for q in quantities.values())
    advice = results["details"]["advice"]["cs.seebeck"]
    (worst,) = (point for point in results["points"] if point["step"] == advice["step"])
    assert advice["step"].endswith("/10")
    assert advice["share"] == max(worst["quantities"]["cs.seebeck"]["budget"].values())
    widest = points[-1]["cs.seebeck"]["budget"]
    assert max(widest, key=widest.get) == "temperature_scale"
    printed = capsys.readouterr().out
    assert "SIMULATED" in printed and " left" in printed
    assert printed.rstrip().endswith("report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for heading in ("Simulated.", "What limits each result", "V-I fits", "Settling history"):
        assert heading in report


def test_tem_paper_shows_the_papers_findings_and_its_hidden_bias(tmp_path):
    results, points = run(tmp_path, "tem-paper")
    assert len(points) == 40
    for point, quantities in zip(results["points"], points, strict=True):
        delta_t = quantities["delta_t"]
        assert 1.2 <= delta_t["u"] <= 1.45
        assert len(delta_t["budget"]) == 9
        assert max(delta_t["budget"], key=delta_t["budget"].get) == "thermocouples"
        assert all(q["closure"] == pytest.approx(1, abs=0.05) for q in quantities.values())
        assert quantities["ss.seebeck_voltage"]["u"] >= 20 * quantities["cs.seebeck_voltage"]["u"]
        assert ("delta_t_uncertain" in point["flags"]) == (delta_t["value"] < 12)
        resistance = quantities["cs.resistance"]
        assert 0.03 < resistance["value"] / resistance["truth"] - 1 < 0.05
    assert set(results["details"]["error_figures"]) >= {"seebeck", "resistance", "zt"}
