"""`tem-steady`, on points made from the balance at each face."""

from dataclasses import replace

import numpy as np
import pytest

import bench
from bench.methods.contract import RawTable
from bench.methods.tem_steady.table import read_points
from bench.tables import TableOptions
from metrology.errors import AnalysisError, InputError
from metrology.steady.analysis import SteadyPoints, Tolerances, analyse_steady
from tests.bench.tables.reading import FIELD
from tests.support import PUBLIC, needs_public_data, write

TRUTH = {"resistance": 3.5, "seebeck": 0.054, "thermal_resistance": 3.2}
TRUTH["zt"] = 0.054**2 * 3.2 * 302.5 / 3.5


def exact():
    current, delta = (x.ravel() for x in np.meshgrid([0.5, 1.0, 1.5, 2.0], [10.0, 25, 40]))
    cold, joule, back = np.full(12, 290.0), 3.5 * current**2 / 2, delta / 3.2
    q_hot = 0.054 * current * (cold + delta) + joule - back
    q_cold = 0.054 * current * cold - joule - back
    return SteadyPoints(3.5 * current + 0.054 * delta, current, cold + delta, cold, q_hot, q_cold)


def analyse(points, trials=2000, **tolerances):
    return analyse_steady(points, Tolerances(**tolerances), trials)


@pytest.mark.parametrize("absent", [[], ["q_hot"], ["q_cold"], ["q_hot", "q_cold"]])
def test_exact_points_give_the_truth(absent):
    results = analyse(replace(exact(), **dict.fromkeys(absent)))
    names = list(TRUTH)[: 2 if len(absent) == 2 else 4]
    found = {name: quantity.value for name, quantity in results.summary.items()}
    assert found == pytest.approx({name: TRUTH[name] for name in names})
    assert ["scatter alone" in warning for warning in results.warnings] == [True]


def test_intervals_hold_the_truth_under_noise_and_calibration_errors():
    rng, true, hits = np.random.default_rng(0), exact(), []

    def off(limit):
        return rng.uniform(-limit, limit)

    for _ in range(150):
        noise, heat_gain = rng.standard_normal((6, 12)), 1 + off(0.01)
        points = SteadyPoints(
            true.voltage * (1 + off(0.002)) + 0.005 * noise[0],
            true.current * (1 + off(0.002)) + 0.002 * noise[1],
            true.t_hot + off(0.1) + 0.05 * noise[2],
            true.t_cold + off(0.1) + 0.05 * noise[3],
            true.q_hot * heat_gain + 0.2 * noise[4],
            true.q_cold * heat_gain + 0.2 * noise[5],
        )
        limits = {"voltage": 0.002, "current": 0.002, "heat_flow": 0.01, "temperature": 0.1}
        summary = analyse(points, 1000, **limits).summary
        hits.append([summary[n].low < value < summary[n].high for n, value in TRUTH.items()])
    assert np.mean(hits, axis=0) == pytest.approx([0.95] * 4, abs=0.045)


def test_a_sensors_offset_acts_as_a_fit_to_shifted_points_would():
    true = exact()
    hot, cold = (
        analyse(replace(true, **{face: getattr(true, face) + 0.01})).summary
        for face in ("t_hot", "t_cold")
    )
    for name, quantity in analyse(true, temperature=0.01 * 3**0.5).summary.items():
        moves = [shifted[name].value - quantity.value for shifted in (hot, cold)]
        assert quantity.extra["gum_u"] == pytest.approx(np.hypot(*moves), rel=0.01)


def test_points_that_cannot_give_a_result():
    true = exact()
    with pytest.raises(AnalysisError, match="cannot be told apart"):
        analyse(replace(true, t_hot=true.t_cold + 20 * true.current))
    with pytest.raises(AnalysisError, match="at least 4"):
        analyse(SteadyPoints(*(column[:3] for column in vars(true).values())))


def test_heat_flows_that_do_not_add_up():
    true = exact()
    warnings = " ".join(analyse(replace(true, q_cold=-true.q_cold)).warnings)
    assert "differs from U·I" in warnings and "heat flows imply α" in warnings
    results = analyse(replace(true, q_hot=3 * true.q_hot))
    assert results.incomplete and list(results.summary) == ["resistance", "seebeck"]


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


def values(quantities):
    return {name: quantity.value for name, quantity in quantities.items()}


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


def test_one_load_is_refused_whichever_meter_is_noisiest():
    rng, delta = np.random.default_rng(0), np.linspace(10, 90, 12)
    for _ in range(30):
        noise = rng.standard_normal((3, 12)) * rng.uniform(0, [[0.003], [0.001], [0.3]])
        voltage, current = delta / 30 + noise[0], delta / 120 + noise[1]
        with pytest.raises(AnalysisError, match="one load"):
            analyse(SteadyPoints(voltage, current, 293 + delta + noise[2], np.full(12, 293.0)))


def test_offsets_do_not_make_one_load_look_like_several():
    rng, delta = np.random.default_rng(0), np.linspace(10, 90, 200)
    hot = 298 + delta + 0.1 * rng.standard_normal(200)
    with pytest.raises(AnalysisError, match="cannot be told apart"):
        analyse(SteadyPoints(delta / 30 + 0.1, delta / 120, hot, np.full(200, 293.0)))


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


def test_with_no_delta_t_there_is_only_a_resistance():
    true = exact()
    points = SteadyPoints(3.5 * true.current, true.current, true.t_cold, true.t_cold)
    results = analyse(points, temperature=0.1)
    assert values(results.summary) == pytest.approx({"resistance": 3.5})


def test_several_modules_in_one_table_are_not_fitted_as_one(tmp_path):
    rows = [f"{name},{volts},0.1,10\n" for name in "AB" for volts in (1, 2, 3)]
    path = write(tmp_path / "t.csv", "Device,U (V),I (A),dT (K)\n" + "".join(rows))

    def count(**where):
        return len(read_points(RawTable(path, TableOptions(where=where)), False)[0]["voltage"])

    with pytest.raises(InputError, match=r"several modules.*--where 'module=A'"):
        count()
    assert (count(module="A"), count(module="A|B")) == (3, 6)


def test_a_generator_whose_delta_t_drifts_gets_load_lines_over_its_range():
    delta, load = np.linspace(10, 80, 240), np.resize([1, 2, 5], 240)
    current, noise = 0.05 * delta / (2 + load), np.random.default_rng(0).normal(0, 1e-3, 240)
    points = analyse(SteadyPoints(current * load + noise, current, delta, 0 * delta)).points
    assert len(points) >= 8
    for found in (values(point.quantities) for point in points):
        assert found["resistance"] == pytest.approx(2, rel=0.02)
        assert found["max_power"] == pytest.approx((0.05 * found["delta_t"]) ** 2 / 8, rel=0.01)
