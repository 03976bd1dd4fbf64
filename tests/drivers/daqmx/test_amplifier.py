import numpy as np
import pytest
from pydantic import ValidationError

from drivers.daq.amplifier import AmplifierSettings
from drivers.daq.ni_usb_6361 import NiUsb6361Settings
from drivers.errors import SetupError
from tests.drivers.daqmx.lab import AMPLIFIER, INPUTS


@pytest.mark.parametrize(("sign", "volts"), [(1, 1.6), (-1, -1.6)])
def test_gain_and_sign(make_lab, sign, volts):
    lab = make_lab(sign=sign)
    lab.amplifier.set_current(0.8)
    assert lab.wiring.volts == pytest.approx(volts, abs=1e-3)
    lab.amplifier.play(np.array([0.8, 0.4]), 160, INPUTS)
    assert lab.wiring.volts == pytest.approx(volts / 2, abs=1e-3)


@pytest.mark.parametrize("amperes", [float("nan"), float("inf"), 2.001, -2.001])
def test_a_bad_set_point_is_refused_and_nothing_moves(make_lab, amperes):
    lab = make_lab()
    with pytest.raises(SetupError, match="`max_current` is 2 A"):
        lab.amplifier.set_current(amperes)
    with pytest.raises(SetupError, match="`max_current` is 2 A"):
        lab.amplifier.play(np.array([0.0, amperes, 0.0]), 10, INPUTS)
    assert lab.wiring.history == []


@pytest.mark.parametrize(
    ("amperes", "rate", "cause"),
    [
        ([1.0], 160, "2 or more"),
        ([1.0, 1.0], 0, "positive rate"),
        ([1.0, 0.9], 32000, "3200 A/s"),
        ([1.0, 1.00001], 160, "less than one step"),
        ([-1.5, -1.5], 8000, "begins too far"),
    ],
)
def test_a_bad_waveform_is_refused_and_the_current_stays(make_lab, amperes, rate, cause):
    lab = make_lab()
    lab.amplifier.set_current(1.0)
    with pytest.raises(SetupError, match=cause):
        lab.amplifier.play(np.array(amperes), rate, INPUTS[:2])
    assert lab.wiring.current == pytest.approx(1.0, abs=1e-3)


def test_a_large_change_keeps_to_the_slew_limit_also_in_a_new_process(make_lab):
    lab = make_lab(max_slew="100 A/s")
    lab.amplifier.set_current(1.0)
    lab.new_process().amplifier.set_current(-1.0)
    times, currents = np.array(lab.wiring.history).T
    assert np.abs(np.diff(currents)).max() < 0.101
    assert times[-1] - times[0] > 0.027
    assert currents[-1] == pytest.approx(-1.0, abs=1e-3)


def test_full_scale_can_be_reached_and_left(make_lab):
    lab = make_lab(max_current="5 A")
    lab.amplifier.set_current(5.0)
    assert lab.wiring.volts == pytest.approx(10, abs=2e-3)
    lab.amplifier.ramp_down()
    assert not lab.amplifier.is_energised()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sign": "2"}, "-1 for an inverting"),
        ({"gain": "0.5 V"}, "wrong unit"),
        ({"gain": "-0.5 A/V"}, "greater than 0"),
        ({"max_current": "6 A"}, "only 5 A"),
        ({"output": "ao2"}, "ao0 and ao1"),
        ({"enable_line": "line0"}, "port0/line0"),
    ],
)
def test_bad_amplifier_settings(change, cause):
    with pytest.raises(ValidationError, match=cause):
        AmplifierSettings(**AMPLIFIER | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"grpc": "lab-pc"}, "host:port"),
        ({"grpc": "lab-pc:99999"}, "host:port"),
        ({"device": "Dev1/ai0"}, "NI MAX"),
        ({"serial": "unknown"}, "hexadecimal"),
        ({"convert_rate": "2 MHz"}, "less than or equal"),
    ],
)
def test_bad_board_settings(change, cause):
    with pytest.raises(ValidationError, match=cause):
        NiUsb6361Settings(driver="ni-usb-6361", **change)


def test_what_a_bench_must_connect_first_and_lock():
    assert AmplifierSettings(**AMPLIFIER, daq="board").depends_on() == ("board",)
    boards = [{}, {"device": "dev1"}, {"device": "Dev2"}, {"grpc": "[::1]:31763"}]
    held = [NiUsb6361Settings(driver="ni-usb-6361", **board).resources() for board in boards]
    assert held[0] == held[1]
    assert len(set(held)) == 3
