"""The Lake Shore's and the Modbus controller's exchanges, and the traps that their twins hold."""

from copy import deepcopy

import pytest
import yaml

from bench.config.bench_file import parse_bench
from bench.config.bundled import bundled_document
from bench.files.document import parse_document
from bench.lab.rig import Rig
from drivers.clock import VirtualClock
from drivers.errors import ReadingError, SetupError
from drivers.roles import DcSource
from sequences.tem.limits import foresee
from sequences.tem.recipe import TemRecipe
from sequences.tem.rig import TemRig
from sim.catalogue import twin_class
from sim.faults import LINK_KINDS
from sim.serve.modbus import _answer_frame
from sim.world import World
from tests.drivers.roles.exercises import hold_temperature
from tests.drivers.roles.implementations import entry_for
from tests.drivers.support import driver_on, lines, on_twin, scripted, settings_of
from tests.drivers.thermostats.test_modbus_chamber import RegisterScript

LAKE_SHORE, EUROTHERM = entry_for("lakeshore-336"), entry_for("modbus-controller")
OMEGA = EUROTHERM | {"preset": "omega-cn7500", "protocol": "ascii", "line": {"baud": 1_000_000}}
OK = "*ESR? -> 000"


def test_the_336_reads_every_status_and_switches_every_output_off():
    script = f"""*IDN? -> LSCI,MODEL336,LSA12AB/#######,2.9 | *CLS
        | OUTMODE? 1 -> 3,1,1 | OUTMODE 1,1,1,0 | {OK} | INTYPE? A -> 2,0,4,1,2
        | MOUT 1,0 | RAMP 1,0,0 | SETP 1,26.850 | {OK} | SETP? 1 -> +26.850 | INTYPE? A -> 2,0,4,1,2
        | RANGE 1,3 | {OK} | RANGE? 1 -> 3 | KRDG? C -> +077.350 | {OK} | RDGST? C -> 000
        | KRDG? B -> +000.000 | {OK} | RDGST? B -> 128 | HTRST? 1 -> 1
        | RANGE 1,0 | RANGE 2,0 | RANGE 3,0 | RANGE 4,0
        | RANGE? 1 -> 0 | RANGE? 2 -> 0 | RANGE? 3 -> 0 | RANGE? 4 -> 0"""
    with scripted(LAKE_SHORE, lines(script, "\r\n")) as controller:
        assert controller.connect().serial == "LSA12AB"
        assert controller.clock.now() == pytest.approx(0.05 + 0.05)
        controller.set_temperature(300)
        assert controller.read_input("C").value == 77.35
        with pytest.raises(ReadingError, match="input B is beyond its range"):
            controller.read_input("B")
        assert controller.alarm() == "its heater is open"
        controller.make_safe()


def test_a_lake_shore_heats_only_under_the_input_that_the_bench_file_names():
    with on_twin(LAKE_SHORE) as pair:
        pair.twin.loops[1].input = 2
        with pytest.raises(SetupError, match="not controlled by input A"):
            pair.driver.set_temperature(300)
        pair.twin.loops[1].input, pair.twin.units["A"] = 1, 3
        with pytest.raises(SetupError, match="sensor units"):
            pair.driver.set_temperature(300)
        assert pair.twin.target is None


def test_a_lake_shores_other_heater_counts_as_on_and_its_inputs_are_read():
    with on_twin(LAKE_SHORE) as pair:
        pair.twin.loops[2].range, pair.twin.inputs["D"] = 2, lambda: 80.0
        assert pair.driver.is_energised()
        pair.driver.make_safe()
        assert pair.twin.loops[2].range == 0
        assert pair.driver.read_input("D").value == pytest.approx(80, abs=0.505)
    with on_twin(entry_for("lakeshore-335")) as pair, pytest.raises(SetupError, match="only A, B"):
        pair.driver.read_input("C")


def test_the_eurotherms_exchanges():
    script = RegisterScript(
        *(("read", 516, [0]), ("read", 525, [1]), ("read", 276, [0]), ("read", 15, [0])),
        *(("read", 35, [50]), ("write", 35, [0]), ("read", 35, [0])),
        *(("read", 2, [200]), ("write", 2, [3005]), ("read", 2, [3005])),
        *(("read", 273, [1]), ("write", 273, [0]), ("read", 273, [0]), ("read", 2, [3005])),
        *(("read", 1, [0xFF9C]), ("read", 75, [0x10]), ("read", 1, [13720]), ("read", 75, [0x20])),
        *(("write", 273, [1]), ("read", 273, [1]), ("read", 3, [420]), ("write", 3, [0])),
        *(("read", 3, [0]), ("read", 273, [1]), ("read", 4, [0])),
    )
    controller = driver_on(EUROTHERM | {"protocol": "tcp"}, script)
    controller.set_temperature(573.65)
    assert controller.temperature() == pytest.approx(263.15)
    with pytest.raises(ReadingError, match="sensor is broken"):
        controller.temperature()
    controller.make_safe()
    assert not script.left


