"""A recipe's specification, from the file to the exit status, the report and the certificate."""

import pytest

from bench.report.result_files import read_results
from tests.support import bundled_text, results_of, write


def specify(lab, limits):
    lab.edit("iv.yaml", ("dwell: 5 s", f"dwell: 5 s\nspecification:\n  limits:\n    {limits}"))


@pytest.mark.parametrize(
    ("limits", "verdict", "status"),
    [
        ("resistance: {min: 9.9 Ω, max: 10100 mΩ}", "pass", 0),
        ("resistance: {max: 10.002 Ω}", "undecided", 3),
        ("resistance: {min: 11 Ω}", "fail", 3),
        ("voltage: {max: 50 mV}", "fail", 3),
    ],
)
def test_the_verdict_leads(lab, limits, verdict, status):
    specify(lab, limits)
    assert lab.run() == status
    results = results_of(lab.folder / "run")
    assert (results["status"], results["verdict"]) == ("complete", verdict)
    assert results["points"][-1]["verdict"] == verdict
    assert f"complete {verdict.upper()}: " in lab.said
    assert f'verdict {verdict}">' in (lab.folder / "run" / "report.html").read_text("utf-8")
    assert read_results(lab.folder / "run")[1].verdict == verdict
    assert lab("analyze", "run", "--plugin", "iv.py") == status
    assert lab("runs", ".") == 0 and verdict.upper() in lab.said


def test_the_certificate_states_it_with_its_rule(lab):
    pytest.importorskip("typst")
    specify(lab, "resistance: {min: 9.9 Ω, max: 10.1 Ω}")
    lab.run()
    assert lab("certificate", "run", "--draft", "--plugin", "iv.py") == 0
    text = (lab.folder / "run" / "certificate.xml").read_text(encoding="utf-8")
    assert "9.9 to 10.1 Ω" in text and "guarded acceptance" in text and ">pass<" in text
    assert "no conformity" not in text


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ("resistence: {max: 1 Ω}", "no such result; the nearest are resistance"),
        ("resistance: {max: 10}", "has no unit"),
        ("resistance: {max: 10 V}", "has the wrong unit"),
        ("resistance: {min: 2 Ω, max: 1 Ω}", "a min that is below its max"),
        ("resistance: {most: 2 Ω}", "unknown key"),
    ],
)
def test_a_wrong_limit_is_named_before_measuring(lab, limits, said):
    specify(lab, limits)
    assert lab.run() == 2
    assert "iv.yaml, line 8" in lab.said and said in lab.said


def test_a_built_in_method_has_it_too(lab):
    limits = "\nspecification: {limits: {cs.seebeck: {min: 40 mV/K}, cs.zt: {min: 2}}}"
    write(lab.folder / "tem.yaml", bundled_text("recipes", "tem-quick") + limits)
    assert lab("run", "tem.yaml", "--sim", "--out", "module") == 3
    found = results_of(lab.folder / "module")["points"][0]["quantities"]
    assert (found["cs.seebeck"]["verdict"], found["cs.zt"]["verdict"]) == ("pass", "fail")


def test_a_lot_has_its_yield_and_its_outliers(lab):
    currents = ", ".join(f"{4 + 0.01 * n:g} mA" for n in range(24))
    lab.edit("iv.yaml", ("-8 mA, -4 mA, 2 mA, 4 mA,", f"{currents},"))
    lab.edit("iv.py", ("    def points", "    is_lot = lambda self, recipe: True\n    def points"))
    specify(lab, "voltage: {min: 39 mV, max: 45 mV}")
    assert lab.run() == 3
    assert "Yield: 24 of 25, or 96 %. Outliers: 0.008 A (V high)." in lab.said
    assert "are good and do not pass" in (lab.folder / "run" / "report.html").read_text("utf-8")
