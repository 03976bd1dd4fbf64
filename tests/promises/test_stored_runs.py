"""What a release stored opens in every later one. Never regenerate these runs: add new ones."""

import shutil
from pathlib import Path

import pytest

import bench
from bench.cli import main
from bench.lab.archive import FolderArchive
from bench.methods import MEASURING_METHODS
from bench.store.reader import StoreReader
from tests.support import ROOT, results_of

STORED = sorted((ROOT / "tests" / "data" / "runs").glob("*/*"))
CORRECTED = {"format-1/tem"}
"""Runs stored before their heat-flow sensors were calibrated in place and their budget grew."""
WIDENED = {("0.2.0/seebeck", "resistivity"), ("0.2.0/seebeck", "power_factor")}
"""Results whose budget has gained a line: here, for current that may enter at one edge."""
WIDENED |= {("0.3.0/generator", "seebeck"), ("0.3.0/generator", "junction_delta_t")}
"""And here, for the bias of the fit."""


@pytest.fixture(params=STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / request.param.parent.name / request.param.name)


def test_every_method_has_one():
    assert {path.name for path in STORED} >= {*MEASURING_METHODS, "consensus"}


def test_it_opens_whole_and_gives_its_results_again(stored, tmp_path):
    then = results_of(stored)
    assert main(["export", str(stored), "--format", "csv"]) == 0
    if then["method"] == "consensus":
        return
    run = bench.analyze(stored, out=tmp_path / "again")
    now = results_of(run.folder)
    for key in ("status", "checksum", "events", "instruments", "instrument_time_s"):
        assert now[key] == then[key]
    for point, before in zip(now["points"], then["points"], strict=True):
        for name, old in before["quantities"].items():
            new = point["quantities"][name]
            if f"{stored.parent.name}/{stored.name}" in CORRECTED:
                assert old["low"] < new["value"] < old["high"]
                assert new["low"] < old["truth"] < new["high"]
            elif (f"{stored.parent.name}/{stored.name}", name) in WIDENED:
                assert new["value"] == pytest.approx(old["value"], rel=1e-6)
                assert new["low"] < old["low"] and old["high"] < new["high"]
            else:
                assert new["value"] == pytest.approx(old["value"], rel=1e-6)
                # A module's budget has since gained the heat that passes beside it.
                gained = 0 if "bypass" in old["budget"] else new["budget"].get("bypass", 0)
                assert new["u"] * (1 - gained) ** 0.5 == pytest.approx(old["u"], rel=0.05)
            assert new["unit"] == old["unit"]
            assert new.get("truth") == old.get("truth")
    with StoreReader.open(stored) as store:
        assert len(store.read_telemetry()["time"]) > 100


def test_stored_revisions_can_each_be_had_again(tmp_path):
    amended = ROOT / "tests" / "data" / "runs" / "0.2.0" / "seebeck"
    folder = shutil.copytree(amended, tmp_path / "run")
    first, redone, latest = (
        bench.open_run(folder, revision=n).values("seebeck") for n in (1, 2, 3)
    )
    assert (len(first), len(redone), len(latest)) == (3, 3, 2)
    assert len(set(first) & set(redone)) < 3


def test_stored_calibrations_still_serve(capsys):
    first = ROOT / "tests" / "data" / "runs" / "format-1"
    archive = FolderArchive(first / "tem" / "calibrations", Path(), simulated=True)
    assert [record.kind for record in archive.calibration("thermocouple-matching")] == [
        "matching"
    ] * 3
    assert (
        main(["differential", str(first / "thermopile"), "--voltage", "36 uV", "--mean", "12 C"])
        == 0
    )
    assert "0.10" in capsys.readouterr().out
