"""A laboratory's method and driver on served twins, in processes of their own."""

import json
import subprocess
import sys

import pytest

from tests.processes import thermobench, wait_until
from tests.support import results_of, write

OWN_SOURCE = """
from drivers.sources.keithley_2400 import Keithley2400
from sim.twins.sources.keithley_2400 import Keithley2400Twin

class OurSettings(Keithley2400.settings_type):
    shelf: int = 1

class OurSource(Keithley2400):
    driver = "our-source"
    settings_type = OurSettings

class OurTwin(Keithley2400Twin):
    driver = "our-source"
"""
SCRIPT = """
tb.use(Iv, OurSource)
tb.run("iv.yaml", bench="lab/bench.yaml", out="run")
"""


def energised(folder):
    try:
        return json.loads((folder / "lab" / "state.json").read_text(encoding="utf-8"))["energised"]
    except OSError:  # it is being replaced
        return None


@pytest.fixture
def served(lab):
    """With a source whose driver is the laboratory's, and so must reach the guardian."""
    lab.edit("bench.yaml", ("keithley-2400", "our-source"))
    lab.edit("iv.py", ("import thermobench as tb\n", "import thermobench as tb\n" + OWN_SOURCE))
    lab.edit("iv.yaml", ("dwell: 5 s", "dwell: 20 s"))
    words = "--bench", "bench.yaml", "--plugin", "iv.py", "--speed", 40
    with thermobench("sim", "serve", "lab", *words) as server:
        wait_until((lab.folder / "lab" / "bench.yaml").exists, process=server)
        yield


def test_a_script_is_killed_the_guardian_switches_off_and_the_run_resumes(lab, served):
    text = (lab.folder / "iv.py").read_text(encoding="utf-8")
    script = write(lab.folder / "night.py", text + SCRIPT)
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as run:
        log = lab.folder / "run" / "run.sqlite"
        wait_until(lambda: log.exists() and energised(lab.folder), process=run)
        run.kill()
    wait_until(lambda: energised(lab.folder) == [])
    assert lab("resume", "run", "--plugin", "iv.py") == 0, lab.said
    assert results_of(lab.folder / "run")["summary"]["resistance"]["value"] == pytest.approx(
        10, rel=1e-3
    )
    assert "every source was made safe" in (lab.folder / "run" / "report.html").read_text("utf-8")


def test_with_no_twin_it_runs_and_says_that_there_was_no_rehearsal(lab, served):
    lab.edit("iv.py", ("def simulate(", "def unused("))
    lab.edit("iv.yaml", ("dwell: 20 s", "dwell: 1 s"))
    assert lab("run", "iv.yaml", "--bench", "lab/bench.yaml", "--plugin", "iv.py") == 0, lab.said
    assert "no rehearsal" in lab.said and "has no simulate()" in lab.said
    assert lab("safe", "--bench", "lab/bench.yaml", "--plugin", "iv.py") == 0


def test_its_interlock_switches_off(lab, served):
    lab.edit("iv.yaml", ("[-8 mA, -4 mA, 2 mA, 4 mA, 8 mA]", "[80 mA]"))
    assert lab("run", "iv.yaml", "--bench", "lab/bench.yaml", "--plugin", "iv.py") == 1
    assert "failed: voltage interlock" in lab.said
    wait_until(lambda: energised(lab.folder) == [])
