"""The Lake Shore's and the Modbus controller's exchanges, and the traps that their twins hold."""

import pytest

from drivers.errors import ReadingError, SetupError
from tests.drivers.roles.exercises import hold_temperature
from tests.drivers.roles.implementations import entry_for
from tests.drivers.support import driver_on, lines, on_twin, scripted, settings_of
from tests.drivers.thermostats.test_modbus_chamber import RegisterScript

LAKE_SHORE, EUROTHERM = entry_for("lakeshore-336"), entry_for("modbus-controller")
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
        assert controller.clock.now() == pytest.approx(0.01 + 0.05)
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
    ("change", "cause"), [({"decimals": "2.0"}, "cannot hold"), ({"decimals": 3}, "decimals")]
)
def test_decimals_that_cannot_work_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        settings_of(EUROTHERM | change)
