import ast
import importlib

import pytest

import thermobench as tb
from bench.cli import main
from bench.running.verification import try_bench
from benchmarks.coverage.harman import documents, files
from tests.bench.methods.harman.conftest import bench_with, bundled, is_true
from tests.support import ROOT


@pytest.mark.parametrize("method", ["harman", "generator"])
def test_it_takes_nothing_from_the_application_that_a_laboratory_cannot_have(method):
    exported = [getattr(tb, name) for name in tb.__all__]
    taken = []
    for path in (ROOT / "bench" / "methods" / method).glob("*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                assert not any(each.name.startswith(("bench", "sequences")) for each in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module.startswith(
                ("bench", "sequences")
            ):
                taken += [(node.module, each.name) for each in node.names]
            elif isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert ast.unparse(node.value) == "self", f"{path.name}, line {node.lineno}"
    taken = [(module, name) for module, name in taken if f"methods.{method}" not in module]
    assert len(taken) > 10
    for module, name in taken:
        thing = getattr(importlib.import_module(module), name)
        assert any(thing is each for each in exported), f"{module}.{name}"


@pytest.mark.parametrize(
    ("kind", "tracer", "seconds", "most"),
    [
        ("40mm", "keithley-2400", 15, (0.003, 0.005, 0.013)),
        ("40mm", "source-and-meter", 15, (0.003, 0.005, 0.013)),
        ("4mm", "keithley-2450", 5, (0.004, 0.01, 0.016)),
    ],
)
def test_it_chooses_a_test_that_suits_the_module(kind, tracer, seconds, most):
    trial = try_bench(*documents(*files(kind, tracer)), seed=7)
    found = dict(trial.quantities)
    assert len(found) == 8 and all(map(is_true, found.values()))
    assert trial.doubts == ((),) and trial.instrument_time < seconds
    for name, share in zip(("resistance_referred", "zt_air", "zt"), most, strict=True):
        assert found[name].u < share * found[name].value


def test_it_agrees_with_tem_on_the_same_module(run):
    tem = run(bundled("recipes", "tem-quick") | {"t_cold": ["295 K"], "delta_t": ["10 K"]})
    long = tem.results.points[0].quantities
    bench = bundled("benches", "harman")
    bench["simulation"]["harman"] = {"room": f"{long['t_cold'].value + 5} K"}
    sizes = {"side": "30 mm", "couples": 127, "leg_width": "1 mm", "leg_height": "1.3 mm"}
    quick = run({"method": "harman", "module": sizes | {"seal": "0 mm"}}, bench)
    for name in ("resistance", "zt"):
        ours, theirs = quick.results.points[0].quantities[name], long[f"cs.{name}"]
        assert ours.truth == pytest.approx(theirs.truth, rel=0.006)
        assert abs(ours.value - theirs.value) < 2 * (ours.u**2 + theirs.u**2) ** 0.5


@pytest.mark.parametrize(
    ("plant", "flag"),
    [
        *(({"defects": {"module": d}}, d) for d in ("open", "shorted", "poor_clip", "warm")),
        ({"sink": "0.05 K/W"}, "on_sink"),
    ],
)
def test_what_is_wrong_is_named_and_is_no_failed_run(run, plant, flag):
    found = run(bench=bench_with(**plant))
    (point,) = found.results.points
    assert point.flags == [flag] and not found.results.incomplete
    assert bool(point.quantities) == (flag not in ("open", "shorted"))
    if flag == "on_sink":
        assert all(map(is_true, point.quantities.values()))


@pytest.mark.parametrize(
    ("sink", "mounting", "is_poor"),
    [
        ("0.05 K/W", "sink", False),
        ("1 K/W", "sink", True),
        ("2 K/W", "sink", True),
        ("0.2 K/W", "free", True),
    ],
)
def test_a_poor_contact_with_the_sink_is_named(sink, mounting, is_poor):
    recipe, bench = files("40mm", "keithley-2450")
    bench["simulation"]["harman"]["sink"] = sink
    trial = try_bench(*documents(recipe | {"mounting": mounting}, bench), seed=1)
    assert ("poor_sink" in trial.doubts[0]) == is_poor
    assert is_true(dict(trial.quantities)["zt_air"]) != is_poor


@pytest.mark.parametrize(
    ("kind", "contact", "duration"),
    [
        ("40mm", "1 K/W", None),
        ("4mm", "100 K/W", None),
        ("40mm", "10 K/W", "60 s"),
        ("40mm", None, "60 s"),
    ],
)
def test_a_face_that_touches_something_is_named(kind, contact, duration):
    recipe, bench = files(kind)
    bench["simulation"]["harman"]["sink"] = contact
    trial = try_bench(*documents(recipe | {"duration": duration}, bench), seed=1)
    assert trial.doubts == (("touching",) if contact else (),)
    found = dict(trial.quantities)
    assert (is_true(found["zt_air"]) and is_true(found["time_constant"])) == (contact is None)


def test_a_supply_that_cannot_reverse_and_no_thermometer_still_give_r_and_zt(run):
    recipe, bench = files("40mm", "source-and-meter")
    bench["instruments"]["source"] |= {"driver": "scpi-supply", "preset": "keithley-2230"}
    del bench["harman"]["thermometer"], bench["instruments"]["air_meter"]
    found = run(recipe, bench).results.points[0].quantities
    assert set(found) == {"resistance", "zt_air", "time_constant"}
    assert all(map(is_true, found.values())) and "one_polarity" in found["zt_air"].budget


def test_the_sizes_of_another_module_give_no_zt_in_vacuum(run):
    results = run("harman", files("4mm")[1]).results
    assert "zt" not in results.points[0].quantities
    assert any("recipe's sizes" in warning for warning in results.warnings)


def test_two_wires_are_refused(run):
    bench = bench_with()
    bench["instruments"]["module_source"]["four_wire"] = False
    with pytest.raises(tb.ThermobenchError, match="two wires"):
        run(bench=bench)


def test_the_statement_of_conformity_says_which_uncertainty_it_gives(run):
    limits = {"limits": {"resistance": {"min": "2 Ω", "max": "2.4 Ω"}}}
    folder = run({"method": "harman", "specification": limits}).folder
    assert main(["certificate", str(folder), "--draft"]) == 0
    stated = (folder / "certificate.xml").read_text(encoding="utf-8")
    assert "Here ± gives the standard uncertainty." in stated
