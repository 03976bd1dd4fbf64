"""The ways in which PyVISA misleads, met with the real library on loopback."""

import os
import socket
import struct
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from unittest.mock import Mock

import pytest
import pyvisa
from pyvisa.constants import InterfaceType, StatusCode
from pyvisa_py.sessions import Session
from serial.urlhandler import protocol_socket

from drivers.bases.message_instrument import MessageInstrument
from drivers.clock import MonotonicClock
from drivers.errors import LinkError, SetupError
from drivers.instrument import Identity
from drivers.links.settings import MessageSettings
from drivers.links.transport import Framing
from sim.serve.listener import Listener, chunks
from sim.twins.meters.keithley_2182a import Keithley2182ATwin
from tests.drivers.roles.implementations import entry_for
from tests.drivers.support import NAME, Ports, driver_on, on_twin

SOCKET = "TCPIP0::127.0.0.1::{}::SOCKET"
SERIAL = "ASRLsocket://127.0.0.1:{}::INSTR"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a serial URL or a pty")
both = pytest.mark.parametrize("form", [SOCKET, pytest.param(SERIAL, marks=posix)])


class Echo(MessageInstrument):
    """Its peer answers each line with that line."""

    def identify(self):
        return Identity("", self.link.probe("WHO", "WHO")[0])

    def ask(self, text, work=0.0):
        with self.session():
            return self.link.query_number(text, work)


def echo_at(address, **keys):
    ports = Ports(clock=MonotonicClock())
    return Echo(NAME, MessageSettings(driver="echo", address=address, **keys), ports)


@contextmanager
def echo_with(form, answer, timeout=5.0):
    def talk(client):
        for line in chunks(client):
            answer(client, line)

    with (
        closing(Listener(talk)) as peer,
        closing(echo_at(form.format(peer.port), timeout=timeout)) as echo,
    ):
        yield echo


def eventually(call):
    """On a loaded machine a short time-out may also strike where none was arranged."""
    for _ in range(30):
        try:
            return call()
        except LinkError:
            continue
    return call()


@both
def test_nobody_listening_is_found_on_connecting(form):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = form.format(reserved.getsockname()[1])
        with pytest.raises(LinkError, match="check power, cable and address") as failure:
            echo_at(address).connect()
    assert address in str(failure.value)


@both
@pytest.mark.parametrize("reset", [False, True])
def test_a_peer_that_hangs_up_is_reached_again(form, reset):
    def answer(client, line):
        if line == b"1\n":
            layout = "HH" if sys.platform == "win32" else "ii"
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack(layout, reset, 0))
            raise ConnectionResetError
        client.sendall(line)

    with echo_with(form, answer, timeout=0.1) as echo:
        eventually(echo.connect)
        with pytest.raises(LinkError):
            echo.ask("1")
        assert eventually(lambda: echo.ask("2")) == 2


@both
@pytest.mark.parametrize("in_time", [0, 5])
def test_a_late_or_split_reply_is_not_the_next_reading(form, in_time):
    owed = bytearray()

    def answer(client, line):
        cut = in_time if line == b"+1.2345E-03\n" else len(line)
        client.sendall(owed + line[:cut])
        owed[:] = line[cut:]

    with echo_with(form, answer, timeout=0.1) as echo:
        eventually(echo.connect)
        with pytest.raises(LinkError, match="no reply in time"):
            echo.ask("+1.2345E-03")
        assert [eventually(lambda n=n: echo.ask(n)) for n in "23"] == [2, 3]


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_cr_lf_is_stripped_whichever_byte_ends_the_read(end, monkeypatch):
    monkeypatch.setattr(Echo, "framing", Framing(command_end=b"\r", reply_end=end))
    heard = []

    def answer(client, line):
        heard.append(line)
        client.sendall(line + b"\n")

    with echo_with(SOCKET, answer) as echo:
        assert [echo.ask("1"), echo.ask("2")] == [1, 2]
    assert heard == [b"WHO\r", b"1\r", b"2\r"]


@pytest.mark.parametrize("noise", [b"1\xb5\n", b"1" * 10_000])
def test_noise_is_a_link_error(noise):
    def answer(client, line):
        client.sendall(noise if line == b"1\n" else line)

    with echo_with(SOCKET, answer) as echo:
        with pytest.raises(LinkError, match="was answered with"):
            echo.ask("1")
        assert echo.ask("2") == 2


def test_threads_each_get_their_own_answer():
    with echo_with(SOCKET, socket.socket.sendall) as echo, ThreadPoolExecutor(3) as pool:
        assert list(pool.map(echo.ask, map(str, range(300)))) == list(range(300))


def test_closing_one_instrument_leaves_another_open():
    with echo_with(SOCKET, socket.socket.sendall) as first:
        first.connect()
        with echo_with(SOCKET, socket.socket.sendall) as second:
            second.connect()
        assert first.ask("1") == 1


@posix
def test_line_settings_reach_a_serial_port():
    import termios

    far, near = os.openpty()
    echo = echo_at(f"ASRL{os.ttyname(near)}::INSTR", line={"baud": 57600, "stop_bits": 2})
    try:
        echo.link.open()
        os.write(far, b"7\n")
        assert echo.link.query_number("1") == 7
        attributes = termios.tcgetattr(near)
        assert attributes[4] == termios.B57600
        assert attributes[2] & termios.CSTOPB
    finally:
        echo.close()
        os.close(far)
        os.close(near)


