"""The method that `init --new-method` writes, through every command."""

import csv
import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.support import ROOT, results_of, write


def resistance(folder):
    return results_of(folder)["summary"]["resistance"]


def test_it_is_short_and_imports_only_thermobench(lab):
    text = (lab.folder / "iv.py").read_text(encoding="utf-8")
    assert len(text.splitlines()) <= 60
    assert re.findall(r"^(?:import|from) (\w+)", text, re.MULTILINE) == ["thermobench"]


def test_it_runs_exports_compares_and_gives_a_certificate(lab):
    assert lab.run() == 0
    found = resistance(lab.folder / "run")
    assert found["unit"] == "Ω" and abs(found["value"] - found["truth"]) < 3 * found["u"]
    # A 2400 reads 10 mA to 0.035 % of reading, and the slope does not see its offset.
    assert found["u"] == pytest.approx(10 * 0.035e-2 / 3**0.5, rel=0.1)
    assert [p["step"] for p in results_of(lab.folder / "run")["points"]][:2] == [
        "-0.008 A",
        "-0.004 A",
    ]
    assert "class Iv(" in (lab.folder / "run" / "report.html").read_text(encoding="utf-8")

    assert lab.run("--seed", 1, out="other") == 0
    assert lab("compare", "run", "other", "--plugin", "iv.py", "--out", "both") == 0
    pytest.importorskip("typst")
    assert lab("certificate", "run", "--draft", "--plugin", "iv.py") == 0, lab.said


def test_its_raw_table_gives_the_same_result_again(lab):
    lab.run()
    assert lab("export", "run", "--plugin", "iv.py", "--out", "tables") == 0
    (raw,) = (lab.folder / "tables").glob("*raw*.csv")
    options = "--recipe", "iv.yaml", "--bench", "bench.yaml", "--plugin", "iv.py"
    assert lab("analyze", raw, *options, "--out", "again") == 0, lab.said
    first, again = resistance(lab.folder / "run"), resistance(lab.folder / "again")
    assert (again["value"], again["u"]) == pytest.approx((first["value"], first["u"]), rel=1e-9)


