"""Plain twins keep their roles' contracts, and stand in for any instrument of any method."""

from typing import Annotated

import numpy as np
import pytest
import yaml

from bench.config.bench_file import parse_bench
from bench.files.document import parse_document
from bench.lab.assembly import prepare_lab
from bench.lab.rig import Rig
from bench.lab.simulation import simulate
from bench.methods import CATALOGUE as METHODS
from bench.methods.experiment import Experiment
from bench.running.preflight import connect, readings
from drivers.catalogue import driver_for
from drivers.clock import VirtualClock
from drivers.errors import InstrumentError, VoltageLimitError
from drivers.instrument import Instrument
from drivers.roles import SignalSource, Thermometer, Thermostat
from metrology.errors import InputError
from sequences.wiring import Plays, Wiring
from sim.catalogue import CATALOGUE as TWINS
from sim.device import Device
from sim.twins.plain.base import PlainTwin
from sim.twins.plain.stand_in import plain_twin
from sim.world import World
from tests.drivers.roles import test_contracts as contracts
from tests.drivers.roles.exercises import EXERCISES, exercise
from tests.drivers.roles.implementations import entry_for
from tests.drivers.support import NAME, Pair, Ports, settings_of

SOURCES = ("keithley-2400", "scpi-supply", "keysight-e8257d", "lakeshore-336", "rigol-dl3021")
OTHERS = ("keithley-2700", "keysight-11713", "keysight-34401a")


def each(*drivers):
    return pytest.mark.parametrize("driver", drivers)


def entry_of(driver):
    if driver == "keysight-34401a":
        return {"driver": driver, "address": "GPIB0::22::INSTR", "resistance_range": "100 Ω"}
    return entry_for(driver)


@pytest.fixture
def pair(driver):
    """As if that driver had no twin."""
    world = World(VirtualClock())
    twin = plain_twin(NAME, settings_of(entry_of(driver)), world)
    stand_in = driver_for(twin.settings)(NAME, twin.settings, Ports(twin.transport(), world.clock))
    assert stand_in.connect().model == driver
    return Pair(stand_in, twin, {})


@each(*SOURCES, *OTHERS)
def test_it_has_the_roles_of_its_driver_and_does_what_they_say(pair, driver):
    real = driver_for(settings_of(entry_of(driver)))
    for role in EXERCISES:
        assert isinstance(pair.driver, role) == issubclass(real, role)
    for step in range(4):
        exercise(pair, step)


@each(*SOURCES)
def test_a_source_keeps_its_contract(pair):
    if isinstance(pair.driver, Thermostat):
        contracts.test_a_thermostat_takes_its_limits_and_nothing_beyond(pair)
        contracts.test_a_thermostat_reports_an_alarm_and_a_stop_of_its_own(pair)
    if isinstance(pair.driver, SignalSource):
        contracts.test_a_generator_never_passes_its_limit_nor_switches_itself_on(pair)
    contracts.test_a_source_reads_back_off_once_made_safe_from_any_thread(pair)
    contracts.test_a_source_out_of_reach_is_not_called_safe(pair)


@each("keithley-2400")
def test_an_unwired_source_is_at_its_limit(pair):
    pair.driver.set_current(0.01)
    with pytest.raises(VoltageLimitError):
        pair.driver.output_current()


@each("keithley-2400")
def test_a_trace_follows_ohms_law_and_leaves_the_source_as_it_was(pair):
    pair.twin.wire(Device(lambda: 2.0, lambda: 0.01))
    trace = pair.driver.trace([(0.02, 0.1), (0.0, 0.2)], rate=100)
    assert trace.steps == pytest.approx([0.0, 0.1])
    assert trace.volts == pytest.approx(np.where(trace.times < 0.1, 0.05, 0.01), abs=2e-4)
    assert len(trace.times) == 30 and not pair.twin.energised


@each("rigol-dl3021")
def test_a_load_draws_no_more_than_a_short_would_and_can_be_interrupted(pair):
    pair.twin.wire(Device(lambda: 10.0, lambda: 2.0))
    pair.driver.draw(pair.driver.max_draw)
    assert pair.driver.interrupt(0.5).volts == pytest.approx(2.0, abs=1e-3)
    assert pair.driver.drawn_current().value == pytest.approx(0.2, abs=2e-3)


@each("keysight-34465a")
def test_a_fast_meter_takes_a_burst(pair):
    pair.twin.voltage = lambda: 0.05
    pair.driver.start_burst(20, 1000)
    assert pair.driver.fetch_burst()[0] == pytest.approx(np.full(20, 0.05), abs=1e-5)


@each("keysight-34401a")
@pytest.mark.parametrize("kind", ["overload", "error", "timeout", "garbage", "late_reply"])
def test_a_fault_gives_an_error_and_then_passes(pair, kind):
    pair.inject(kind)
    with pytest.raises(InstrumentError):
        exercise(pair, 1)
    exercise(pair, 2)


class Probe(Experiment):
    """One thermometer"""

    name = "probe"

    class Wiring(Wiring):
        meter: Annotated[str, Plays(Instrument)]

    def measure(self, run, setting): ...

    def evaluate(self, data): ...

    def simulate(self, meter):
        meter.temperature = lambda: 321.0


def probed(driver, monkeypatch):
    monkeypatch.setitem(METHODS.given, "probe", Probe)
    text = yaml.safe_dump({"instruments": {NAME: entry_of(driver)}, "probe": {"meter": NAME}})
    bench, world = parse_bench(parse_document(text, "bench.yaml")), World(VirtualClock())
    return Rig(bench.instruments, world.clock, simulate(bench, world, ["probe"]).twins)


@each("keysight-34401a", "fluke-8846a", "keithley-2700", "lakeshore-336")
def test_simulate_may_give_any_thermometer_a_temperature(driver, monkeypatch):
    reading = probed(driver, monkeypatch).instrument(NAME, Thermometer).read_temperature()
    assert reading.value == pytest.approx(321.0, abs=1.1 * reading.accuracy.limit(321.0))


def test_a_temperature_for_what_is_no_thermometer_is_refused(monkeypatch):
    with pytest.raises(InputError, match="no thermometer"):
        probed("keithley-2182a", monkeypatch)


@pytest.mark.parametrize("method", ["seebeck", "thermopile", "microcalorimeter", "tem"])
def test_each_method_takes_plain_twins_for_all_but_the_board(method, monkeypatch):
    board = {name: TWINS.built_in[name] for name in ("ni-usb-6361", "transconductance-amplifier")}
    monkeypatch.setattr(TWINS, "built_in", board)
    with prepare_lab(method, None, sim=True) as lab:
        for name, twin in lab.simulation.twins.items():
            assert isinstance(twin, PlainTwin) != (lab.bench.instruments[name].driver in board)
        findings = [*connect(lab.rig), *readings(lab.method, lab.wiring, lab.rig)]
    assert [finding for finding in findings if finding.verdict == "fail"] == []
