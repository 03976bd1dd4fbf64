"""A laboratory's code has mistakes. None may cost the night, or leave an output on."""

import threading

import pytest

from sim.twins.bases.dc_source import DcSourceTwin
from tests.support import results_of

WAIT = "run.wait(run.recipe.dwell)"


@pytest.fixture
def sources(monkeypatch):
    """Every source's twin that the test builds."""
    built, build = [], DcSourceTwin.__init__

    def note(self, *arguments):
        built.append(self)
        build(self, *arguments)

    monkeypatch.setattr(DcSourceTwin, "__init__", note)
    return built


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("run.read('volts')", "'volts' is not among the method's signals: current, voltage"),
        ("run.supply.set_current(1)", "the wiring has no instrument 'supply'"),
        ("__import__('sys').exit(3)", "SystemExit: 3"),
    ],
)
def test_a_slip_in_measuring(lab, sources, slip, said):
    lab.edit("iv.py", (WAIT, f"{slip} if amperes > 0.003 else {WAIT}"))
    assert lab.run() == 1
    assert said in lab.said and lab.line_of(slip) in lab.said
    assert not sources[-1].energised
    assert len(results_of(lab.folder / "run")["points"]) == 3

    lab.edit("iv.py", ("amperes > 0.003", "False"))
    assert lab("resume", "run", "--plugin", "iv.py") == 0
    assert "iv.py has changed since it last measured" in lab.said
    results = results_of(lab.folder / "run")
    assert len(results["points"]) == 5 and "changed between two starts" in str(results)


def test_analyze_recovers_the_night_after_a_slip_in_evaluating(lab):
    lab.edit("iv.py", (".slope", ".slop"))
    assert lab.run() == 1
    assert lab.line_of(".slop") in lab.said and "Every record is kept" in lab.said
    assert lab("analyze", "run", "--plugin", "iv.py") in (1, 2)
    assert lab.line_of(".slop") in lab.said
    lab.edit("iv.py", (".slop", ".slope"))
    assert lab("analyze", "run", "--plugin", "iv.py") == 0
    results = results_of(lab.folder / "run")
    assert results["status"] == "complete" and "has changed since the run." in str(results)


@pytest.mark.parametrize(
    "stuck",
    [
        "__import__('time').sleep(2.5)",
        "any(False for _ in iter(int, 1))",
        "any(meter.read_voltage().value > 9 for meter in [run.meter] for _ in iter(int, 1))",
    ],
)
def test_code_that_never_lets_the_interlocks_look(lab, sources, monkeypatch, stuck):
    monkeypatch.setattr("sequences.experiment.supervision.LONGEST_UNWATCHED", 0.2)
    monkeypatch.setattr("drivers.clock.Clock.expect_blocking", lambda self, seconds: None)
    before = set(threading.enumerate())
    wake = "source = run.source; {}; source.set_current(0.005)"
    lab.edit("iv.py", (WAIT, wake.format(stuck)))
    assert lab.run() == 1
    assert "kept the interlocks from looking" in lab.said and lab.line_of(stuck) in lab.said
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()
    assert not sources[-1].energised


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('name = "iv"', 'name = "tem"', "the method 'tem' is built in"),
        ('name = "iv"', 'name = "I V"', "a method's name is a lower-case letter"),
        ('name = "iv"', "pass", "has no class that is an Experiment with a `name`"),
        ("class Recipe(tb.Recipe)", "class Recipe", "write `class Recipe(Recipe):`"),
        ('limit="max_voltage"', 'limit="max_volts"', "'max_volts', which is no key of its Wiring"),
        ('"R", "Ω"', '"R", "kΩ"', "values are always in SI"),
        ('Signal("V"', 'Signal("mV/°C"', "values are always in SI"),
        ("def measure(", "def measur(", "it needs a function `measure`"),
        ("def points(self, recipe):", "def points(self, recipe)", "SyntaxError"),
        ("for amperes in recipe.currents]", "for amperes in []]", "must give at least one point"),
        ('{"resistance": tb.fit', '{"ohms": tb.fit', "'ohms' is not among the method's outputs"),
        ("self, source, meter", "self, source, metre", "simulate asks for 'metre'"),
        ("def simulate(", "def unused(", "has no twin"),
    ],
)
def test_a_slip_in_declaring(lab, old, new, said):
    lab.edit("iv.py", (old, new))
    assert lab.run() in (1, 2)
    assert said in lab.said


@pytest.mark.parametrize("caught", ["Exception", "BaseException"])
def test_an_interlock_cannot_be_caught(lab, sources, caught):
    retry = f"""while True:
            try:
                run.source.set_current(0.08)
                run.wait(2)
            except {caught}:
                pass"""
    lab.edit("iv.py", (WAIT, retry))
    assert lab.run() == 1
    assert "voltage interlock" in lab.said and not sources[-1].energised


def test_what_measure_keeps_does_not_pass_from_the_rehearsal_to_the_run(lab):
    from bench.config.plugins import use
    from bench.lab.assembly import prepare_lab
    from bench.running.rehearsal import rehearse

    count = "self.count = getattr(self, 'count', 0) + 1; assert self.count <= 5"
    lab.edit("iv.py", (WAIT, count))
    use("iv.py")
    real = prepare_lab("iv.yaml", "bench.yaml", sim=True)
    assert [rehearse(each)[0].status for each in (real.stand_in(), real)] == ["complete"] * 2


def test_a_measure_that_waits_for_ever_does_not_hang_the_rehearsal(lab, monkeypatch):
    monkeypatch.setattr("bench.running.preflight.LONGEST_REHEARSAL", 0.3)
    lab.edit("iv.py", ("run.wait(run.recipe.dwell)", "while True: run.wait(1.0)"))
    assert lab("check", "iv.yaml", "--bench", "bench.yaml", "--sim", "--plugin", "iv.py") == 0
    assert "Rehearsing iv.yaml on twins" in lab.said and "was given up at '-0.008 A'" in lab.said
