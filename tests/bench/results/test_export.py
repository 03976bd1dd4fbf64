import csv

import numpy as np
import openpyxl
import pytest
from scipy.io import loadmat

import bench
from bench.cli import main
from tests.bench.results.conftest import HOSTILE
from tests.support import EXAMPLES


@pytest.fixture(scope="module")
def exported(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    assert main(["export", str(finished.folder), "--out", str(folder)]) == 0
    return folder


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_raw_csv_goes_back_to_the_same_values(finished, exported, tmp_path):
    again = bench.analyze(exported / "raw.csv", recipe="tem", out=tmp_path)
    assert again.simulated
    for name in finished.results.points[0].quantities:
        assert again.values(name) == pytest.approx(finished.values(name), rel=1e-12)
        assert again.uncertainties(name) == pytest.approx(finished.uncertainties(name), rel=1e-9)


def test_contributions_add_in_quadrature(finished, exported):
    rows = [row for row in rows_of(exported / "budgets.csv") if row["quantity"] == "cs.seebeck"]
    total = np.sqrt(sum(float(row["contribution"]) ** 2 for row in rows))
    assert total == pytest.approx(finished.uncertainties("cs.seebeck")[0], rel=0.01)
    assert {row["unit"] for row in rows} == {"V/K"}


def test_text_never_becomes_a_formula(exported):
    about = {row["name"]: row["value"] for row in rows_of(exported / "about.csv")}
    assert about["device"] == f"'{HOSTILE}"
    sheet = openpyxl.load_workbook(exported / "run.xlsx", read_only=True)["about"]
    device = next(value for name, value in sheet.iter_rows() if name.value == "device")
    assert (device.value, device.data_type) == (HOSTILE, "s")


def test_workbook_and_matlab_file_hold_the_numbers_with_units(finished, exported):
    expected = finished.values("cs.seebeck")[0]
    book = openpyxl.load_workbook(exported / "run.xlsx", read_only=True)
    assert book.sheetnames == ["about", "results", "budgets", "raw"]
    assert dict(zip(*book["results"].values, strict=True))["cs.seebeck [V/K]"] == pytest.approx(
        expected
    )
    matlab = loadmat(exported / "run.mat", simplify_cells=True)
    assert matlab["results"]["cs_seebeck"] == expected
    assert matlab["results"]["units"]["u_cs_resistance"] == "Ohm"
    load = np.concatenate([record.columns["load"] for record in finished.records])
    assert np.array_equal(matlab["raw"]["v_load"], load)


def test_the_results_of_a_table_export_too(tmp_path):
    run = bench.analyze(EXAMPLES / "tem.csv", recipe="tem-paper", out=tmp_path, trials=1000)
    assert main(["export", str(tmp_path), "--format", "csv"]) == 0
    rows = rows_of(tmp_path / "export" / "results.csv")
    assert [float(row["cs.zt [1]"]) for row in rows] == run.values("cs.zt").tolist()
    assert main(["export", str(tmp_path), "--format", "docx"]) == 2
