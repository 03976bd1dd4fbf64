"""The page from a queue to a paper, and what else can be asked of its three runs."""

import csv
import doctest
import re
import shlex
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader

import bench
from bench.cli import main
from metrology.errors import InputError
from tests.support import ROOT

HOSTILE = ["=1+1 <b>x</b>", r"$\alpha$ & $5 \$", "_T_c"]


@pytest.fixture(scope="module")
def queue(tmp_path_factory):
    """Follows the page: its Python and its commands, in their order."""
    top, names = tmp_path_factory.mktemp("paper"), {}
    page = (ROOT / "docs" / "guides" / "paper.md").read_text(encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(top)
        patch.setenv("WAKEPY_FAKE_SUCCESS", "1")
        for kind, block in re.findall(r"```(python|sh)\n(.*?)```", page, re.DOTALL):
            if kind == "sh":
                assert [main(shlex.split(line)[1:]) for line in block.splitlines()] == [0, 0]
                continue
            test = doctest.DocTestParser().get_doctest(block, names, "paper.md", None, 0)
            found = doctest.DocTestRunner().run(test, clear_globs=False)
            assert found.attempted and not found.failed
            names = test.globs
    return top / "runs" / "samples"


@pytest.fixture(scope="module")
def runs(queue):
    return bench.open_runs(queue)


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_the_pdf_is_one_column_wide_with_four_panels_and_real_text(queue):
    (page,) = PdfReader(queue / "export" / "figure.pdf").pages
    assert float(page.mediabox.width) / 72 * 25.4 == pytest.approx(85)
    text = page.extract_text()
    assert all(word in text for word in ("(d)", "µV/K", "Bi2Te3, milled", "Simulated"))
    assert "(e)" not in text
    assert {font["/Subtype"] for font in page["/Resources"]["/Font"].values()} == {"/Type0"}


def test_a_panel_shows_each_sample_with_its_intervals_and_its_own_marker(runs):
    drawn = runs.plot("seebeck").axes[0].containers
    assert len({each.lines[0].get_marker() for each in drawn}) == 3
    for (dots, _, (bars,)), run in zip(drawn, runs, strict=True):
        found = [point.quantities["seebeck"] for point in run.results.points]
        assert list(dots.get_xdata()) == list(run.values("temperature"))
        ends = np.array(bars.get_segments())[:, :, 1]
        assert ends == pytest.approx(np.array([[1e6 * q.low, 1e6 * q.high] for q in found]))


def test_the_csv_file_has_the_values_of_each_run(queue, runs):
    rows = rows_of(queue / "export" / "results.csv")
    expected = [u for run in runs for u in run.uncertainties("resistivity")]
    assert [float(row["u_resistivity [Ω·m]"]) for row in rows] == expected


def test_the_sources_add_up_and_say_where_they_are_common(runs):
    data = runs.to_xarray()
    parts = data["seebeck"].attrs["unc_comps"]
    assert np.sqrt(sum(data[name] ** 2 for name in parts)).values == pytest.approx(
        data["u_seebeck"].values
    )
    assert set(data["seebeck"].attrs["ancillary_variables"].split()) <= set(data.variables)
    assert data["power_factor"].attrs["units"] == "W/(m K2)"

    def forms(name):
        told = data[name].attrs
        return {told[f"err_corr_{n}_dim"]: told[f"err_corr_{n}_form"] for n in (1, 2)}

    assert forms("u_seebeck__wires") == {"run": "systematic", "point": "systematic"}
    assert forms("u_resistivity__probe_spacing") == {"run": "random", "point": "systematic"}
    assert forms("u_seebeck__scatter") == {"run": "random", "point": "random"}


def test_raw_records_and_telemetry_are_in_kelvin_too(runs):
    run = runs[0]
    raw, telemetry = run.raw(), run.telemetry()
    assert (raw.attrs["units"]["emf_hot"], raw.attrs["units"]["t_hot"]) == ("V", "K")
    means = raw[raw["stage"] == "sweep"].groupby("point", sort=False)[["t_hot", "t_cold"]].mean()
    assert means.mean(axis=1).to_numpy() == pytest.approx(run.values("temperature"), abs=0.5)
    assert telemetry.attrs["units"]["stage"] == "K" and telemetry["time"].is_monotonic_increasing
    assert set(telemetry.attrs["units"]) == set(telemetry) >= {"stage.target"}
    assert telemetry["stage"].iloc[-1] == pytest.approx(340, abs=2)
    assert run.device == "Bi2Te3, cast" and run.started <= run.ended


def test_names_stay_text_in_every_format(runs, tmp_path, capsys):
    import xarray

    for number, (run, name) in enumerate(zip(runs, HOSTILE, strict=True)):
        bench.analyze(run.folder, device=name, out=tmp_path / str(number), trials=2000)
    formats = [word for kind in ("csv", "netcdf", "svg", "pdf") for word in ("--format", kind)]
    assert main(["export", str(tmp_path), *formats, "--result", "zt"]) == 0
    out = tmp_path / "export"
    assert rows_of(out / "results.csv")[0]["device"] == f"'{HOSTILE[0]}"
    assert list(xarray.load_dataset(out / "results.nc")["device"].values) == HOSTILE
    assert set(HOSTILE) <= set(ElementTree.parse(out / "figure.svg").getroot().itertext())
    assert all(name in PdfReader(out / "figure.pdf").pages[0].extract_text() for name in HOSTILE)
    shown = ElementTree.fromstring(bench.open_runs(tmp_path)._repr_html_())
    assert set(HOSTILE) <= {"".join(cell.itertext()) for cell in shown.iter("td")}
    assert main(["runs", str(tmp_path), "--csv", str(out / "runs.csv")]) == 0
    assert [row["device"] for row in rows_of(out / "runs.csv")] == [f"'{HOSTILE[0]}", *HOSTILE[1:]]
    assert main(["compare", str(runs[0].folder), str(tmp_path / "0"), "--out", str(out)]) == 0
    assert f"{HOSTILE[0]} against Bi2Te3, cast" in capsys.readouterr().out


def test_an_excluded_point_and_a_damaged_run_are_left_out_aloud(queue, tmp_path):
    copy = shutil.copytree(queue, tmp_path / "copy")
    first = bench.open_run(copy / "01-cast")
    bench.analyze(first.folder, exclude=first.results.points[0].step, reason="a loose probe")
    (copy / "02-pressed" / "run.sqlite").write_bytes(b"no store")
    with pytest.warns(UserWarning, match="02-pressed is left out"):
        runs = bench.open_runs(copy)
    assert runs.status == "incomplete"
    assert list(runs.to_pandas()["run"]) == ["01-cast"] * 2 + ["03-milled"] * 3
    zt = runs.to_xarray()["zt"].values
    assert first.values("zt")[0] not in zt and np.isnan(zt[0, 2])


def test_python_resumes_a_queue(queue, runs, tmp_path):
    copy, seen = shutil.copytree(queue, tmp_path / "copy"), []
    shutil.rmtree(copy / "03-milled")
    with pytest.warns(UserWarning, match="03-milled is left out: it has not begun"):
        assert len(bench.open_runs(copy)) == 2
    with pytest.raises(InputError, match="mends one run"):
        bench.resume(copy, redo="any", reason="why")
    resumed = bench.resume(copy, progress=seen.append)
    assert resumed.status == "complete" and seen[-1].state == "ended"
    assert resumed[2].values("zt") == pytest.approx(runs[2].values("zt"), rel=0.02)


@pytest.mark.parametrize(
    ("package", "kind", "extra"), [("h5py", "netcdf", "data"), ("matplotlib", "pdf", "figures")]
)
def test_a_missing_extra_is_named(runs, tmp_path, monkeypatch, capsys, package, kind, extra):
    monkeypatch.setitem(sys.modules, package, None)
    assert main(["export", str(runs[0].folder), "--format", kind, "--out", str(tmp_path)]) == 2
    assert f"thermobench[{extra}]" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_api_imports_no_extra():
    code = "import sys, bench.api; print({'pandas', 'xarray', 'matplotlib'} & set(sys.modules))"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert said.stdout.strip() == "set()"
