"""What the roles promise, in-process and through the unmodified nidaqmx over gRPC."""

import numpy as np
import pytest

from drivers.daqmx.transport import BoardIdentity, InputTask
from drivers.errors import ReadingError, SetupError
from drivers.roles import AnalogInput
from tests.drivers.daqmx.lab import INPUTS, NAMES, assert_true

SWEEP = np.linspace(1, -1, 160)


def test_connect_tells_who_answered_and_changes_nothing(lab):
    identity = lab.daq.connect()
    assert (identity.maker, identity.model) == ("NI", "USB-6361")
    assert int(identity.serial, 16) == lab.board.device.serial
    assert lab.daq.connect() == identity
    lab.amplifier.connect()
    assert not lab.amplifier.is_energised()
    assert lab.wiring.history == []


@pytest.mark.parametrize(
    ("device", "advice"),
    [
        (BoardIdentity("USB-6009", 1, "24.5.0"), "is a USB-6009, not a USB-6361"),
        (BoardIdentity("USB-6361", 0, "24.5.0", simulated=True), "simulated by NI MAX"),
        (BoardIdentity("USB-6361", 0xAB, "24.5.0"), "000000AB, not 01C0FFEE"),
    ],
)
def test_another_board_is_refused_and_never_reset(lab, device, advice):
    lab.amplifier.set_current(1.0)
    lab.board.device = device
    process = lab.new_process(serial="1C0FFEE")
    for call in (process.daq.connect, process.amplifier.seize):
        with pytest.raises(SetupError, match=advice):
            call()
    assert lab.wiring.current > 0.99


def test_a_variant_of_the_model_is_accepted(lab):
    lab.board.device = BoardIdentity("USB-6361 (BNC)", 1, "24.5.0")
    assert lab.daq.connect().model == "USB-6361 (BNC)"


def test_a_scan_is_true_and_in_the_order_given(lab):
    lab.amplifier.set_current(0.8)
    scan = lab.daq.acquire(INPUTS[::-1], 100, 1000)
    assert_true(scan, 0.8)
    assert tuple(scan.volts) == NAMES[::-1]
    assert lab.wiring.reads[-1][0] == tuple(f"ai{k}" for k in range(7, -1, -1))
    assert (scan.rate, scan.convert_rate) == (1000, 10e3)
    assert lab.clock.now() - scan.start == pytest.approx(0.1)


@pytest.mark.parametrize("rate", [160, 7000, 32000])
def test_a_scan_says_when_each_sample_was_converted(lab, rate):
    lab.amplifier.set_current(1.0)
    for take in (
        lambda: lab.daq.acquire(INPUTS[:2], 160, rate),
        lambda: lab.amplifier.play(SWEEP, rate, INPUTS[:2]),
    ):
        scan = take()
        for name, times in zip(scan.volts, lab.wiring.reads[-1][1], strict=True):
            stated = scan.start + scan.delays[name] + np.arange(160) / scan.rate
            assert stated == pytest.approx(times, abs=1e-10)


def test_a_slow_loop_never_reads_a_backlog(lab):
    lab.wiring.signals["ai0"] = lambda times: times / 100
    lab.daq.acquire(INPUTS, 100, 1000)
    lab.clock.sleep(500)
    assert lab.daq.acquire(INPUTS, 100, 1000).volts["load"].min() > 4.99


@pytest.mark.parametrize(("rate", "count"), [(160, 8), (8000, 2), (32000, 2)])
def test_every_input_sees_the_step_being_played(lab, rate, count):
    lab.amplifier.set_current(1.0)
    scan = lab.amplifier.play(SWEEP, rate, INPUTS[:count])
    assert_true(scan, SWEEP)
    assert all(0.499 < delay * rate < 0.95 for delay in scan.delays.values())
    assert_true(lab.daq.acquire(INPUTS, 10, 1000), -1.0)


def test_a_short_waveform_plays_once(lab):
    lab.amplifier.play(np.array([0.1, 0.2, 0.3, 0.4, 0.5]), 1000, INPUTS[:2])
    assert lab.wiring.reads[-1][2].volts.size == 5
    assert lab.wiring.current == pytest.approx(0.5, abs=1e-3)


