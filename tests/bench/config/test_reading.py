import contextlib
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.cli import main
from bench.config.bench_file import load_bench, parse_bench
from bench.config.bundled import bundled_names
from bench.config.recipe_file import load_recipe, parse_recipe
from bench.files.document import parse_document
from bench.lab.assembly import prepare_lab
from metrology.errors import InputError
from tests.support import bundled_text, edited, write

RECIPE = "method: tem\ndevice: Δ µ\nt_cold: [25 °C]\ndelta_t: [12.5 K]\nsteady: {hold: 2 h}\n"


def recipe_from(text):
    return parse_recipe(parse_document(text, "recipe.yaml")).recipe


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text, path = RECIPE.replace("Δ ", ""), tmp_path / "a recipe.yaml"
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_recipe(path).recipe == recipe_from(text)


@pytest.mark.parametrize(
    "change",
    [
        ("25 °C", "298.15 K"),
        ("25 °C", "25°c"),
        ("25 °C", "25\u00a0℃"),
        ("[12.5 K]", "\n  - 12,5 K"),
        ("12.5 K", "1.25e4 mK"),
        ("2 h", "120 min"),
        ("[25 °C]", "25 °C"),
        ("method: tem", "\n\nMETHOD: TEM \t"),
        ("steady: {hold", "Steady: {Hold"),
    ],
)
def test_other_ways_to_write_the_same(change):
    assert recipe_from(edited(RECIPE, change)) == recipe_from(RECIPE)


def test_text_that_yaml_would_reinterpret_stays_as_written():
    recipe = recipe_from(
        RECIPE.replace("Δ µ", "010") + "operator: off\nnotes: 1:30\nsweep: {repeats: 010}"
    )
    assert (recipe.device, recipe.operator, recipe.notes) == ("010", "off", "1:30")
    assert recipe.sweep.repeats == 10
    assert recipe_from(RECIPE + "small_signal: {amplitude: 5e-3 A}").small_signal.amplitude == 0.005


def test_the_tem_recipe_shows_the_defaults_that_tem_quick_relies_on():
    full, quick = (load_recipe(name).recipe for name in ("tem", "tem-quick"))
    assert full.model_copy(update={"t_cold": quick.t_cold, "delta_t": quick.delta_t}) == quick


@pytest.mark.parametrize("method", bundled_names("benches"))
def test_init_writes_files_that_work_and_overwrites_nothing(tmp_path, method):
    assert main(["init", str(tmp_path), "--method", method]) == 0
    own = method.partition("-")[0]
    assert list(load_bench(tmp_path / "bench.yaml").wirings) == [own]
    recipe = method if (tmp_path / f"{method}.yaml").exists() else own
    assert prepare_lab(tmp_path / f"{recipe}.yaml", tmp_path / "bench.yaml", sim=True).procedure
    (tmp_path / "bench.yaml").write_bytes(b"mine")
    assert main(["init", str(tmp_path), "--method", method]) == 2
    assert (tmp_path / "bench.yaml").read_bytes() == b"mine"


@given(st.data())
def test_a_mangled_file_is_read_or_refused_and_nothing_else(data):
    kind, parse = data.draw(st.sampled_from([("recipes", parse_recipe), ("benches", parse_bench)]))
    lines = bundled_text(kind, data.draw(st.sampled_from(bundled_names(kind)))).splitlines()
    number = data.draw(st.integers(0, len(lines) - 1))
    value = data.draw(st.sampled_from(["", "[]", "{}", "[[1]]", "{a: b}", "-1", "1e999 K", "*x"]))
    lines[number] = f"{lines[number].partition(':')[0]}: {value}"
    with contextlib.suppress(InputError):
        assert parse(parse_document("\n".join(lines), "file.yaml")).document.name == "file.yaml"


def test_check_on_twins_says_so_and_rehearses_the_recipe(tmp_path, capsys):
    due = "    calibration: {date: 2019-01-01, due: 2020-01-01}\n    convert_rate:"
    text = edited(bundled_text("benches", "tem"), ("    convert_rate:", due))
    bench_file = str(write(tmp_path / "bench.yaml", text))
    assert main(["check", "tem-quick", "--bench", bench_file, "--sim"]) == 0
    printed = capsys.readouterr().out
    assert "SIMULATED" in printed and "calibration was due on 2020-01-01" in printed
    assert re.search(r"about [23] h \d\d min, from a rehearsal", printed)
    assert [path.name for path in tmp_path.iterdir()] == ["bench.yaml"]
