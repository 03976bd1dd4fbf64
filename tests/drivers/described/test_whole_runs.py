"""The starter method on described instruments: simulated, served, and killed on loopback."""

import json
import os
from contextlib import ExitStack

import pytest
import yaml

from bench.cli import main
from bench.store.reader import StoreReader
from tests.drivers.described import loopback
from tests.drivers.described.support import BOXES, ENTRIES, bench_text
from tests.processes import served, thermobench, wait_until
from tests.support import ROOT, edited

WIRING = {"source": "source", "meter": "meter", "max_voltage": "0.5 V"}
BOTH = pytest.mark.parametrize(
    "examples", [("source", "meter"), ("source_meter", "multimeter")], ids=["text", "pymeasure"]
)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    assert main(["init", str(tmp_path), "--new-method", "iv"]) == 0
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THERMOBENCH_PLUGINS", str(tmp_path / "iv.py"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    return tmp_path


def write_bench(lab, source, meter):
    """The source's description goes into a file of its own."""
    own = {key: source[key] for key in ("driver", "address", "max_current", "max_voltage")}
    shared = {key: value for key, value in source.items() if key not in own}
    (lab / "source.yaml").write_text(yaml.safe_dump(shared), encoding="utf-8")
    instruments = {"source": own | {"description": "source.yaml"}, "meter": meter}
    (lab / "bench.yaml").write_text(bench_text(instruments, iv=WIRING), encoding="utf-8")


def run(*words):
    with thermobench(*words) as process:
        said = process.communicate()[0]
    assert process.returncode == 0, said
    return said


def guardians_word(lab):
    with StoreReader.open(lab / "run") as store:
        return " ".join(event.message for event in store.events() if event.kind == "guardian")


def test_it_is_served_on_generic_twins_and_the_report_says_so(lab):
    write_bench(lab, ENTRIES["source"], ENTRIES["multimeter"])
    with served(lab / "lab", "--bench", "bench.yaml") as bench:
        assert "192.0.2" not in bench.read_text(encoding="utf-8")
        run("run", "iv.yaml", "--bench", bench, "--out", "run")
    results = json.loads((lab / "run" / "results.json").read_bytes())
    assert results["summary"]["resistance"]["value"] == pytest.approx(10, rel=0.005)
    assert sorted(results["generic_twins"]) == ["meter", "source"]
    assert "twins were generic" in (lab / "run" / "report.html").read_text(encoding="utf-8")


@BOTH
def test_the_guardian_safe_and_resume_do_without_the_descriptions_file(lab, examples):
    source, meter = (BOXES[example]() for example in examples)
    meter.voltage = source.volts
    recipe = "method: iv\ncurrents: [-8 mA, 4 mA, 8 mA]\ndwell: 0.5 s\n"
    (lab / "iv.yaml").write_text(recipe, encoding="utf-8")
    method = (lab / "iv.py").read_text(encoding="utf-8")
    (lab / "iv.py").write_text(edited(method, ("times=10", "times=2")), encoding="utf-8")
    with ExitStack() as stack:
        addresses = [stack.enter_context(loopback.listening(box)) for box in (source, meter)]
        entries = [ENTRIES[e] | {"address": a} for e, a in zip(examples, addresses, strict=True)]
        write_bench(lab, *entries)
        with thermobench("run", "iv.yaml", "--bench", "bench.yaml", "--out", "run") as process:
            wait_until(lambda: source.on, process=process)
            process.kill()
            (lab / "source.yaml").unlink()
            assert "every source was made safe" in wait_until(lambda: guardians_word(lab))
            assert not source.on
        if examples[0] == "source_meter":  # the rest does not depend on the dialect
            return
        source.on = True
        assert "source: safe" in run("safe", "--bench", "bench.yaml")
        assert not source.on
        (lab / "source.yaml").write_text("role: ohmmeter\n", encoding="utf-8")
        run("resume", "run")
    results = json.loads((lab / "run" / "results.json").read_bytes())
    assert results["summary"]["resistance"]["value"] == pytest.approx(10, rel=1e-4)
    assert results["generic_twins"] == [] and not source.on
    assert "OUT OFF" in (lab / "run" / "report.html").read_text(encoding="utf-8")
