"""What is withdrawn or amended is used nowhere, and an amendment must make sense."""

import shutil

import numpy as np
import pytest
import yaml

import bench
from bench.cli import main
from bench.config.bundled import bundled_document
from bench.monitor.answers import Answers
from bench.report.result_files import read_results
from bench.results.listing import list_runs
from bench.results.predicting import open_model
from bench.running.measuring import Observer, carry_on
from bench.running.resuming import lab_to_resume
from bench.store.reader import StoreReader
from bench.store.revisions import revision_of
from bench.store.writer import StoreWriter
from metrology.errors import InputError
from tests.bench.monitor.support import SHORT, bench_file
from tests.bench.results.test_certificate import RECIPES, certify, fill_in, pages
from tests.support import ROOT, edited, results_of, write

BAR = {
    "method": "seebeck",
    "device": "bar 1",
    "temperatures": ("300 K", "320 K"),
    "sample": {"width": "3.5 mm", "thickness": "2.5 mm", "spacing": "4 mm"},
    "sweep": {"cycles": np.int64(1), "scans": 20},
    "trials": 2000,
}


class Killed(BaseException):
    pass


class Killer(Observer):
    def watching(self, session, store, folder):
        store.set(process=None)
        raise Killed


def kill_a_redo(folder):
    step = results_of(folder)["points"][0]["step"]
    with pytest.raises(Killed):
        carry_on(lab_to_resume(folder, redo=[step], reason="spoilt"), folder, Killer())


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    top = tmp_path_factory.mktemp("withdrawn")
    bench.run(BAR, sim=True, out=top / "bar", device="bar l")
    bench.run(
        yaml.safe_load(f"method: thermopile\n{RECIPES['thermopile']}"), sim=True, out=top / "pile"
    )
    return top


@pytest.fixture
def bar(measured, tmp_path):
    return shutil.copytree(measured / "bar", tmp_path / "bar")


@pytest.fixture
def pile(measured, tmp_path):
    return shutil.copytree(measured / "pile", tmp_path / "pile")


@pytest.mark.parametrize("files_stay", [False, True])
def test_no_reader_uses_the_results_of_a_killed_redo(pile, capsys, monkeypatch, files_stay):
    words = ["differential", str(pile), "--voltage", "35 uV", "--mean", "5 C"]
    assert main(words) == 0 and b"<html" in Answers(pile).report()
    if files_stay:  # as an earlier version, or a program that holds them, leaves them
        monkeypatch.setattr("bench.store.writer.remove_results", lambda folder: None)
    kill_a_redo(pile)
    assert (pile / "results.json").exists() == (pile / "report.html").exists() == files_stay
    assert main(words) == 2 and "thermobench analyze" in capsys.readouterr().err
    (entry,) = list_runs(pile)
    assert entry.status == "interrupted" and "=" not in entry.result
    for reader in (Answers(pile).report, lambda: read_results(pile)):
        with pytest.raises(InputError):
            reader()
    assert bench.resume(pile).status == "complete" and main(words) == 0


def test_a_redo_is_on_record_only_once_its_step_is_withdrawn(bar, monkeypatch):
    def killed(*arguments):
        raise Killed

    monkeypatch.setattr(StoreWriter, "withdraw", killed)
    kill_a_redo(bar)
    with StoreReader.open(bar) as store:
        assert (revision_of(store).number, store.status()) == (1, "complete")


@pytest.mark.parametrize("mend", ["exclude", "redo"])
def test_a_matching_that_is_withdrawn_is_not_reused(tmp_path, mend):
    text = edited(SHORT, ("{enabled: false}", "{temperatures: 3, window: 1 min, duration: 1 min}"))
    path = bench_file(tmp_path / "bench.yaml", "calibrations: kept")
    first = bench.run(yaml.safe_load(text), bench=path, sim=True, out=tmp_path / "first").folder
    bench.analyze(first, exclude="point", reason="no part of the matching")
    (stored,) = tmp_path.glob("kept/*/*.json")
    if mend == "exclude":
        notes = bench.analyze(first, exclude="matching/1", reason="a draught").results.notes
        assert any("no later run will reuse it" in note for note in notes)
    else:
        with pytest.raises(Killed):
            carry_on(lab_to_resume(first, redo=["matching/1"], reason="a draught"), first, Killer())
    assert not stored.exists() and stored.with_suffix(".withdrawn").exists()


