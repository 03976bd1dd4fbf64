import doctest
import re
import subprocess
import sys

import pytest

from bench.config.bench_file import parse_bench
from bench.files.document import parse_document
from bench.lab.rig import Rig
from drivers.clock import VirtualClock
from drivers.roles import Voltmeter
from metrology.errors import InputError
from tests.docs.pages import blocks, text_of
from tests.support import ROOT, results_of, write


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = doctest.testfile(
        str(ROOT / "docs" / "reference" / "python.md"), False, encoding="utf-8"
    )
    assert found.attempted > 10 and not found.failed


def test_the_method_in_the_readme_measures_a_resistor(tmp_path):
    (method,) = [block for language, block, _ in blocks(ROOT / "README.md") if language == "python"]
    resistor = """
    def simulate(self, source, meter):
        source.loads[1] = lambda: 10.0
        meter.voltage = lambda: 10.0 * source.current()
"""
    bench = (ROOT / "config" / "starter" / "bench.yaml").read_text(encoding="utf-8")
    write(tmp_path / "bench.yaml", bench.replace("NAME", "ohms").split("  max_voltage: 0.5 V")[0])
    write(tmp_path / "ohms.py", method + resistor)
    write(tmp_path / "ohms.yaml", "method: ohms")
    words = "-m thermobench run ohms.yaml --bench bench.yaml --sim --plugin ohms.py --out run"
    subprocess.run([sys.executable, *words.split()], cwd=tmp_path, check=True)
    found = [point["quantities"]["r"]["value"] for point in results_of(tmp_path / "run")["points"]]
    assert found == pytest.approx([10, 10], rel=2e-3)


@pytest.fixture
def lab_package(tmp_path, monkeypatch):
    """The driver of the manual, installed as another package would be."""
    page = text_of(ROOT / "docs" / "guides" / "own-instrument.md")
    unsafe = "import drivers\nclass Heater(drivers.MessageInstrument, drivers.Source): ..."
    write(tmp_path / "our_lab.py", re.search(r"```python\n(.*?)```", page, re.DOTALL)[1] + unsafe)
    (tmp_path / "our_lab-1.dist-info").mkdir()
    write(tmp_path / "our_lab-1.dist-info" / "METADATA", "Name: our-lab\nVersion: 1\n")
    entries = "[thermobench.drivers]\nour-34401a = our_lab:Keysight34401A\nheater = our_lab:Heater"
    write(tmp_path / "our_lab-1.dist-info" / "entry_points.txt", entries)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("our_lab", None)


def bench_with(driver):
    text = f"instruments:\n  it: {{driver: {driver}, address: 'TCPIP0::127.0.0.1::1::SOCKET'}}"
    return parse_bench(parse_document(text, "bench.yaml"))


class Meter:
    """Stands where a twin would, and is its own transport."""

    def __init__(self):
        self.replies = {
            b"*IDN?": b"HEWLETT-PACKARD,34401A,7,11-5-2",
            b"*ESR?": b"0",
            b"READ?": b"+1.5E-06",
        }

    def transport(self):
        return self

    def write(self, data):
        self.last = data.strip()

    def read(self, timeout):
        return self.replies[self.last] + b"\n"

    open = close = lambda self: None


def test_a_lab_adds_a_driver_by_entry_point(lab_package):
    rig = Rig(bench_with("our-34401a").instruments, VirtualClock(), {"it": Meter()})
    meter = rig.instrument("it", Voltmeter)
    assert rig.connect(meter).serial == "7"
    assert meter.read_voltage().value == 1.5e-6


def test_a_source_without_a_safe_state_does_not_load(lab_package):
    with pytest.raises(InputError, match=r"line 2: .* lacks part of its role: .*make_safe"):
        bench_with("heater")
