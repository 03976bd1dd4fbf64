"""`tem-steady`, on tables as laboratories keep them."""

import numpy as np
import pytest

import bench
from bench.methods.contract import RawTable
from bench.methods.tem_steady.table import read_points
from bench.tables import TableOptions
from metrology.errors import AnalysisError, InputError
from tests.bench.tables.reading import FIELD
from tests.metrology.steady.points import TRUTH, exact, values
from tests.support import PUBLIC, needs_public_data, write


def test_a_table_in_other_units(tmp_path):
    p = exact()
    rows = np.column_stack([1e3 * p.voltage, p.current, p.t_hot - 273.15, p.t_cold, p.q_cold])
    header = "U (mV);I (A);T_h (°C);T_c (K);Qc (W)"
    np.savetxt(tmp_path / "t.csv", rows, delimiter=";", header=header, encoding="cp1252")
    run = bench.analyze(tmp_path / "t.csv", recipe="tem-steady", out=tmp_path, trials=1000)
    assert {name: q.value for name, q in run.results.summary.items()} == pytest.approx(TRUTH)
    assert "Heat conducted back" in run.report.read_text(encoding="utf-8")


@needs_public_data
def test_a_real_module(tmp_path):
    path = PUBLIC / "module" / "guan_ExpData.txt"
    results = bench.analyze(path, recipe="tem-steady", out=tmp_path, trials=5000).results
    assert results.details["points"] == 18
    assert results.summary["resistance"].value == pytest.approx(3.3511, abs=5e-5)
    assert results.summary["seebeck"].value == pytest.approx(0.032654, abs=5e-7)
    assert "do not bound Θ" in " ".join(results.warnings)


def analysed(tmp_path, table, recipe="tem-steady"):
    path = FIELD / table if "\n" not in table else write(tmp_path / "t.csv", table)
    return bench.analyze(path, recipe=recipe, out=tmp_path / "out", trials=2000)


@pytest.mark.parametrize(
    ("name", "right", "said"),
    [
        ("faces-swapped.csv", {"resistance": 1.5, "seebeck": -0.02}, "face are swapped, or the"),
        ("generator-positive-current.csv", {"resistance": 2, "seebeck": 0.05}, "out of the posit"),
        ("only-delta-t.csv", {"resistance": 1.5, "seebeck": 0.02}, ""),
        ("open-circuit.csv", {"seebeck": 0.02}, "α and no R"),
        ("summary-under-table.xlsx", {"resistance": 1.5, "seebeck": 0.02}, "rows 8, 9, 10"),
    ],
)
def test_tables_as_other_laboratories_keep_them(tmp_path, name, right, said):
    results = analysed(tmp_path, name).results
    assert values(results.summary) == pytest.approx(right, rel=2e-3)
    assert said in " ".join(results.warnings + results.notes)


def test_one_load_is_not_the_modules_resistance(tmp_path):
    with pytest.raises(AnalysisError, match=r"3\.99 Ω.*one load cannot separate.*other loads"):
        analysed(tmp_path, "generator-fixed-load.csv")


def test_noise_in_a_delta_t_that_follows_the_current(tmp_path):
    results = analysed(tmp_path, "delta-t-follows-current.csv").results
    for name, truth in (("resistance", 1.5), ("seebeck", 0.02)):
        assert results.summary[name].low < truth < results.summary[name].high
    assert "ΔT follows the current" in " ".join(results.warnings)
    assert sum(results.summary["seebeck"].budget.values()) == pytest.approx(1, abs=0.02)


def test_a_generator_whose_delta_t_sags_under_load(tmp_path):
    rows = ["U [V],I [mA],TH [°C],TC [°C],QH [W]"]
    resistance = 2.0
    for level in (40, 80):
        for load in (0.5, 1, 2, 4, 10):
            delta = level * (1 - 0.1 * resistance / (resistance + load))
            amps = 0.05 * delta / (resistance + load)
            heat = 0.05 * amps * (293.15 + delta) - resistance * amps**2 / 2 + delta / 1.6
            rows.append(f"{amps * load},{1e3 * amps},{20 + delta},20,{heat}")
    run = analysed(tmp_path, "\n".join(rows))
    assert run.results.summary["thermal_resistance"].value == pytest.approx(1.6)
    open_circuit = 0.05 * run.values("delta_t")
    assert run.values("delta_t") == pytest.approx([38.027, 76.053], abs=1e-3)
    assert run.values("open_circuit_voltage") == pytest.approx(open_circuit)
    assert run.values("resistance") == pytest.approx([2, 2])
    assert run.values("max_power") == pytest.approx(open_circuit**2 / 8)
    assert "The power into the load" in run.report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "table",
    [
        "Voc [V],U [V],I [A],∆T [°C]\n1,0.5,0.25,20\n2,1,0.5,40\n3,1.5,0.75,60\n",
        "U [V],RL [Ω],dT [K],Tc [K]\n1,2,40,300\n1.5,6,40,300\n0.4,0.5,40,300\n1.2,3,40,300\n",
    ],
)
def test_an_open_circuit_voltage_or_a_load_in_a_column(tmp_path, table):
    summary = analysed(tmp_path, table).results.summary
    assert values(summary) == pytest.approx({"resistance": 2, "seebeck": 0.05})