def test_a_reissue_lists_every_amendment_and_says_what_it_replaces(bar, tmp_path, capsys):
    fill_in(bar)
    assert certify(bar, "--out", tmp_path / "sent") == 0
    bench.analyze(bar, recipe=BAR | {"sample": BAR["sample"] | {"width": "7 mm"}}, reason="misread")
    assert main(["analyze", str(bar), "--trials", "3000"]) == 0
    assert "Certificate TB-42 states revision 1, and is out of date" in capsys.readouterr().out
    assert certify(bar) == 2 and "needs a number of its own" in capsys.readouterr().err
    fill_in(bar, number="TB-43")
    for _ in range(2):
        assert certify(bar) == 0
        text = " ".join(pages(bar))
        assert "replaces certificate TB-42" in text
        assert "width was 3.5 mm and is 7 mm. Reason: misread" in text and "trials: 3000" in text
    assert not any("out of date" in note for note in bench.analyze(bar).results.notes)


def test_a_certificate_that_the_store_does_not_know_of_is_out_of_date_too(bar, monkeypatch):
    monkeypatch.setattr("bench.results.certifying.note_issues", lambda *given: None)
    fill_in(bar)
    assert certify(bar) == 0
    assert any(
        "Certificate TB-42" in note for note in bench.analyze(bar, trials=3000).results.notes
    )


def test_the_spice_model_names_its_revision(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "runs" / "0.2.0" / "tem", tmp_path / "run")
    number = bench.analyze(folder, trials=2001).revision
    assert f"Revision of the run: {number}" in open_model(folder).subcircuit()


@pytest.fixture
def wrong_bench(tmp_path):
    return write(tmp_path / "other.yaml", bundled_document("benches", "seebeck-cryostat").text)


def test_the_wrong_bench_file_is_refused_but_may_be_tried(bar, wrong_bench, tmp_path, capsys):
    before = results_of(bar)
    assert main(["analyze", str(bar), "--bench", str(wrong_bench)]) == 2
    assert "make no sense" in capsys.readouterr().err
    assert results_of(bar) == before and bench.open_run(bar).revision == 1
    assert bench.analyze(bar, bench=wrong_bench, out=tmp_path / "trial").results.rejected


def test_a_night_is_not_thrown_away_for_a_wrong_amendment_that_is_stored(
    bar, wrong_bench, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr("bench.results.analysis.refuse_senseless", lambda *given: None)
        bench.analyze(bar, bench=wrong_bench)
    with pytest.raises(InputError, match="make no sense"):
        bench.resume(bar)


def test_a_device_is_renamed_until_the_recipe_names_another(bar):
    assert main(["analyze", str(bar), "--device", "bar 1", "--reason", "a slip"]) == 0
    told = results_of(bar)
    assert told["device"] == "bar 1"
    assert told["revisions"][-1]["changes"] == ["The device was bar l and is bar 1"]
    assert bench.analyze(bar, device="bar 1").revision == 2
    bench.analyze(bar, recipe=BAR | {"notes": "polished"})
    assert results_of(bar)["device"] == "bar 1"
    bench.analyze(bar, recipe=BAR | {"device": "bar 2"})
    assert results_of(bar)["device"] == "bar 2"


@pytest.mark.parametrize(("words", "device"), [([], "A7"), (["--device", "B"], "B")])
def test_a_table_takes_its_device_from_the_rows_that_are_chosen(bar, tmp_path, words, device):
    assert main(["export", str(bar), "--format", "csv"]) == 0
    heading, *rows = (bar / "export" / "raw.csv").read_text(encoding="utf-8-sig").splitlines()
    lines = [f"Module,{heading}", *(f"A7,{row}" for row in rows)]
    table = write(tmp_path / "table.csv", "\n".join(lines))
    given = ["--recipe", "seebeck", "--where", "module=A7", "--out", str(tmp_path / "out"), *words]
    main(["analyze", str(table), *given])
    assert results_of(tmp_path / "out")["device"] == device


def test_a_recipe_may_be_a_dict_and_a_run_leaves_no_lock_file(tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOBENCH_LOCKS", str(tmp_path / "locks"))
    monkeypatch.chdir(tmp_path)
    run = bench.run(BAR | {"temperatures": ["300 K"]}, sim=True)
    assert run.status == "complete" and run.folder.name.startswith("seebeck-")
    with StoreReader.open(run.folder) as store:
        assert yaml.safe_load(store.get("recipe")["text"])["sample"] == BAR["sample"]
    assert not list((tmp_path / "locks").iterdir())
    with pytest.raises(InputError, match="a file's name or a dict, not a list"):
        bench.run([BAR], sim=True)
    with pytest.raises(InputError, match=r"from Python, line \d+: sweeps"):
        bench.run(BAR | {"sweeps": 1}, sim=True)
