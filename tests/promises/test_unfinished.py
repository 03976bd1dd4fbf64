"""Runs and queues that a release left unfinished go on. Never regenerate them: add new ones."""

import shutil

import pytest

import bench
from bench.cli import main
from bench.store.reader import StoreReader
from tests.support import ROOT, results_of

UNFINISHED = ROOT / "tests" / "data" / "unfinished"


def taken(folder):
    with StoreReader.open(folder) as store:
        return [
            (r.step, r.kind, r.time, {name: column.tobytes() for name, column in r.columns.items()})
            for r in store.records()
        ]


@pytest.mark.parametrize(
    ("stored", "quantity", "points"),
    [
        ("6f13031/tem", "cs.seebeck", 2),
        ("6f13031/thermopile", "sensitivity", 6),
        ("6f13031/microcalorimeter", "svm.efficiency", 3),
        ("6dc6c31/tem", "cs.seebeck", 2),
        ("6dc6c31/thermopile", "sensitivity", 2),
        ("6dc6c31/microcalorimeter", "joint.efficiency", 1),
        ("6dc6c31/seebeck", "seebeck", 2),
    ],
)
def test_a_run_resumes_and_keeps_its_records(stored, quantity, points, tmp_path):
    folder = shutil.copytree(UNFINISHED / stored, tmp_path / "run")
    before = taken(folder)
    assert before and bench.open_run(folder).status == "interrupted"
    run = bench.resume(folder)
    assert run.status == "complete" and taken(folder)[: len(before)] == before
    found = [point.quantities[quantity] for point in run.results.points]
    assert len(found) == points and all(abs(q.value - q.truth) < 4 * q.u for q in found)


@pytest.mark.parametrize(
    ("release", "recipes"),
    [
        ("6f13031", ["thermopile", "tem-quick", "thermopile"]),
        ("6dc6c31", ["thermopile", "seebeck", "thermopile"]),
    ],
)
def test_a_killed_queue_goes_on_where_it_was(release, recipes, tmp_path):
    folder = shutil.copytree(UNFINISHED / release / "queue", tmp_path / "queue")
    first, second = sorted(folder.glob("0*"))
    finished, begun = taken(first), taken(second)
    assert main(["queue", *recipes, "--sim", "--out", str(folder)]) == 0
    assert [results_of(run)["status"] for run in sorted(folder.glob("0*"))] == ["complete"] * 3
    assert taken(first) == finished and begun and taken(second)[: len(begun)] == begun