@pytest.fixture
def library(monkeypatch):
    """Stands in for PyVISA's resource manager, so that no bus is touched."""
    library = Mock()
    monkeypatch.setattr(pyvisa, "ResourceManager", library)
    return library


def test_a_missing_visa_library_says_what_to_do(library):
    library.side_effect = OSError("Could not open VISA library:\n")
    with pytest.raises(SetupError, match="ni-visa was not found: install it, or write 'visa: py"):
        echo_at("GPIB9::9::INSTR", visa="ni-visa").connect()
    library.assert_called_once_with("@ivi")


def test_a_missing_gpib_library_says_what_to_do(library):
    library.return_value.open_resource.side_effect = ValueError("Please install linux-gpib\n...")
    with pytest.raises(SetupError, match=r"no GPIB library was found: install NI-488\.2"):
        echo_at("GPIB9::9::INSTR").connect()


@pytest.mark.parametrize("error", [Exception("could not connect"), NotImplementedError()])
def test_any_exception_of_a_back_end_is_a_link_error(library, error):
    library.return_value.open_resource.side_effect = error
    with pytest.raises(LinkError):
        echo_at(SOCKET.format(1)).connect()


@pytest.mark.parametrize(("address", "clears"), [("GPIB9::9::INSTR", 1), (SOCKET.format(1), 0)])
def test_a_bus_gets_a_device_clear_and_a_socket_never(library, address, clears):
    echo_at(address).link.open()
    assert library.return_value.open_resource.return_value.clear.call_count == clears


class WindowsPort(protocol_socket.Serial):
    """Bytes take a while to leave, and are lost if the port is set up anew meanwhile."""

    leaving = b""

    def write(self, data):
        self.leaving += data
        return len(data)

    def _reconfigure_port(self):
        self.leaving = b""

    def _wait(self):
        leaving, self.leaving = self.leaving, b""
        super().write(leaving)

    def read(self, size=1):
        self._wait()
        return super().read(size)

    @property
    def in_waiting(self):
        self._wait()
        return super().in_waiting


@posix
def test_a_slow_reply_is_awaited_without_setting_up_the_serial_port_anew(monkeypatch):
    monkeypatch.setattr(protocol_socket, "Serial", WindowsPort)

    def answer(client, line):
        time.sleep(0.7 * (line == b"1\n"))
        client.sendall(line)

    with echo_with(SERIAL, answer, timeout=0.5) as echo:
        eventually(echo.connect)
        assert echo.ask("1", work=2.0) == 1


class UsbEcho(Session):
    """Takes the place of pyvisa-py's USB session, which has no `clear` either."""

    session_type = (InterfaceType.usb, "INSTR")
    failure = None

    def after_parsing(self):
        if self.failure:
            raise self.failure

    def write(self, data):
        self.reply = data
        return len(data), StatusCode.success

    def read(self, count):
        return self.reply, StatusCode.success

    def close(self):
        return StatusCode.success

    def _set_attribute(self, attribute, value):
        return StatusCode.success

    def _get_attribute(self, attribute):
        return 0, StatusCode.success


@pytest.fixture
def usb(monkeypatch):
    pyvisa.ResourceManager("@py")  # which registers its own
    monkeypatch.setitem(Session._session_classes, UsbEcho.session_type, UsbEcho)
    with closing(echo_at("USB0::0x1234::0x5678::1::INSTR")) as echo:
        yield echo


def test_usb_works_without_a_device_clear(usb):
    assert usb.ask("1") == 1


@pytest.mark.parametrize(
    ("failure", "error", "advice"),
    [
        ("Please install PyUSB to use this resource type.", SetupError, "visa: ni-visa"),
        ("No backend available", SetupError, "libusb"),
        ("No device found.", LinkError, "check power, cable and address"),
    ],
)
def test_usb_tells_a_missing_library_from_a_missing_instrument(
    usb, monkeypatch, failure, error, advice
):
    monkeypatch.setattr(UsbEcho, "failure", ValueError(failure))
    with pytest.raises(error, match=advice):
        usb.connect()


@pytest.mark.skipif(sys.platform == "win32", reason="a served serial line is a socket there")
def test_replies_that_end_in_cr_are_named_and_can_be_accepted(monkeypatch):
    monkeypatch.setattr(Keithley2182ATwin, "served_as", "serial")
    monkeypatch.setattr(Keithley2182ATwin, "reply_end", b"\r")
    with on_twin(entry_for("keithley-2182a") | {"timeout": 0.2}, served=True) as pair:
        with pytest.raises(LinkError, match="write 'replies_end_in: CR'"):
            pair.driver.connect()
        told = pair.entry | {"replies_end_in": "CR", "timeout": 3}
        with closing(driver_on(told, clock=pair.driver.clock)) as meter:
            pair.twin.voltage = lambda: 1e-3
            assert meter.read_voltage().value == pytest.approx(1e-3, abs=1e-6)
