"""The output goes off: from another thread, from another process, and by the watchdog."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from drivers.daqmx.transport import InputTask, LevelTask, WaveformTask
from drivers.errors import InstrumentError, LinkError, SetupError
from tests.drivers.daqmx.lab import INPUTS, assert_true, eventually


def assert_off(lab):
    assert abs(lab.wiring.volts) < 1e-3
    assert not lab.wiring.high


@pytest.mark.parametrize("line", ["port0/line0", None])
def test_make_safe_zeroes_and_disables(make_lab, served, line):
    lab = make_lab(served, enable_line=line)
    lab.amplifier.set_current(-1.5)
    assert lab.amplifier.is_energised()
    lab.amplifier.make_safe()
    assert_off(lab)
    assert not lab.amplifier.is_energised()


def test_an_enabled_amplifier_at_zero_counts_as_energised(lab):
    lab.amplifier.set_current(0.0)
    assert lab.amplifier.is_energised()


@pytest.mark.parametrize("busy", ["acquire", "play"])
def test_other_threads_do_not_wait_for_a_read(lab, busy):
    lab.amplifier.arm_watchdog(30)
    lab.amplifier.set_current(1.0)
    lab.clock.hold = True
    with ThreadPoolExecutor(1) as pool:
        if busy == "play":
            reading = pool.submit(lab.amplifier.play, np.linspace(1, 2, 160), 160, INPUTS)
        else:
            reading = pool.submit(lab.daq.acquire, INPUTS, 1000, 1000)
        try:
            assert lab.clock.holding.wait(30)
            lab.amplifier.feed_watchdog()
            lab.amplifier.make_safe()
            assert_off(lab)
            assert not reading.done()
        finally:
            lab.clock.release()
        with pytest.raises(LinkError, match="made safe"):
            reading.result()
    assert_off(lab)
    lab.amplifier.set_current(0.3)
    assert_true(lab.daq.acquire(INPUTS, 10, 1000), 0.3)


def test_a_ramp_does_not_go_on_after_make_safe(make_lab):
    lab = make_lab(enable_line=None)
    lab.amplifier.set_current(2.0)
    lab.clock.hold = True
    with ThreadPoolExecutor(1) as pool:
        ramp = pool.submit(lab.amplifier.ramp_down)
        assert lab.clock.holding.wait(30)
        lab.amplifier.make_safe()
        lab.wiring.history.clear()
        lab.clock.release()
        ramp.result()
    assert all(abs(current) < 1e-3 for _, current in lab.wiring.history)


def test_make_safe_resets_the_board_past_a_write_that_hangs(make_lab, monkeypatch):
    lab = make_lab()
    lab.amplifier.set_current(1.0)
    write = lab.board.write_level
    monkeypatch.setattr(lab.board, "write_level", lambda *a: (lab.clock.sleep(1), write(*a)))
    lab.clock.hold = True
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lab.amplifier.set_current, 1.5)
        assert lab.clock.holding.wait(30)
        lab.amplifier.make_safe()
        lab.clock.release()
        with pytest.raises(LinkError):
            writing.result()
    assert_off(lab)


@pytest.mark.parametrize("slow", ["describe", "create"])
def test_a_call_that_make_safe_overtook_leaves_the_output_off(make_lab, monkeypatch, slow):
    lab = make_lab(enable_line=None)
    lab.amplifier.play(np.ones(2), 160, INPUTS)
    if slow == "describe":
        lab.daq.close()
    call = getattr(lab.board, slow)
    monkeypatch.setattr(lab.board, slow, lambda *a: (lab.clock.sleep(1), call(*a))[1])
    lab.clock.hold = True
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lab.amplifier.set_current, 1.5)
        assert lab.clock.holding.wait(30)
        lab.amplifier.make_safe()
        lab.clock.release()
        with pytest.raises(InstrumentError):
            writing.result()
    assert_off(lab)


@pytest.mark.parametrize("look", ["is_energised", "acquire"])
def test_looking_does_not_set_off_a_waveform_that_a_dead_process_armed(make_lab, served, look):
    lab = make_lab(served, enable_line=None)
    dead, name = lab.link(), "thermobench-Dev1-waveform"
    dead.create(name, WaveformTask("ao0", 10.0, 2, 1000.0))
    dead.write_waveform(name, np.ones(2))
    dead.start(name)
    if look == "acquire":
        lab.daq.acquire(INPUTS, 10, 1000)
    else:
        lab.amplifier.is_energised()
    assert lab.wiring.current == 0


def test_make_safe_falls_back_to_a_reset(lab):
    lab.amplifier.set_current(1.0)
    lab.strike("dropped_connection")
    lab.amplifier.make_safe()
    assert_off(lab)


def test_make_safe_raises_when_the_board_is_gone(lab):
    lab.amplifier.set_current(1.0)
    lab.strike("dropped_connection", duration=100)
    with pytest.raises(LinkError, match="output is unknown"):
        lab.amplifier.make_safe()


def test_make_safe_believes_only_the_read_back(lab, monkeypatch):
    lab.amplifier.set_current(1.0)
    monkeypatch.setattr(lab.board.pins, "set_output", lambda *_: None)
    with pytest.raises(LinkError, match="switch the amplifier off by hand"):
        lab.amplifier.make_safe()


@pytest.mark.parametrize("line", ["port0/line0", None])
def test_a_successor_finds_the_current_and_ramps_it_down(make_lab, served, line):
    lab = make_lab(served, enable_line=line, ramp="2 A/s")
    lab.amplifier.set_current(1.0)
    lab.daq.acquire(INPUTS, 10, 1000)
    lab.wiring.history.clear()
    successor = lab.new_process().amplifier
    successor.connect()
    assert successor.is_energised()
    assert lab.wiring.history == []
    successor.ramp_down()
    assert_off(lab)
    times, currents = np.array(lab.wiring.history).T
    assert np.abs(np.diff([1.0, *currents])).max() < 0.041
    assert times[-1] - times[0] == pytest.approx(0.5, abs=0.03)


def test_seize_takes_the_board_from_any_holder(lab):
    other = lab.link()
    other.create("theirs", LevelTask("ao0", 10.0))
    other.create("their scan", InputTask(("ai0",), (10.0,), 10, 1e3, 1e4, 0.0))
    other.start("theirs")
    other.start("their scan")
    other.write_level("theirs", 3.0)
    lab.amplifier.seize()
    assert_off(lab)


def test_a_stopped_process_that_wakes_learns_that_it_was_seized(lab):
    lab.amplifier.set_current(1.0)
    lab.new_process().amplifier.seize()
    with pytest.raises(LinkError):
        lab.amplifier.set_current(1.0)
    assert_off(lab)


def test_a_served_watchdog_fires_with_no_client_call(make_lab):
    lab = make_lab(served=True)
    lab.amplifier.set_current(1.0)
    assert lab.amplifier.arm_watchdog(0.05)
    eventually(lambda: not lab.wiring.high)
    assert lab.wiring.volts == pytest.approx(2.0, abs=2e-3)  # it cannot zero the output


def test_feeding_keeps_the_watchdog_quiet_in_real_seconds(lab, monkeypatch):
    class RealTime:
        now = 0.0
        monotonic = classmethod(lambda cls: cls.now)

    monkeypatch.setattr("sim.twins.daqmx.pins.time", RealTime)
    lab.amplifier.arm_watchdog(10)
    lab.amplifier.set_current(1.0)
    lab.clock.sleep(3600)
    for RealTime.now in (9.0, 18.0, 27.0):
        lab.amplifier.feed_watchdog()
    assert lab.wiring.high
    RealTime.now = 38.0
    for call in (lab.amplifier.feed_watchdog, lambda: lab.amplifier.set_current(1.0)):
        with pytest.raises(SetupError, match=r"watchdog.*expired"):
            call()
    assert not lab.wiring.high


@pytest.mark.parametrize("arms", [True, False])
def test_a_successor_starts_from_zero_after_an_expired_watchdog(lab, arms):
    lab.amplifier.set_current(2.0)
    lab.amplifier.arm_watchdog(0.01)
    time.sleep(0.03)
    successor = lab.new_process().amplifier
    successor.connect()
    lab.wiring.history.clear()
    if arms:
        successor.arm_watchdog(30)
    successor.set_current(0.1)
    assert max(current for _, current in lab.wiring.history) == pytest.approx(0.1, abs=1e-3)


def test_the_watchdog_is_back_before_the_current_after_a_power_cycle(lab, monkeypatch):
    lab.amplifier.arm_watchdog(30)
    lab.amplifier.set_current(1.0)
    lab.strike("power_cycle")
    with pytest.raises(InstrumentError):
        lab.amplifier.set_current(1.0)
    enabled = []
    monkeypatch.setattr(lab.board.pins, "watch", lambda *_: enabled.append(lab.wiring.high))
    lab.amplifier.set_current(1.0)
    assert set(enabled) == {False}
    assert lab.wiring.high


def test_no_watchdog_without_a_line_or_without_support(make_lab, served):
    unsupported = make_lab(served)
    unsupported.board.has_watchdog = False
    for lab in (unsupported, make_lab(served, enable_line=None)):
        assert not lab.amplifier.arm_watchdog(5)
        lab.amplifier.feed_watchdog()
    with pytest.raises(SetupError, match="up to 34 s"):
        unsupported.amplifier.arm_watchdog(60)


def test_feeding_does_not_hide_a_hung_sequencer(lab):
    lab.amplifier.arm_watchdog(30)
    lab.clock.busy_until = 0.0
    lab.amplifier.feed_watchdog()
    assert lab.clock.busy_until == 0.0
    lab.daq.acquire(INPUTS, 10, 1000)
    assert lab.clock.busy_until > 0.0


@pytest.mark.parametrize("whose", ["own", "another's"])
def test_the_watchdog_guards_again_after_a_reset(lab, whose):
    lab.amplifier.arm_watchdog(30)
    lab.amplifier.set_current(1.0)
    if whose == "own":
        lab.strike("split_reply")  # so it falls back to one
        lab.amplifier.make_safe()
        lab.amplifier.feed_watchdog()
    else:
        lab.board.reset_device()
        lab.amplifier.make_safe()
    lab.amplifier.set_current(1.0)
    lab.amplifier.feed_watchdog()
    assert lab.wiring.high
    assert lab.board.pins._expires <= time.monotonic() + 30


def test_after_another_process_has_reset_the_board_only_a_fresh_start_enables_it(lab):
    """That reset may be `safe` at work, which a run that only carries on must not undo."""
    lab.amplifier.set_current(1.0)
    lab.board.reset_device()
    lab.amplifier.set_current(0.5)
    assert not lab.wiring.high
    lab.amplifier.make_safe()
    lab.amplifier.set_current(0.5)
    assert lab.wiring.current == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("refuses", [True, False])
def test_an_expired_watchdog_hinders_neither_the_safe_state_nor_a_successor(lab, refuses):
    lab.board.refuses_when_expired = refuses
    lab.amplifier.set_current(1.0)
    lab.amplifier.arm_watchdog(0.01)
    time.sleep(0.03)
    lab.amplifier.make_safe()
    assert_off(lab)
    with pytest.raises(SetupError, match=r"watchdog.*expired"):
        lab.amplifier.feed_watchdog()
    lab.new_process().amplifier.set_current(0.1)
    assert lab.wiring.current == pytest.approx(0.1, abs=1e-3)


def test_seize_writes_zero_before_the_reset_which_may_be_slow(lab, monkeypatch):
    lab.amplifier.set_current(1.0)
    found, reset = [], lab.board.reset_device
    monkeypatch.setattr(
        lab.board, "reset_device", lambda: (found.append(lab.wiring.current), reset())
    )
    lab.new_process().amplifier.seize()
    assert found == [0.0]