def test_a_current_under_an_unknown_heading_is_not_taken_for_none(tmp_path):
    table = "U [V],Ch2 [A],dT [K]\n0.5,1,10\n1,2,20\n1.5,3,30\n"
    with pytest.raises(InputError, match="--column current="):
        analysed(tmp_path, table)
    recipe = write(tmp_path / "r.yaml", "method: tem-steady\nopen_circuit: true")
    assert values(analysed(tmp_path, table, recipe).results.summary) == pytest.approx(
        {"seebeck": 0.05}
    )


def test_several_modules_in_one_table_are_not_fitted_as_one(tmp_path):
    rows = [f"{name},{volts},0.1,10\n" for name in "AB" for volts in (1, 2, 3)]
    path = write(tmp_path / "t.csv", "Device,U (V),I (A),dT (K)\n" + "".join(rows))

    def count(**where):
        return len(read_points(RawTable(path, TableOptions(where=where)), False)[0]["voltage"])

    with pytest.raises(InputError, match=r"several modules.*--where 'module=A'"):
        count()
    assert (count(module="A"), count(module="A|B")) == (3, 6)


def test_a_table_of_many_modules_is_a_lot(tmp_path):
    ohms = {f"M{n}": 2 + 0.01 * n for n in range(6)} | {"cracked": 3.0}
    points = [(0.5, 10), (1.0, 5), (1.5, 30), (0.2, 20), (0.8, 15), (1.2, 8)]
    rows = [
        f"{name},{r * amperes + 0.05 * kelvin + 1e-4 * (-1) ** n},{amperes},{kelvin}\n"
        for name, r in ohms.items()
        for n, (amperes, kelvin) in enumerate(points)
    ]
    table = "Serial no,U (V),I (A),dT (K)\n" + "".join(rows)
    limits = "method: tem-steady\nspecification: {limits: {resistance: {max: 2.4 Ω}}}"
    run = analysed(tmp_path, table, write(tmp_path / "r.yaml", limits))
    assert run.values("resistance") == pytest.approx(list(ohms.values()), abs=1e-3)
    assert [point.verdict for point in run.results.points] == ["pass"] * 6 + ["fail"]
    report = run.report.read_text(encoding="utf-8")
    assert "Yield: 6 of 7" in report and "Outliers: cracked (R high)" in report


def test_a_delta_t_that_is_written_once_holds_for_its_load_curve(tmp_path):
    run = analysed(tmp_path, "delta-t-written-once.csv")
    assert values(run.results.summary) == pytest.approx({"resistance": 2, "seebeck": 0.05}, 2e-3)
    assert run.values("delta_t") == pytest.approx([20, 30, 40, 50])


def test_a_column_that_is_not_needed_needs_no_unit(tmp_path):
    summary = analysed(tmp_path, "spare-delta-t-column.csv").results.summary
    assert values(summary) == pytest.approx({"seebeck": 0.05}, rel=1e-3)


@pytest.mark.parametrize(
    "table",
    [
        "load-curve-no-temperatures.csv",
        "U (V),I (mA),P (W),T amb (°C)\n1.2,0,0,20\n0.9,-100,0.09,20\n0.3,-300,0.09,20\n",
        "RL (Ω),U (V)\n1,0.3\n3,0.6\n9,0.9\n",
    ],
)
def test_a_load_curve_with_no_temperatures(tmp_path, table):
    right = {"open_circuit_voltage": 1.2, "resistance": 3, "max_power": 0.12}
    assert values(analysed(tmp_path, table).results.summary) == pytest.approx(right, rel=4e-3)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("U (V),I (A)\n1,0.5\n2.1,1\n3.1,1.5\n", "A driven module needs them"),
        ("U (V),I (A)\n1,0\n0.8,0.1\n0.6,0.2\n2,0\n1.8,0.1\n1.6,0.2\n", "one load curve"),
        ("U (V),I (A),T1,T2\n1,0,9,2\n0.8,0.1,9,2\n0.6,0.2,9,2\n", "no column for t_hot, t_cold"),
        ("U (V),I (A),Th (K)\n1,0,9\n0.8,0.1,9\n0.6,0.2,9\n", "no column for t_cold"),
    ],
)
def test_other_rows_need_their_temperatures(tmp_path, table, cause):
    with pytest.raises((AnalysisError, InputError), match=cause):
        analysed(tmp_path, table)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("part", [slice(None), slice(8), slice(15, None), slice(None, None, 6)])
def test_a_module_that_settles_at_one_current_gives_no_alpha(tmp_path, part, timed):
    heading, *rows = (FIELD / "warm-up-at-one-current.csv").read_text("utf-8").splitlines()
    rows = (
        rows[part][::-1] if timed and part.step else rows[part]
    )  # some loggers write newest first
    table = "\n".join(row if timed else row.partition(",")[2] for row in (heading, *rows))
    with pytest.raises(AnalysisError, match=r"settling at one current.*switched off"):
        analysed(tmp_path, table)
