"""A stop holds through every phase of `commission`, and so does its lock."""

import signal
import subprocess

import pytest

from bench.cli import main
from bench.config.bench_file import bundled_bench
from benchmarks.soak.stage import Stage
from tests.processes import PATIENCE, THERMOBENCH, posix_only, thermobench, wait_until


@pytest.fixture
def cryostat(tmp_path):
    with Stage(tmp_path, bundled_bench("seebeck-cryostat").document.text, "", 1e5) as stage:
        yield stage


def transcript(stage):
    return "".join(part.read_text(encoding="utf-8") for part in stage.run.glob("*.part"))


def words(stage):
    return ["commission", "--bench", str(stage.lab.bench_path), "--out", str(stage.run)]


def assert_stopped(stage, process):
    assert process.wait(PATIENCE) == 130, process.stdout.read()
    assert stage.outputs_on() == stage.thermostats_on() == []
    assert [path.name for path in stage.run.iterdir()] == ["commissioning.html"]


def test_no_further_source_goes_on_after_a_signal(cryostat, monkeypatch):
    tried = []

    def struck(source):
        source.make_safe()
        tried.append(source.name)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr("bench.commissioning.sources.switch_on", struck)
    assert main([*words(cryostat), "--yes"]) == 130
    assert len(tried) == 1 and cryostat.outputs_on() == cryostat.thermostats_on() == []


@posix_only
def test_sigterm_in_the_guardian_trial_leaves_a_report_and_no_parts(cryostat):
    with thermobench(*words(cryostat), "--yes") as process:
        wait_until(lambda: "[doomed run]" in transcript(cryostat), process=process)
        process.send_signal(signal.SIGTERM)
        assert_stopped(cryostat, process)


def test_safe_ends_a_commissioning_that_waits_for_an_answer(cryostat):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*THERMOBENCH, *words(cryostat)], text=True, **pipes) as process:
        assert any(" will " in line for line in iter(process.stdout.readline, ""))
        assert main(["safe", "--bench", str(cryostat.lab.bench_path)]) == 0
        assert_stopped(cryostat, process)
