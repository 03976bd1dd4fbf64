"""Measuring, exporting and analysing as a user does."""

import json

import pytest

from bench.cli import main
from tests.processes import served, wait_until
from tests.sequences.seebeck.benches import CRYOSTAT, FOUR_PROBE, SMALL
from tests.support import EXAMPLES, edited, results_of, write

TABLE = (EXAMPLES / "seebeck.csv").read_text(encoding="utf-8")
TRUE = {200.04: -125e-6, 250.04: -137.5e-6, 300.04: -150e-6, 350.04: -162.5e-6, 390.04: -172.5e-6}
CERTIFIED = """sample:
  width: 3.5 mm
  thickness: 2.5 mm
  spacing: 4 mm
  certificate:
    name: Our bar
    values:
      - {temperature: 280 K, seebeck: -217 µV/K, uncertainty: 6 µV/K}
      - {temperature: 330 K, seebeck: -227 µV/K, uncertainty: 6 µV/K}
"""


def analyse(tmp_path, text, recipe="seebeck"):
    table, out = write(tmp_path / "table.csv", text), tmp_path / "analysed"
    return main(["analyze", str(table), "--recipe", str(recipe), "--out", str(out)])


def values(folder, name):
    return [point["quantities"][name]["value"] for point in results_of(folder)["points"]]


def with_a_difference():
    rows = [line.split(",") for line in TABLE.splitlines()[1:]]
    cells = [(float(h) - float(c), float(c) - 273.15, 1e6 * float(v)) for *_, h, c, v in rows]
    return "dT (K);T cold (°C);dV (µV)\n" + "".join(f"{a};{b};{c}\n" for a, b, c in cells)


def from_pt100s():
    def ohms(kelvin):  # IEC 60751
        t = float(kelvin) - 273.15
        return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 - 4.183e-12 * (t - 100) * min(t, 0) ** 3)

    rows = [line.split(",") for line in TABLE.splitlines()[1:]]
    cells = "".join(f"{ohms(h)},{ohms(c)},{-float(v)}\n" for *_, h, c, v in rows)
    return "r_hot [Ω],r_cold [Ω],-voltage [V]\n" + cells


def a_row_for_each_reading():
    heading, *rows = TABLE.splitlines()
    scans = [row.split(",") for row in rows]
    return "\n".join([heading, *(f"{p},{t},{h},{c},\n{p},{t},,,{v}" for p, t, h, c, v in scans)])


@pytest.mark.parametrize(
    "text",
    [TABLE, with_a_difference(), from_pt100s(), a_row_for_each_reading()],
    ids=["as it is", "unlabelled", "Pt100s", "in turn"],
)
def test_the_example_table(tmp_path, text):
    assert analyse(tmp_path, text) == 0
    out = tmp_path / "analysed"
    assert values(out, "temperature") == pytest.approx(list(TRUE), abs=0.01)
    assert values(out, "seebeck") == pytest.approx(list(TRUE.values()), rel=0.001)
    assert not any(point["flags"] for point in results_of(out)["points"])
    seebeck = results_of(out)["points"][2]["quantities"]["seebeck"]
    assert seebeck["u"] == pytest.approx(0.019 * 150e-6, rel=0.1)
    assert seebeck["basis"]["cold_finger"] == "default"  # the bundled bench is not the user's


@pytest.mark.parametrize(
    ("change", "cause"),
    [(("voltage [V]", "x [V]"), "--column voltage="), (("t_hot", "x"), "--column t_hot=")],
)
def test_a_table_that_lacks_a_column_is_refused(tmp_path, capsys, change, cause):
    assert analyse(tmp_path, edited(TABLE, change)) == 2
    assert cause in " ".join(capsys.readouterr().err.split())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seebeck")
    text = edited(SMALL, ("[300 K]", "[280 K, 290 K, 300 K, 310 K, 320 K]"))
    text = "\n".join(line for line in text.splitlines() if not line.startswith("sample"))
    recipe = write(folder / "recipe.yaml", f"{text}\n{CERTIFIED}")
    assert main(["run", str(recipe), "--sim", "--out", str(folder / "run")]) == 0
    return folder / "run"


def test_the_report_states_e_n(run):
    report = (run / "report.html").read_text(encoding="utf-8")
    assert "Against Our bar" in report and "Slower reversal" in report
    assert all(abs(p["details"]["certificate"]["e_n"]) < 1 for p in results_of(run)["points"])


def test_the_exported_raw_table_gives_the_same_values(run, tmp_path):
    assert main(["export", str(run), "--format", "csv", "--out", str(tmp_path)]) == 0
    raw = next(tmp_path.glob("*raw*.csv")).read_text(encoding="utf-8")
    assert analyse(tmp_path, raw) == 0
    for name in ("temperature", "seebeck", "resistivity"):
        assert values(tmp_path / "analysed", name) == pytest.approx(values(run, name), rel=1e-9)


def test_a_run_is_a_material_s_curve_for_a_round_robin(run, capsys):
    assert main(["read", str(run)]) == 0
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    assert [float(row[-1]) for row in rows] == pytest.approx(values(run, "seebeck"))
    assert {row[3] for row in rows} == {"ΔT sweep"}


def test_init_writes_either_bench_with_the_recipe(tmp_path):
    assert main(["init", str(tmp_path), "--method", "seebeck-cryostat"]) == 0
    assert (tmp_path / "bench.yaml").read_text(encoding="utf-8") == CRYOSTAT
    assert (tmp_path / "seebeck.yaml").exists()


@pytest.mark.parametrize("bench", [FOUR_PROBE, CRYOSTAT], ids=["four-probe", "cryostat"])
def test_each_bundled_bench_completes_against_served_twins(tmp_path, bench):
    lab, out, recipe = tmp_path / "lab", tmp_path / "run", write(tmp_path / "recipe.yaml", SMALL)
    with served(lab, "--bench", write(tmp_path / "bench.yaml", bench)) as bench_file:
        assert main(["run", str(recipe), "--bench", str(bench_file), "--out", str(out)]) == 0
        wait_until(lambda: not json.loads((lab / "state.json").read_bytes())["energised"])
    assert values(out, "seebeck") == pytest.approx([-222e-6], rel=0.04)
    assert values(out, "resistivity") == pytest.approx([9.9e-6], rel=0.05)