def test_a_set_point_that_it_holds_is_never_written_again():
    with on_twin(EUROTHERM) as pair:
        for _ in range(5):
            pair.driver.set_temperature(400.03)
            pair.driver.make_safe()
        assert pair.twin.set_point_writes == 1
        pair.twin.set_point_writes = 100_000
        with pytest.raises(SetupError, match="but holds"):
            pair.driver.set_temperature(350)


def test_manual_mode_alone_would_keep_the_heater_on():
    with on_twin(EUROTHERM) as pair:
        pair.driver.set_temperature(400)
        pair.twin.write(273, [1])
        assert pair.twin.heats and pair.driver.is_energised()
        pair.driver.seize()
        assert not pair.twin.heats


def test_another_scale_at_the_panel_is_refused_before_anything_is_written():
    with on_twin(EUROTHERM) as pair:
        pair.twin.decimals = 0
        for call in (pair.driver.connect, lambda: pair.driver.set_temperature(400)):
            with pytest.raises(SetupError, match="shows 0 decimals, but the bench file says 1"):
                call()
        pair.twin.words[516] = 1
        with pytest.raises(SetupError, match="°C"):
            pair.driver.set_temperature(400)
        assert pair.twin.set_point_writes == 0


def test_a_controller_described_by_its_registers():
    registers = {"temperature": "0x1000", "set_point": "0x1001", "control": "0x103C", "run": 1}
    entry = EUROTHERM | {"preset": "", "registers": registers | {"on_run": {"0x1005": 0}}}
    with on_twin(entry) as pair:
        hold_temperature(pair, 0)
        pair.driver.make_safe()
        assert pair.twin.target is None


@pytest.mark.parametrize(
    ("change", "cause"), [({"decimals": "2.0"}, "too large"), ({"decimals": 3}, "decimals")]
)
def test_decimals_that_cannot_work_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        settings_of(EUROTHERM | change)


def test_the_331_is_never_sent_an_output_number_with_its_range():
    loop, off = "CSET? 1 -> A,1,0,2", "ANALOG? -> 0,0,A,1,+0.0,+0.0,+0.0"
    script = f"""*IDN? -> LSCI,MODEL331S,333342,061404 | *CLS | CSET? 1 -> A,1,1,2
        | CSET 1,A,1,0,2 | {OK} | CMODE 1,1 | {OK} | {loop} | MOUT 1,0 | RAMP 1,0,0
        | SETP 1,350.000 | {OK} | SETP? 1 -> +350.00 | {loop} | RANGE 3 | {OK} | RANGE? -> 3
        | HTRST? -> 2 | RANGE 0 | ANALOG? -> 0,3,A,1,+0.0,+0.0,+0.0 | ANALOG 0,0 | RANGE? -> 0
        | {off}"""
    with scripted(entry_for("lakeshore-331"), lines(script, "\r\n")) as controller:
        controller.set_temperature(350)
        assert controller.alarm() == "its heater is short-circuited"
        controller.make_safe()


@pytest.mark.parametrize("model", [331, 335, 336])
def test_a_lake_shore_rests_50_ms_between_messages(model):
    with on_twin(entry_for(f"lakeshore-{model}")) as pair:
        hold_temperature(pair, 0)
        pair.driver.make_safe()
        assert pair.twin.shortest_rest >= 0.05 - 1e-9


def test_a_335_that_emulates_a_331_is_refused_and_can_be_switched_off():
    with on_twin(entry_for("lakeshore-335")) as pair:
        pair.twin.emulating = True
        pair.twin.respond("RANGE 1,0")
        assert pair.twin.loops[1].range == 1
        with pytest.raises(SetupError, match="emulates a 331"):
            pair.driver.connect()
        pair.driver.seize()
        assert pair.twin.loops[1].range == 0


def test_the_335s_voltage_output_takes_only_on_or_off():
    with on_twin(entry_for("lakeshore-335") | {"output": 2}) as pair:
        pair.twin.gives_volts = True
        hold_temperature(pair, 0)
        assert pair.twin.loops[2].range == 1


