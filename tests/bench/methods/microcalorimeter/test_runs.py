"""Whole runs as a user makes them: on disk, resumed, reused, exported and served."""

import shutil

import pytest

import bench
from bench.config.bundled import bundled_document
from bench.files.document import parse_document
from bench.results.export import export
from bench.running.verification import summarise, try_bench
from bench.store.reader import StoreReader
from metrology.errors import InputError
from sequences.microcalorimeter.chain import Chain
from tests.processes import served, wait_until
from tests.sequences.microcalorimeter.benches import BENCH, HOUR, STILL, recipe
from tests.support import EXAMPLES, edited, results_of, write


def run(folder, text, *changes, seed=0):
    files = write(folder / "recipe.yaml", text), write(folder / "b.yaml", edited(BENCH, *changes))
    return bench.run(files[0], bench=files[1], sim=True, out=folder / "run", seed=seed)


def efficiency(done):
    return done.results.points[0].quantities["svm.efficiency"]


def test_the_fast_recipe_finds_the_twins_efficiency_in_45_hours(tmp_path):
    assert bench.run("microcalorimeter-fast", sim=True, out=tmp_path).status == "complete"
    results = results_of(tmp_path)
    points = [point["quantities"] for point in results["points"]]
    assert [point["frequency"]["value"] for point in points] == [50e6, 18e9, 26.5e9]
    for point in points:
        for name, largest in (("svm.efficiency", 0.012), ("joint.efficiency", 0.004)):
            found = point[name]
            assert abs(found["value"] - found["truth"]) < found["expanded"] < largest
    assert results["instrument_time_s"] < 45 * HOUR
    (warning,) = results["warnings"]  # the recipe says nothing of the sensor's reflection
    assert warning.startswith("Defaults") and warning.endswith("Fill in reflection.")
    assert [event["kind"] for event in results["events"]].count("operator_done") == 1
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for part in (
        "η with U",
        "What the joint fit leaves",
        "Residuals with the short",
        "Asymptotes with the sensor",
        "Correlation",
    ):
        assert part in report


def test_the_joint_fit_is_narrow_and_holds_the_truth_where_mvm_does_not():
    text = recipe(frequencies="[50 MHz, 18 GHz]", reflection=f"'{EXAMPLES / 'sensor.s1p'}'")
    documents = parse_document(text, "r.yaml"), bundled_document("benches", "microcalorimeter")
    found = summarise(try_bench(*documents, seed) for seed in range(5))["quantities"]
    joint = found["joint.efficiency"]
    assert joint["values"] == 10 and 0.5 < joint["z_rms"] < 1.6 and joint["relative_u"] < 7.5e-4
    assert found["svm.efficiency"]["z_rms"] < 1.6 and found["mvm.efficiency"]["z_rms"] > 3


@pytest.mark.parametrize(("hours", "load"), [(10, "sensor"), (28, "short")])
def test_a_resume_asks_for_the_load_and_repeats_one_cycle(tmp_path, monkeypatch, hours, load):
    levels = Chain.levels

    def interrupted(chain):
        if chain.read_at > hours * HOUR:
            raise KeyboardInterrupt
        return levels(chain)

    with monkeypatch.context() as patch:
        patch.setattr(Chain, "levels", interrupted)
        assert run(tmp_path, recipe(), *STILL).status == "interrupted"
    done = bench.resume(tmp_path / "run")
    with StoreReader.open(done.folder) as store:
        steps, events = [attempt.step for attempt in store.attempts()], store.events()
    assert {step for step in steps if steps.count(step) > 1} == {f"{load}/18000000000/2"}
    assert events[[event.kind for event in events].index("resumed") + 1].kind == "operator_done"
    assert (done.status, done.results.points[0].flags) == ("complete", [])
    for name in ("svm.efficiency", "joint.efficiency"):
        found = done.results.points[0].quantities[name]
        assert found.value == pytest.approx(found.truth, abs=4e-4)


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    return run(folder, recipe(cycles=5), *STILL[1:]).folder


def test_an_earlier_short_and_repeatability_stand_in_and_survive_export(tmp_path, long_run):
    shutil.copytree(long_run, tmp_path / "earlier")
    reusing = {"short_from": "earlier", "repeatability_from": "earlier", "drift_bound": "0 nV"}
    text = recipe(cycles=1, power="1.5 mW", **reusing)
    done = run(tmp_path, text, *STILL, ("sensor_loss: 4.98 %", "sensor_loss: 9 %"))
    shutil.rmtree(tmp_path / "earlier")
    done = bench.open_run(done.folder, trials=1000)
    assert done.status == "complete"
    assert not any(record.step.startswith("short") for record in done.records)
    for name in ("svm.efficiency", "e1_short"):
        found = done.results.points[0].quantities[name]
        assert abs(found.value - found.truth) < 2 * found.u < 0.07 * found.truth
    joint = done.results.points[0].quantities["joint.efficiency"]
    assert joint.value == pytest.approx(joint.truth, abs=6e-4)
    e1 = done.results.points[0].details["asymptotes"]["e1"]
    assert e1["drift_bounds"]["long_run"] == pytest.approx(2.5e-9 * 5.7, rel=0.25)

    export(done.folder, tmp_path / "export", ["csv"])
    table = tmp_path / "export" / "raw.csv"
    again = bench.analyze(table, recipe=tmp_path / "recipe.yaml", out=tmp_path / "t", trials=1000)
    assert efficiency(again).value == pytest.approx(efficiency(done).value, rel=1e-12)
    assert efficiency(again).u == pytest.approx(efficiency(done).u, rel=1e-9)


def test_a_short_of_other_frequencies_or_another_generator_is_refused(tmp_path, long_run):
    earlier = f"'{long_run}'"
    with pytest.raises(InputError, match="no short-circuit stage at any of 1 GHz"):
        run(tmp_path, recipe(frequencies="[1 GHz]", short_from=earlier))
    other = ("    max_power: 5 mW", "    serial: US77\n    max_power: 5 mW")
    assert run(tmp_path, recipe(short_from=earlier), other).status == "failed"
    assert "measure the short anew" in results_of(tmp_path / "run")["reason"]


def test_a_run_against_served_twins(tmp_path):
    lab = tmp_path / "lab"
    quick = edited(BENCH, *STILL, ("time_constant: 40 min", "time_constant: 10 min"))
    keys = {"half_cycle": "32 min", "interval": "4 min", "lead_in": "0 s", "cycles": 1}
    text = recipe(**keys, zero="{duration: 20 min}")
    with served(lab, "--bench", write(tmp_path / "b.yaml", quick)) as bench_file:
        done = bench.run(write(tmp_path / "r.yaml", text), bench=bench_file, out=tmp_path / "run")
        wait_until(lambda: "[]" in (lab / "state.json").read_text(encoding="utf-8"))
    assert (done.status, done.simulated) == ("complete", True)
    assert efficiency(done).value == pytest.approx(0.9502, abs=1e-3)