def test_a_table_with_no_accuracies_says_so(lab):
    with (lab.folder / "theirs.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["current [mA]", "voltage [mV]"], [1, 5], [2, 10], [3, 15]])
    options = "--recipe", "iv.yaml", "--bench", "bench.yaml", "--plugin", "iv.py"
    assert lab("analyze", "theirs.csv", *options, "--out", "theirs") == 0
    assert resistance(lab.folder / "theirs")["value"] == pytest.approx(5.0)
    assert "'voltage' state no accuracy" in lab.said


def test_a_table_in_celsius_is_never_taken_for_kelvin(lab):
    write(lab.folder / "theirs.csv", "current [mA],voltage [mV],air [°C]\n1,5,30\n2,10,30\n")
    lab.edit("iv.py", ("    signals = {", '    signals = {"air": tb.Signal("K"),'))
    options = "--recipe", "iv.yaml", "--bench", "bench.yaml", "--plugin", "iv.py"
    assert lab("analyze", "theirs.csv", *options) == 2 and "absolute=True" in lab.said


def test_a_curve_is_not_passed_as_a_line(lab):
    curved = "ohms * source.current() + 10 * source.current() ** 2"
    lab.edit("iv.py", ("ohms * source.current()", curved))
    lab.run()
    assert results_of(lab.folder / "run")["summary_flags"] == ["not_linear"]


def test_its_limit_is_an_interlock(lab):
    lab.edit("bench.yaml", ("max_voltage: 0.5 V", "max_voltage: 90 mV"))
    lab.edit("iv.yaml", ("4 mA, 8 mA]", "4 mA, 10 mA]"), ("dwell: 5 s", "dwell: 0 s"))
    assert lab.run() == 1
    assert re.search(r"voltage interlock: voltage is 0\.(1|09).* its limit is 0.09 V", lab.said)
    assert len(results_of(lab.folder / "run")["points"]) == 4


def test_a_setting_that_comes_twice_is_measured_twice(lab):
    lab.edit("iv.yaml", ("[-8 mA, -4 mA, 2 mA, 4 mA, 8 mA]", "[2 mA, 4 mA, 2 mA]"))
    assert lab.run() == 0
    steps = [point["step"] for point in results_of(lab.folder / "run")["points"]]
    assert steps == ["0.002 A", "0.004 A", "0.002 A (2)"]


def test_without_its_plugin(lab):
    lab.run()
    assert lab("runs", ".") == 0 and "iv" in lab.said and "Ω" in lab.said
    assert lab("export", "run", "--out", "tables") == 0
    for command in ("analyze", "resume"):
        assert lab(command, "run") == 2
        assert "'iv', from iv.py" in lab.said and "--plugin FILE" in lab.said
    assert lab("run", "iv.yaml", "--bench", "bench.yaml", "--sim") == 2
    assert "iv.yaml, line 2" in lab.said and "--plugin FILE" in lab.said


def test_no_file_is_run_because_a_run_names_it(lab):
    lab.run()
    write(lab.folder / "iv.py", "open('ran', 'w')")
    write(lab.folder / "run" / "iv.py", "open('ran', 'w')")
    for words in (["analyze", "run"], ["resume", "run"], ["export", "run"], ["runs"]):
        lab(*words)
    assert not list(lab.folder.rglob("ran"))


def test_the_environment_names_plugins_too(lab, monkeypatch):
    monkeypatch.setenv("THERMOBENCH_PLUGINS", f'"{lab.folder / "iv.py"}"')
    assert lab("run", "iv.yaml", "--bench", "bench.yaml", "--sim", "--out", "run") == 0


def test_an_installed_package_brings_it(lab, monkeypatch):
    (info := lab.folder / "our_lab-1.dist-info").mkdir()
    write(info / "METADATA", "Name: our-lab\nVersion: 1\n")
    write(info / "entry_points.txt", "[thermobench.methods]\niv = iv:Iv\n")
    monkeypatch.syspath_prepend(lab.folder)
    monkeypatch.delitem(sys.modules, "iv", raising=False)
    assert lab("run", "iv.yaml", "--bench", "bench.yaml", "--sim", "--out", "run") == 0
    del sys.modules["iv"]


def test_the_tutorial(lab):
    page = (ROOT / "docs" / "guides" / "own-method.md").read_text(encoding="utf-8")
    power, script = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    _, first, *later = [shlex.split(line) for line in re.findall(r"\$ thermobench (.*)", page)]
    assert lab(*first) == 0
    write(lab.folder / "power.py", power)
    lab.edit("iv.yaml", ("method: iv", "method: iv-power"))
    lab.edit("bench.yaml", ("\niv:", "\niv-power:"))
    for words in later:
        assert lab(*words) == 0, lab.said
    del sys.modules["iv"]
    points = results_of(lab.folder / "second")["points"]
    assert [point["flags"] for point in points] == [["warm"], [], [], [], ["warm"]]
    assert points[0]["quantities"]["power"]["value"] == pytest.approx(0.64e-3, rel=3e-3)
    study = json.loads((lab.folder / "study" / "coverage.json").read_text(encoding="utf-8"))
    assert study["quantities"]["resistance"]["values"] == 2
    subprocess.run([sys.executable, write(lab.folder / "script.py", script)], check=True)


def test_the_same_class_from_a_jupyter_kernel(lab):
    manager = pytest.importorskip("jupyter_client.manager")
    cells = [
        (lab.folder / "iv.py").read_text(encoding="utf-8"),
        "tb.use(Iv); run = tb.run('iv.yaml', bench='bench.yaml', sim=True, out='run')",
    ]
    with manager.run_kernel(cwd=lab.folder) as kernel:
        for cell in [cells[0], "tb.use(Iv)", *cells]:  # a cell may be run again
            assert kernel.execute_interactive(cell, timeout=60)["content"]["status"] == "ok"
        shown = []
        cell = "run = tb.run('iv.yaml', bench='bench.yaml', sim=True, monitor=True); run"
        kernel.execute_interactive(cell, timeout=60, output_hook=shown.append)
    said = {each["msg_type"]: each["content"] for each in shown}
    assert "ended" in said["update_display_data"]["data"]["text/html"]
    assert "Live page: http://127.0.0.1" in "".join(m["content"].get("text", "") for m in shown)
    assert "<td>complete</td>" in said["execute_result"]["data"]["text/html"]
    assert resistance(lab.folder / "run")["value"] == pytest.approx(10, rel=1e-3)
    assert "class Iv(" in (lab.folder / "run" / "report.html").read_text(encoding="utf-8")


def test_a_folder_that_hides_one_of_ours_is_named(tmp_path):
    (tmp_path / "drivers").mkdir()
    write(tmp_path / "drivers" / "__init__.py", "")
    script = write(tmp_path / "script.py", "import thermobench")
    done = subprocess.run([sys.executable, script], capture_output=True, encoding="utf-8")
    assert "drivers hides thermobench's own 'drivers', so rename it" in done.stderr


def test_the_front_door_has_all_that_the_packages_export():
    import bench
    import drivers
    import metrology
    import thermobench

    for package in (bench, drivers, metrology):
        assert all(getattr(thermobench, n) is getattr(package, n) for n in package.__all__)
