"""A table from an independent model, whole and with less in it."""

import csv

import pytest

import bench
from bench.cli import main
from metrology import InputError
from tests.support import EXAMPLES, EXPECTED, ROOT, results_of

TRUTHS = EXPECTED["generator.csv"]


def analysed(folder, without=(), change=lambda rows: None):
    with (EXAMPLES / "generator.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    change(rows)
    with (folder / "table.csv").open("w", encoding="utf-8", newline="") as file:
        kept = [heading for heading in rows[0] if heading.split()[0] not in without]
        writer = csv.DictWriter(file, kept, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return bench.analyze(folder / "table.csv", recipe="generator", out=folder / "out").results


def worst(results):
    return max(
        abs(quantity.value - truth[name]) / quantity.u
        for point, truth in zip(results.points, TRUTHS, strict=True)
        for name, quantity in point.quantities.items()
        if name in truth
    )


def test_the_example_gives_its_truths_and_a_model(tmp_path):
    results = analysed(tmp_path)
    assert worst(results) < 2
    for point, truth in zip(results.points, TRUTHS, strict=True):
        assert point.quantities.keys() >= truth.keys() and not point.flags
        assert point.quantities["seebeck"].value == pytest.approx(truth["seebeck"], rel=0.006)
    joints = results.summary["joint_resistance"]
    assert joints.low < 0.085 < joints.high and joints.u < 0.004

    # A module's outer faces lie between the blocks and the junctions.
    found = bench.predict(tmp_path / "out", t_hot=373, t_cold=293, current=0.0).quantities
    assert TRUTHS[2]["open_circuit_voltage"] < found["voltage"].value < 80 * TRUTHS[2]["seebeck"]
    assert main(["export", str(tmp_path / "out"), "--format", "spice"]) == 0
    assert ".subckt" in next((tmp_path / "out").rglob("module.lib")).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("column", "said", "widened", "u"),
    [
        ("heater_loss", "loss was not measured", "heat_flow", 0.05),
        ("voltage_off", "assumed", "seebeck", 0.015),
    ],
)
def test_what_is_missing_is_said_and_widens_the_interval(tmp_path, column, said, widened, u):
    results = analysed(tmp_path, [column])
    assert worst(results) < 2 and said in " ".join(results.warnings)
    for point in results.points:
        assert point.quantities[widened].u > u * point.quantities[widened].value


def test_with_no_heater_there_are_electrical_results_and_no_model(tmp_path):
    results = analysed(tmp_path, ["heater_power", "heater_loss"])
    assert worst(results) < 2 and not results.summary
    assert {"max_power", "seebeck"} & results.points[0].quantities.keys() == {"max_power"}
    with pytest.raises(InputError, match="heater's power"):
        bench.open_model(tmp_path / "out")


def test_a_thermometer_that_reads_low_is_found_out(tmp_path):
    def loosen(rows):
        for row in rows:
            row["t_hot [K]"] = 296 + 0.97 * (float(row["t_hot [K]"]) - 296)

    results = analysed(tmp_path, change=loosen)
    assert all("misfit" in point.flags for point in results.points)


def test_reversed_leads_give_no_result(tmp_path):
    def reverse(rows):
        for row in rows:
            row["current [A]"] = -float(row["current [A]"])

    results = analysed(tmp_path, change=reverse)
    assert not results.points and "falling as the current" in " ".join(results.warnings)


def test_a_loss_of_the_wrong_sign_gives_no_result(tmp_path):
    def reverse(rows):
        for row in rows:
            row["heater_loss [W]"] = -float(row["heater_loss [W]"])

    results = analysed(tmp_path, change=reverse)
    assert not results.points and "heater_loss is negative" in " ".join(results.warnings)


def test_a_loss_of_nothing_but_zeros_counts_as_not_measured(tmp_path):
    def blank(rows):
        for row in rows:
            row["heater_loss [W]"] = 0

    assert "loss was not measured" in " ".join(analysed(tmp_path, change=blank).warnings)


def test_a_voltage_that_does_not_jump_is_named(tmp_path):
    def copy(rows):
        for row in rows:
            row["voltage_off [V]"] = row["voltage [V]"]

    results = analysed(tmp_path, change=copy)
    assert not results.points and "voltage_off must be higher" in " ".join(results.warnings)


def test_a_voltage_read_long_after_the_interruption_is_found_out(tmp_path):
    def settle(rows):
        idle = {}
        for row in rows:  # each setting starts in open circuit
            row["voltage_off [V]"] = idle.setdefault(row["point"], row["voltage [V]"])

    results = analysed(tmp_path, change=settle)
    assert results.points and all("misfit" in point.flags for point in results.points)
    assert "read too late" in " ".join(results.warnings)


def test_it_is_compared_with_a_module_run_by_their_models(tmp_path):
    analysed(tmp_path)
    other = ROOT / "tests" / "data" / "runs" / "0.2.0" / "tem"
    assert (
        main(["compare", str(other), str(tmp_path / "out"), "--out", str(tmp_path / "both")]) == 0
    )
    changes = results_of(tmp_path / "both")["summary"]
    assert changes["B.thermal_resistance"]["verdict"] == "changed"  # 1.8 against 3.3 K/W
    assert changes["B.thermal_resistance"]["value"] == pytest.approx(-0.45, abs=0.05)