def test_the_current_stays_across_every_change_of_mode(lab):
    lab.amplifier.set_current(1.0)
    lab.wiring.history.clear()
    lab.daq.acquire(INPUTS, 10, 1000)
    lab.amplifier.play(np.ones(10), 160, INPUTS)
    assert lab.amplifier.is_energised()
    lab.amplifier.set_current(1.0)
    lab.amplifier.close()
    lab.daq.close()
    lab.daq.close()
    assert all(abs(current - 1) < 1e-3 for _, current in lab.wiring.history)
    assert_true(lab.daq.acquire(INPUTS, 10, 1000), 1.0)


@pytest.mark.parametrize("volts", [0.101, -0.2, 11.0])
def test_one_clipped_sample_is_an_error_that_names_the_input(lab, volts):
    lab.wiring.signals["ai6"] = lambda times: np.where(times == times[3], volts, 0.0)
    with pytest.raises(ReadingError, match="'t3' on ai6 is clipped"):
        lab.daq.acquire(INPUTS, 10, 1000)
    lab.wiring.signals["ai6"] = 0.099
    assert lab.daq.acquire(INPUTS, 10, 1000).volts["t3"] == pytest.approx(0.099, abs=2e-4)


def test_a_board_that_another_program_holds_is_named(lab):
    other = lab.link()
    other.create("panel", InputTask(("ai0",), (10.0,), 10, 1e3, 1e4, 0.0))
    other.commit("panel")
    with pytest.raises(SetupError, match=r"reserved by another program.*NI MAX"):
        lab.daq.acquire(INPUTS, 10, 1000)
    other.clear("panel")
    assert_true(lab.daq.acquire(INPUTS, 10, 1000), 0.0)


def test_self_calibration_needs_a_safe_amplifier_and_drives_nothing(lab):
    lab.amplifier.arm_watchdog(30)
    lab.amplifier.set_current(0.5)
    with pytest.raises(SetupError, match="make the amplifier safe first"):
        lab.daq.self_calibrate()
    lab.amplifier.make_safe()
    lab.daq.acquire(INPUTS, 10, 1000)
    lab.wiring.history.clear()
    lab.daq.self_calibrate()
    assert {current for _, current in lab.wiring.history} == {0.0}
    lab.amplifier.set_current(0.5)
    assert_true(lab.daq.acquire(INPUTS, 10, 1000), 0.5)


def test_both_transports_give_the_same_numbers_for_a_seed(make_lab):
    scans = []
    for lab in (make_lab(False, seed=4), make_lab(True, seed=4), make_lab(False, seed=5)):
        lab.amplifier.set_current(1.0)
        scans.append(np.array([*lab.amplifier.play(SWEEP, 160, INPUTS).volts.values()]))
    assert np.array_equal(scans[0], scans[1])
    assert not np.array_equal(scans[0], scans[2])


@pytest.mark.parametrize(
    ("inputs", "samples", "rate", "cause"),
    [
        ([], 10, 1000, "at least one input"),
        ([AnalogInput("a", "ai8", 1)], 10, 1000, "ai0 to ai7"),
        ([AnalogInput("a", "ai0", 0.3)], 10, 1000, "no input range of 0.3 V"),
        ([INPUTS[0], AnalogInput("b", "ai0", 1)], 10, 1000, "'ai0' appears twice"),
        ([INPUTS[0], AnalogInput("load", "ai1", 1)], 10, 1000, "'load' appears twice"),
        (INPUTS, 1, 1000, "at least 2 samples"),
        (INPUTS, 10, float("nan"), "positive rate"),
        (INPUTS, 10, 10e3, "'t1' needs 16 µs to settle"),
    ],
)
def test_an_impossible_scan_is_refused(make_lab, inputs, samples, rate, cause):
    with pytest.raises(SetupError, match=cause):
        make_lab().daq.acquire(inputs, samples, rate)
