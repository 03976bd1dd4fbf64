"""Every player of a trace gives the closed form, and every load keeps its role's promises."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from drivers.errors import InstrumentError, ReadingError, SetupError, VoltageLimitError
from drivers.roles import Load
from sequences.experiment import supervision
from sim.faults import LINK_KINDS, Fault
from tests.drivers.roles.implementations import drivers_of
from tests.drivers.sources.tracing import OHMS, PELTIER_OHMS, TAU, TRACERS, alone, on_module, paired
from tests.processes import PATIENCE, served, thermobench
from tests.support import results_of, write

LEVELS = [(0.05, 0.5), (-0.05, 1.0), (0.05, 0.5)]
every_tracer = pytest.mark.parametrize("entries", TRACERS.values(), ids=TRACERS)
every_load = pytest.mark.parametrize("name", drivers_of(Load))


def closed_form(trace, true_currents):
    since = trace.times[:, None] - trace.steps
    response = (since > 0) * (OHMS - PELTIER_OHMS * np.expm1(-np.maximum(since, 0) / TAU))
    return response @ np.diff(true_currents, prepend=0.0)


def clear_of_the_edges(trace):
    since = trace.times[:, None] - trace.steps
    margin = trace.aperture / 2 + trace.timing
    return ~((since > -margin) & (since < margin + trace.settling)).any(axis=1)


@every_tracer
@pytest.mark.parametrize(
    ("seed", "rate", "over_links"), [(1, 50, False), (2, 1000, False), (3, 400, True)]
)
def test_a_trace_is_the_closed_form_at_its_stated_times(entries, seed, rate, over_links):
    with on_module(entries, seed, over_links) as (tracer, module):
        trace = tracer.trace(LEVELS, rate)
        assert not tracer.is_energised() and module.twin.current() == 0
    began, true = np.transpose(module.steps[1:4])
    for reading, amperes in zip(trace.currents, true, strict=True):
        assert abs(reading.value - amperes) <= reading.accuracy.limit(amperes) + 1e-5
    assert np.diff(trace.steps) == pytest.approx(np.diff(began), abs=2 * trace.timing + 6e-4)
    assert np.diff(trace.steps) == pytest.approx([0.5, 1.0], rel=0.2)
    assert trace.timing < 0.3 / rate + 5e-4
    clear = clear_of_the_edges(trace)
    assert clear.mean() > 0.85 and len(trace.times) > 1.8 * rate
    # The meter may add a gain and an offset. A step that is late within its limit looks like both.
    expected = closed_form(trace, true)[clear]
    gain, offset = np.polyfit(expected, trace.volts[clear], 1)
    assert (
        abs(gain - 1) < trace.accuracy.gain + 2e-4 + trace.timing / TAU / 2
        and abs(offset) < trace.accuracy.limit(0) + 3e-4
    )
    assert np.std(trace.volts[clear] - gain * expected) < 1.5e-4


@every_tracer
def test_a_trace_goes_back_to_the_steady_current_and_can_be_repeated(entries):
    with on_module(entries) as (tracer, module):
        tracer.set_current(0.03)
        for _ in range(2):
            tracer.trace([(-0.02, 0.3)], 100)
            assert tracer.output_current().value == pytest.approx(0.03, rel=0.02)
        tracer.clock.sleep(10 * TAU)
        volts = module.twin.current() * (OHMS + PELTIER_OHMS)
        assert tracer.output_voltage().value == pytest.approx(volts, abs=4e-4)


@every_tracer
def test_a_trace_beyond_the_limits_is_refused_with_nothing_on(entries):
    with on_module(entries) as (tracer, module):
        limits, highest = tracer.trace_limits, tracer.current_limits[1]
        for levels, rate in [
            ([(1.01 * highest, 1)], 100),
            ([(math.nan, 1)], 100),
            ([(0.01, math.nan)], 100),
            ([(0.01, 1), (0.02, 0)], 100),
            ([(0.01, 1)], 1.01 * limits.rate),
            ([(0.01, limits.readings / 100), (0, 1)], 100),
            ([], 100),
        ]:
            with pytest.raises(SetupError):
                tracer.trace(levels, rate)
        module.advance()
        assert len(module.steps) == 1
        assert len(tracer.trace([(0.01, 2400 / limits.rate)], limits.rate).volts) > 2200


@every_tracer
def test_an_open_module_is_named_and_the_source_left_off(entries):
    with on_module(entries) as (tracer, module):
        module.ohms = 1e9
        with pytest.raises(ReadingError, match=r"circuit is open|clip|range"):
            tracer.trace(LEVELS, 100)
        assert not tracer.is_energised()
        module.ohms = OHMS
        assert tracer.trace(LEVELS, 100).volts.max() < 0.2


@pytest.mark.parametrize("name", [name for name in TRACERS if name != "board"])
def test_a_stop_during_a_trace_stays_a_stop(name, monkeypatch):
    with on_module(TRACERS[name]) as (tracer, module):

        class Stopping:
            now, real_seconds = module.clock.now, module.clock.real_seconds
            expect_work = module.clock.expect_work

            def sleep(self, seconds):
                monkeypatch.undo()
                tracer.make_safe()

        tracer.set_current(0.01)
        monkeypatch.setattr(tracer, "clock", Stopping())
        with pytest.raises(ReadingError, match="switched off during the trace"):
            tracer.trace(LEVELS, 100)
        assert not tracer.is_energised()


@pytest.mark.parametrize("name", [name for name in TRACERS if name != "board"])
def test_a_link_fault_during_a_trace_gives_no_wrong_trace_and_leaves_nothing_on(name):
    struck = "meter" if "meter" in TRACERS[name] else "it"
    for kind in LINK_KINDS:
        for at in (0.0, 0.5):
            with on_module(TRACERS[name]) as (tracer, module):
                now = module.clock.now()
                module.twin.world.faults.add(Fault(instrument=struck, kind=kind, at=now + at))
                try:
                    assert 0.06 < tracer.trace(LEVELS, 50).volts.max() < 0.11
                except InstrumentError:
                    assert module.twin.current() == 0
                assert 0.06 < tracer.trace(LEVELS, 50).volts.max() < 0.11


def test_a_supply_plays_one_polarity_with_a_wider_timing():
    with on_module(paired("scpi-supply", "keysight-34465a")) as (tracer, module):
        trace = tracer.trace([(0.0, 0.2), (0.3, 1.0), (0.0, 1.0)], 200)
    on, off = (time for time, _ in module.steps[1:3])
    assert trace.steps[2] - trace.steps[1] == pytest.approx(off - on, abs=2 * trace.timing)
    assert trace.settling == 0.05 and trace.timing < 0.015


def test_a_trace_leaves_a_supplys_other_output_on():
    with on_module(paired("scpi-supply", "keysight-34465a")) as (tracer, module):
        supply = module.twin.world.twins["source"]
        tracer.trace([(0.3, 1.0)], 50)
        supply.channels[2].on = True
        tracer.trace([(0.3, 1.0)], 50)
        assert supply.channels[2].on and not supply.channels[1].on


def test_a_trace_may_outlast_the_time_that_a_method_has_between_looks(monkeypatch):
    monkeypatch.setattr(supervision, "LONGEST_UNWATCHED", 0.15)
    with on_module(TRACERS["6221 and DMM6500"]) as (tracer, module):
        module.clock._speed = 2.5
        rig = SimpleNamespace(clock=module.clock)
        session = SimpleNamespace(equipment=rig, controls=SimpleNamespace(stop=None))
        traces = []
        supervision.Supervisor(session).run(lambda: traces.append(tracer.trace(LEVELS, 50)))
    assert len(traces[0].steps) == 3


def test_a_step_that_does_not_show_keeps_the_clocks_wide_timing():
    with on_module(TRACERS["6221 and DMM6500"]) as (tracer, _):
        assert tracer.trace([(1e-7, 0.5), (-1e-7, 0.5)], 200).timing > 0.03


def test_two_wires_read_the_leads_too():
    entries = {"it": alone("keithley-2450")["it"] | {"four_wire": False}}
    with on_module(entries) as (tracer, _):
        assert tracer.trace([(0.1, 0.1)], 1000).volts[1] == pytest.approx(0.145, abs=1e-3)


@every_load
@pytest.mark.parametrize("over_links", [False, True])
def test_a_load_draws_reads_and_interrupts(name, over_links):
    with on_module(alone(name), served=over_links, emf=1.8) as (load, module):
        assert load.drawn_current().value == 0
        load.draw(0.5)
        load.clock.sleep(10 * TAU)
        amperes, volts, true = load.drawn_current(), load.load_voltage(), -module.twin.current()
        assert abs(amperes.value - true) < amperes.accuracy.limit(true) and 0.47 < true < 0.53
        assert abs(volts.value - 1.8 + true * (OHMS + PELTIER_OHMS)) < volts.accuracy.limit(1.8)
        trace = load.interrupt(0.5)
        since = trace.times - trace.steps[0]
        assert 0 < since[0] < 0.2 and trace.currents[0].value == 0
        recovering = true * PELTIER_OHMS * np.exp(-since / TAU)
        allowed = trace.accuracy.limit(1.8) + recovering * np.expm1(trace.timing / TAU)
        assert (abs(trace.volts - 1.8 + recovering) < allowed).all()
        assert module.twin.current() == pytest.approx(-true)
        load.draw(0)
        assert abs(module.twin.current()) < 1e-6 and load.load_voltage().value > 1.3
        for refused in (-0.01, 1.01, math.nan):
            with pytest.raises(SetupError, match="outside its limits"):
                load.draw(refused)


@pytest.mark.parametrize("name", ["rigol-dl3021", "bk-8600"])
def test_an_electronic_load_cannot_regulate_near_a_short_and_tells_of_a_trip(name):
    with on_module(alone(name), emf=1.0) as (load, module):
        load.draw(1.0)
        assert 0.3 < load.drawn_current().value < 1.0 / (OHMS + 0.2) - 0.05
        assert load.load_voltage().value > 0.1
        module.twin.channels[1].on = False
        with pytest.raises(ReadingError, match="switched itself off"):
            load.load_voltage()


def test_a_source_meter_whose_limit_is_below_the_emf_says_so():
    with on_module(alone("keithley-2400"), emf=3.0) as (load, _):
        assert load.load_voltage() is None
        load.draw(0.1)
        with pytest.raises(VoltageLimitError):
            load.load_voltage()


METHOD = '''
from typing import Annotated
import thermobench as tb

class Step(tb.Experiment):
    """Ohms from a trace"""
    name = "step"
    class Wiring(tb.Wiring):
        tracer: Annotated[str, tb.Plays(tb.Tracer)]
    signals = {"ohms": tb.Signal("Ω", accuracy=tb.Accuracy(10, gain=0.01))}
    outputs = {"resistance": tb.Output("Resistance", "R", "Ω")}
    def points(self, recipe):
        return {"once": None}
    def measure(self, run, setting):
        trace = run.tracer.trace([(0.05, 0.5)], 100)
        run.add("ohms", float(trace.volts[5:].mean()) / trace.currents[0].value)
    def evaluate_point(self, data):
        return tb.evaluate(lambda r: {"resistance": r.mean(axis=-1)}, {"r": data["ohms"]})
    def simulate(self, tracer):
        tracer.wire(tb.Device(lambda: 3.0))
'''


def test_a_method_runs_on_a_served_pair_through_its_bench_file(tmp_path):
    bench = {"instruments": TRACERS["6221 and DMM6500"], "step": {"tracer": "it"}}
    plugin = ("--plugin", str(write(tmp_path / "step.py", METHOD)))
    recipe, out = write(tmp_path / "step.yaml", "method: step"), tmp_path / "run"
    with served(
        tmp_path / "lab", "--bench", write(tmp_path / "b.yaml", yaml.dump(bench)), *plugin
    ) as lab:
        with thermobench("run", recipe, "--bench", lab, "--out", out, *plugin) as run:
            said = run.communicate(timeout=PATIENCE)[0]
        assert run.returncode == 0, said
    found = results_of(out)["points"][0]["quantities"]["resistance"]["value"]
    assert np.mean(found) == pytest.approx(3.0, rel=0.005)
