"""A board on this PC: nidaqmx's library interpreter, over a stand-in for NI's C library."""

import time
from contextlib import closing

import pytest

import bench
from drivers.daqmx.nidaqmx_transport import NidaqmxTransport
from drivers.errors import LinkError, SetupError
from sim.twins.daq.ni_usb_6361 import NiUsb6361Twin
from tests.drivers.daqmx.lab import INPUTS, Process, assert_true
from tests.drivers.daqmx.library import Library
from tests.support import results_of


@pytest.fixture
def local(make_lab, monkeypatch):
    lab = make_lab()
    lab.library = Library(lab.twin).install(monkeypatch)
    process = Process(lab.clock, board={"timeout": 30.0})
    lab.daq, lab.amplifier = process.daq, process.amplifier
    with closing(process.daq):
        yield lab


def test_tem_quick_through_the_library(tmp_path, monkeypatch):
    libraries = []

    def transport(rig, name, real):
        twin = rig._twins[name]
        if not isinstance(twin, NiUsb6361Twin):
            return twin.transport()
        libraries.append(Library(twin).install(monkeypatch))
        return NidaqmxTransport(twin.settings.device, None, 60.0)

    monkeypatch.setattr("bench.lab.rig.Rig.transport", transport)
    bench.run("tem-quick", sim=True, out=tmp_path / "run")
    assert {"ReadAnalogF64", "WriteAnalogF64", "WriteAnalogScalarF64"} <= set(libraries[-1].called)
    written = results_of(tmp_path / "run")
    assert (written["status"], len(written["points"])) == ("complete", 2)
    for point in written["points"]:
        zt = point["quantities"]["cs.zt"]
        assert zt["value"] == pytest.approx(zt["truth"], abs=4 * zt["u"])


def test_scans_zero_temperature_and_watchdog(local):
    assert local.amplifier.arm_watchdog(30)
    local.amplifier.set_current(0.7)
    local.amplifier.feed_watchdog()
    assert_true(local.daq.acquire(INPUTS, 10, 1000), 0.7)
    assert abs(local.daq.read_zero(0.1)) < local.daq.accuracy(0.1).limit(0)
    assert local.daq.board_temperature() == pytest.approx(local.board.pins.temperature())
    local.amplifier.make_safe()
    assert not local.wiring.high


def test_a_crash_inside_the_library_may_be_retried(local):
    local.daq.connect()
    local.library.crash = OSError("exception: access violation reading 0x00000008")
    with pytest.raises(LinkError, match="access violation"):
        local.daq.acquire(INPUTS, 10, 1000)
    assert_true(local.daq.acquire(INPUTS, 10, 1000), 0.0)


def test_error_text_in_another_encoding_leaves_the_diagnosis_alone(local):
    local.amplifier.set_current(1.0)
    local.amplifier.arm_watchdog(0.01)
    time.sleep(0.03)
    local.library.error_text = "Der Überwachungszeitgeber ist abgelaufen.".encode("cp1252")
    with pytest.raises(SetupError, match=r"watchdog.*expired"):
        local.amplifier.feed_watchdog()


@pytest.mark.parametrize("way", ["library", "grpc"])
def test_a_warning_of_nis_is_passed_on_once(local, make_lab, way):
    lab = local if way == "library" else make_lab(served=True)
    local.library.error_text = b"\xdc"
    for expected in (1, 0):
        lab.board.warnings.append(200011)
        lab.daq.acquire(INPUTS, 10, 1000)
        warnings = lab.daq.take_warnings()
        assert len(warnings) == expected
        assert all("200011" in text and "settl" in text for text in warnings)


def test_the_library_is_loaded_ahead_without_a_word_to_the_board(local):
    local.amplifier.load_libraries()
    assert set(local.library.called) == {"GetSystemInfoAttribute"}
