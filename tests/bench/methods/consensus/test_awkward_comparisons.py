"""Comparisons that mislead the pooled fit. The truth at 300 K is −178.3 µV/K."""

import pytest
from pytest import approx

from bench.cli import main
from tests.metrology.consensus.synthetic import curve, write_table
from tests.support import ROOT, results_of

TRUTH = -178.3e-6


@pytest.fixture
def consensus(tmp_path):
    def run(name):
        path = ROOT / "tests" / "data" / "field" / name
        assert main(["consensus", str(path), "--at", "300", "--out", str(tmp_path / "out")]) == 0
        results = results_of(tmp_path / "out")
        return results["points"][0]["quantities"], " ".join(results["warnings"]), results

    return run


def test_a_laboratory_with_most_of_the_points_does_not_take_over(consensus, tmp_path):
    found, warnings, results = consensus("one-dense-lab.csv")
    assert found["seebeck"]["value"] == approx(-225e-6, abs=1e-6)
    assert found["reference"]["value"] == approx(TRUTH, rel=0.01)
    assert found["reference"]["u"] < 1e-6
    assert "L5 is outlying" in warnings and "L5 holds 86 %" in warnings
    equivalence = results["points"][0]["details"]["equivalence"]
    assert [lab for lab, each in equivalence.items() if abs(each["en"]) > 1] == ["L5"]
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    order = [
        report.index(f">{t}</h2>")
        for t in ("Reference value", "Degrees of equivalence", "Pooled fit")
    ]
    assert order == sorted(order) and "</sub> by laboratory" in report


def test_one_wild_laboratory_of_three_is_named_and_widens_the_interval(consensus):
    found, warnings, _ = consensus("one-wild-of-three.csv")
    assert found["reference"]["value"] == approx(-180e-6, abs=1.5e-6)
    assert found["reference"]["low"] < TRUTH < found["reference"]["high"]
    assert "(|E_n| > 1): L2 (bias +29" in warnings and "pooled fit differs" in warnings


def test_groups_that_share_no_temperature_are_warned_of(consensus):
    assert "share no temperature (80 to 180 K, 260 to 380 K)" in consensus("ranges-apart.csv")[1]


def test_two_that_agree_are_no_surer_than_they_state(consensus):
    reference = consensus("two-labs-agree.csv")[0]["reference"]
    assert reference["u"] == approx(3.8e-6, abs=0.05e-6)
    assert reference["low"] < TRUTH < reference["high"]


def test_an_unknown_uncertainty_is_shown_and_stored_as_unknown(tmp_path, capsys):
    path = write_table(tmp_path / "one.csv", [curve("only")])
    assert main(["consensus", str(path), "--at", "300", "--out", str(tmp_path / "out")]) == 0
    assert "unknown" in capsys.readouterr().out
    assert results_of(tmp_path / "out")["points"][0]["quantities"]["reference"]["u"] is None
    assert main(["export", str(tmp_path / "out"), "--format", "csv"]) == 0