@pytest.mark.parametrize("model", [331, 332, 335, 336])
def test_the_second_output_heats_beside_the_loop_and_is_switched_off_by_either(model):
    entry = {
        "driver": "lakeshore-heater",
        "controller": "it",
        "resistance": 100,
        "max_current": 0.08,
    }
    entries = {"it": entry_for(f"lakeshore-{model}"), "heater": entry}
    settings, world = {n: settings_of(e) for n, e in entries.items()}, World(VirtualClock())
    twins = {n: twin_class(each.driver)(n, each, world) for n, each in settings.items()}
    rig, twin = Rig(settings, world.clock, twins), twins["heater"]
    heater, twin.loads[1] = rig.instrument("heater", DcSource), lambda: 100.0
    controller = rig.in_use[0]
    heater.connect()
    controller.set_temperature(350)
    for amperes in (0.02, 0.08):
        heater.set_current(amperes)
        assert twin.current() == pytest.approx(amperes, rel=0.021)
        assert heater.output_current().value == amperes and heater.is_energised()
    with pytest.raises(SetupError, match="outside its limits"):
        heater.set_current(0.081)
    heater.seize()
    assert not twin.energised and twins["it"].target == 350
    heater.set_current(0.05)
    controller.make_safe()
    assert not twin.energised
    with pytest.raises(ReadingError, match="switched itself off"):
        heater.output_current()


@pytest.mark.parametrize("protocol", ["ascii", "rtu", "tcp"])
def test_the_cn7500_runs_and_stops_through_pymodbus(protocol):
    with on_twin(OMEGA | {"protocol": protocol}, served=True) as pair:
        pair.driver.connect()
        assert not pair.twin.bits[0x0810]
        hold_temperature(pair, 3)
        assert pair.driver.is_energised() and pair.driver.alarm() is None
        pair.twin.bits[0x0810] = 0  # somebody locks it at the panel
        pair.driver.seize()
        assert pair.twin.target is None and not pair.driver.is_energised()


def test_the_cn7500s_frames_and_its_traps():
    with on_twin(OMEGA) as pair:
        pair.twin.fluid_temperature = lambda: 323.15
        # Checksums worked out by the Modbus specification's rule; function 16 is refused.
        for asked, answer in [
            (b":010310000001EB", b":01030201F405"),
            (b":01050810FF00E3", b":01050810FF00E3"),
            (b":01101001000102000AD1", b":0190016E"),
        ]:
            assert _answer_frame(pair.twin, asked + b"\r\n", "ascii") == answer + b"\r\n"
        assert _answer_frame(pair.twin, b":010310000001EC\r\n", "ascii") == b""
        pair.inject("overload", duration=10)
        with pytest.raises(ReadingError, match="check the sensor"):
            pair.driver.temperature()
        pair.twin.bits[0x0811] = 0
        with pytest.raises(SetupError, match="°C"):
            pair.driver.set_temperature(400)
    with pytest.raises(ValueError, match="counts in tenths"):
        settings_of(OMEGA | {"decimals": 0})


@pytest.mark.parametrize("kind", LINK_KINDS)
def test_one_fault_does_not_keep_a_cn7500_on(kind):
    with on_twin(OMEGA) as pair:
        hold_temperature(pair, 0)
        pair.inject(kind)
        pair.driver.make_safe()
        assert pair.twin.target is None


def test_the_eurotherms_preset_on_another_series_is_remarked_on_once():
    other = driver_on(EUROTHERM | {"model": "Eurotherm 2408"})
    assert "only for the 3200 series" in other.take_warnings()[0] and not other.take_warnings()
    assert not driver_on(EUROTHERM | {"model": "Eurotherm 3216"}).take_warnings()


@pytest.mark.parametrize("accepted", [False, True])
def test_a_controller_that_wears_is_refused_as_the_modules_chamber(accepted):
    data = deepcopy(bundled_document("benches", "tem").data)
    data["instruments"]["chamber"] = EUROTHERM | {
        "min_temperature": "-20 °C",
        "accept_wear": accepted,
    }
    bench = parse_bench(parse_document(yaml.safe_dump(data), "bench.yaml"))
    rig = TemRig(bench.wiring("tem"), Rig(bench.instruments, VirtualClock()))
    failures = [
        f.detail
        for f in foresee(TemRecipe(**bundled_document("recipes", "tem-quick").data), rig)
        if f.verdict == "fail"
    ]
    assert ["rated for 100000" in each for each in failures] == ([] if accepted else [True])
