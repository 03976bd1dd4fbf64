"""What loads but is probably a slip, and paths as Windows gives them."""

from typing import Annotated

import pytest

from bench.config.bench_file import bundled_bench, parse_bench
from bench.config.bundled import bundled_names
from bench.config.recipe_file import load_recipe, parse_recipe
from bench.files.document import parse_document
from bench.files.validation import validate
from metrology.errors import InputError
from metrology.settings import Factor, Plausible, SettingError, Settings, Temperature
from tests.support import bundled_text, edited

RECIPE = "method: tem\nt_cold: [300 K]\ndelta_t: [12 K]\n"
BENCH = bundled_text("benches", "tem")


def recipe_with(line):
    return parse_recipe(parse_document(RECIPE + line, "r.yaml"))


def test_the_bundled_files_have_no_warning():
    files = [*map(load_recipe, bundled_names("recipes"))]
    files += map(bundled_bench, bundled_names("benches"))
    assert [warning for file in files for warning in file.warnings] == []


@pytest.mark.parametrize(
    ("line", "left", "whole"),
    [
        ("device: TES1 #17", "TES1", "TES1 #17"),
        ("device: TES1 # 17", "TES1", "TES1 # 17"),
        ("device: TES1 #B, reglued", "TES1", "TES1 #B, reglued"),
        ("device: #17", "", "#17"),
    ],
)
def test_text_lost_to_a_comment(line, left, whole):
    file = recipe_with(line)
    (warning,) = file.warnings
    assert file.recipe.device == left
    assert warning.startswith("r.yaml, line 4: device: ") and f"'{whole}' in quotes" in warning


@pytest.mark.parametrize(
    "line",
    [
        *(
            'device: "TES1 #17"',
            "device: TES1#17",
            "device: TES1  # the spare",
            "device: A # spare",
        ),
        *("steady: {hold: 1 min} #2", "control: {chamber_gain: 1.1}", "sweep: {max_droop: 0.1 %}"),
    ],
)
def test_what_is_no_slip(line):
    assert recipe_with(line).warnings == []


def test_a_comment_inside_brackets_is_traced_to_its_line():
    with pytest.raises(InputError, match=r"line 4: .*put that value in quotes"):
        recipe_with("faults: {then: stop #1}\nnotes: a\ndevice: b\n")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tolerance: 0.0035 %", "tolerance: 0.0035", "has no %, so it is read as 0.35 %"),
        ("max_temperature: 110 °C", "max_temperature: 1100 °C", "1100 °C is above"),
        ("min_temperature: -25 °C", "min_temperature: 25 K", "25 K is below"),
        ("tolerance: 1.5 K", "tolerance: 15 K", "15 K is above"),
        ("safe: standby", "safe: standby\n    serial: A #3", "'#3' is read as a comment"),
    ],
)
def test_a_slip_in_a_bench_file(old, new, cause):
    text = edited(BENCH, (old, new))
    line = text[: text.index(new) + len(new)].count("\n") + 1
    warnings = parse_bench(parse_document(text, "b.yaml")).warnings
    assert any(w.startswith(f"b.yaml, line {line}: ") and cause in w for w in warnings)


class Furnace(Settings):
    steps: tuple[Annotated[Temperature, Plausible("20 °C", "900 °C", "quartz softens")], ...]
    gain: Factor = 0.5

    def doubts(self):
        if len(self.steps) > 2:
            yield SettingError(("steps", 2), "is a lot")


class Oven(Settings):
    furnace: Furnace


def test_a_section_declares_its_own_range_and_doubts():
    text = "furnace:\n  gain: 0.3\n  steps:\n  - 800 °C\n  - 1300 °C\n  - 30 °C\n"
    document = parse_document(text, "f.yaml")
    for _ in range(2):
        validate(Oven, document, document.data)
    assert document.warnings == [
        "f.yaml, line 5: furnace.steps[2]: 1300 °C is above 900 °C, which is unusual: "
        "quartz softens. Check the number and its unit",
        "f.yaml, line 6: furnace.steps[3]: is a lot",
    ]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((f'"{path}"', path) for path in (r"C:\Lab\tem", r"C:\Users\x y", "C:\\Lab\\", r"a\new")),
        *((f'"{path}"  # ours', path) for path in (r"\\nas\lab\tem", r"..\tem", r"cal\_old\2026")),
        (r'"C:\\Lab\\tem"', r"C:\Lab\tem"),
        (r'"C:\\M\xFCller"', r"C:\Müller"),
        (r"C:\Lab\tem", r"C:\Lab\tem"),
        (r"'C:\Lab\tem'", r"C:\Lab\tem"),
    ],
)
def test_a_windows_path_is_read_as_it_was_meant(written, meant):
    document = parse_document(f"calibrations: {written}\nname: next\n", "b.yaml")
    general = parse_bench(document, drivers=False).general
    assert (general.calibrations, general.name) == (meant, "next")


def test_other_text_keeps_its_escapes():
    recipe = recipe_with(r'notes: "one\ntwo \"3\""' + "\n" + r'device: "D:\new"').recipe
    assert (recipe.notes, recipe.device) == ('one\ntwo "3"', r"D:\new")


@pytest.mark.parametrize(
    ("device", "encoding", "warns"),
    [
        ("Модуль", "cp1251", True),
        ("模块", "gbk", True),
        ("모듈", "cp949", True),
        ("Модуль", "utf-16", False),
        ("40 µm, 25 °C  # für später", "cp1252", False),
    ],
)
def test_letters_in_a_code_page(tmp_path, device, encoding, warns):
    (path := tmp_path / "r.yaml").write_bytes(f"{RECIPE}device: {device}\n".encode(encoding))
    said = ["line 4: device: the file is not UTF-8" in w for w in load_recipe(path).warnings]
    assert said == [True] * warns


@pytest.mark.parametrize(
    ("bench", "right", "slip"),
    [
        ("tem", "width: 30 mm,", "width: 30 mm, length: 30 cm,"),
        ("tem", "ceramic_thickness: 0.7 mm", "ceramic_thickness: 0.7 µm"),
        ("tem", "# screws: {count: 4, diameter: 3 mm", "screws: {count: 4, diameter: 3 cm"),
        ("seebeck", "75 µm, length: 30 mm", "75 µm, length: 30 µm"),
    ],
)
def test_a_wrong_prefix_in_a_fact_that_corrects_the_results(bench, right, slip):
    text = edited(bundled_text("benches", bench), (right, slip))
    (warning,) = parse_bench(parse_document(text, "b.yaml")).warnings
    assert "which is unusual" in warning
