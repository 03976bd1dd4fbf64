"""Bad files are refused with file, line and cause, before anything is touched or written."""

import re

import pytest

from bench.cli import main
from tests.support import bundled_text, edited, write

RECIPE, BENCH = bundled_text("recipes", "tem"), bundled_text("benches", "tem")


def refusal(tmp_path, capsys, recipe=RECIPE, bench=BENCH):
    files = write(tmp_path / "recipe.yaml", recipe), write(tmp_path / "bench.yaml", bench)
    out = tmp_path / "out"
    assert main(["run", str(files[0]), "--bench", str(files[1]), "--sim", "--out", str(out)]) == 2
    assert not out.exists()
    printed = capsys.readouterr()
    assert not printed.out  # the preflight, the first to touch an instrument, never ran
    return printed.err


def line_of(text, fragment):
    return text[: text.rindex(fragment)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("delta_t:", "detla_t:", "detla_t: unknown key; the nearest valid key is 'delta_t'"),
        ("window:", "windwo:", "settling.windwo: unknown key; the nearest valid key is 'window'"),
        ("method: tem", "methd: tem", "nearest valid key is 'method'"),
        ("method: tem", "method: tme", "the nearest is 'tem'"),
        ("notes:", "Device: again", "'Device' is repeated from line 5"),
        ("[283 K,", "[283,", r"t_cold\[1\]: '283' has no unit; write a temperature in K or °C"),
        (
            "frequency: 210 Hz",
            "amplitude: 12 mV",
            "small_signal.amplitude: '12 mV' has the wrong unit",
        ),
        ("[10 K,", "[10 °C,", "write a temperature difference in K"),
        ("[283 K,", "[-300 °C,", "not above absolute zero"),
        ("[283 K,", "[283 °C,", r"t_cold\[1\]: 556.15 K is past the bench's limits"),
        ("45 K]", "75 K]", r"delta_t\[8\]: it takes the hot face to 398 K"),
        ("15 K,", "10 K,", r"delta_t\[2\]: is repeated"),
        ("frequency: 210 Hz", "amplitude: 1.2 A", "past the bench's limit"),
        ("slope: 0.03 K/min", "timeout: 1:30", "'1:30' has the wrong unit"),
        ("slope: 0.03 K/min", "timeout: 1 min", "must be longer than the window"),
        ("hold: 1 min", "hold: nan s", "not a number with a unit"),
        ("repeats: 3", "repeats: 0", "should be greater than or equal to 1, not '0'"),
        ("then: stop", "then: halt", "should be 'skip' or 'stop', not 'halt'"),
        ("  temperatures: 4", "\ttemperatures: 4", r"a tab \(use spaces\)"),
        ("notes:", "format: 2", "format: should be less than or equal to 1"),
    ],
)
def test_a_bad_recipe(tmp_path, capsys, old, new, cause):
    text = edited(RECIPE, (old, new))
    message = refusal(tmp_path, capsys, recipe=text)
    assert f"recipe.yaml, line {line_of(text, new)}: " in message
    assert re.search(cause, message)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("max_slew:", "maxslew:", "the nearest valid key is 'max_slew'"),
        ("simulation:", "simulaton:", "the nearest valid key is 'simulation'"),
        ("driver: ni-usb-6361", "driver: ni-usb-6363", "the nearest is 'ni-usb-6361'"),
        (
            "  chamber: chamber",
            "  chamber: chambre",
            "no instrument 'chambre'; the nearest is 'chamber'",
        ),
        ("  chamber: chamber", "  chamber: multimeter", "cannot serve as Thermostat"),
        ("gain: 0.5 A/V", "gain: 0.5 V/A", "has the wrong unit"),
        ("t4: {input: ai7", "t4: {input: ai6", "ai6 is already used by t3"),
        ("ai5, range: 0.1 V", "ai5, range: 0.3 V", "no input range of 0.3 V"),
        ("voltage: 9.5 V", "voltage: 11 V", "beyond the range of the load channel"),
        ("seebeck: 54 mV/K", "seebeck: -54 mV/K", "should be greater than 0"),
    ],
)
def test_a_bad_bench_file(tmp_path, capsys, old, new, cause):
    text = edited(BENCH, (old, new))
    message = refusal(tmp_path, capsys, bench=text)
    assert f"bench.yaml, line {line_of(text, new)}: " in message
    assert cause in message


def test_a_chamber_limit_that_its_register_would_wrap_is_refused(tmp_path, capsys):
    hot = ("max_temperature: 100 °C", "max_temperature: 350 °C")
    text = edited(BENCH, hot, ("format: float32", "format: int16\n      decimals: 2"))
    assert "too large for an int16 with these decimals" in refusal(tmp_path, capsys, bench=text)


def test_a_missing_key_is_named(tmp_path, capsys):
    assert "delta_t: this key is required" in refusal(
        tmp_path, capsys, "method: tem\nt_cold: [300 K]"
    )


@pytest.mark.parametrize("line", ["", "method:"])
def test_a_missing_method_blames_no_other_key(tmp_path, capsys, line):
    message = refusal(tmp_path, capsys, edited(RECIPE, ("method: tem", line)))
    assert "method: this key is required: one of tem, " in message


def test_swapped_files_are_recognised(tmp_path, capsys):
    assert "this is a bench file" in refusal(tmp_path, capsys, recipe=BENCH)
    assert "this is a recipe" in refusal(tmp_path, capsys, bench=RECIPE)


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected lines of the form"),
        ("- a list", "expected lines of the form"),
        ("a: \x00\x01\x02b\x03", "recipe.yaml"),
        ("a: " + "[" * 5000, "nested deeper than 30"),
        ("a: &a [*a]", "with aliases written out"),
        (ALIAS_BOMB, "with aliases written out"),
        ("#" * 1_000_001, "larger than the limit"),
    ],
    ids=range(7),
)
def test_what_is_no_recipe_at_all(tmp_path, capsys, text, cause):
    assert cause in refusal(tmp_path, capsys, recipe=text)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "tem"], "--sim for the simulated bench"),
        (["run", "tme", "--sim"], "neither a file nor a bundled recipe"),
        (["run", "tem-steady", "--sim"], "measures nothing"),
        (["run", "tem", "--sim", "--bench", "absent.yaml"], "absent.yaml: cannot be read"),
        (["run", "tem", "--sim", "--speed", "0"], "--speed must be above zero"),
        (["resume", "."], "holds no run"),
        (["analyze", "absent"], "does not exist"),
        (["analyze", ".", "--unit", "time=s"], "belong to a table"),
        (["export", "."], "there is no run to open"),
        (["init", "--method", "tme"], "no bench for 'tme'"),
    ],
)
def test_a_bad_command(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
