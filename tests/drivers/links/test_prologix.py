import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial

import pytest
import pyvisa

from drivers.errors import LinkError
from drivers.links.prologix import PrologixTransport
from drivers.links.transport import Framing
from metrology.arrays import UNDER_WINE
from sim.serve.clock import LabClock
from sim.serve.listener import Listener, chunks
from sim.serve.prologix import talk_prologix
from sim.serve.server import TwinServer
from sim.twins.meters.keysight_3458a import Keysight3458ATwin
from sim.world import World
from tests.drivers.entries import METER
from tests.drivers.support import SPEED, driver_on, on_twin, settings_of


@pytest.fixture
def bus():
    """Makes meters, each with its twin, on one adapter."""
    clock = LabClock(SPEED)
    with closing(TwinServer(clock)) as server, ExitStack() as meters:

        def add(volts):
            twin = Keysight3458ATwin("meter", settings_of(METER), World(clock))
            twin.voltage = lambda: volts
            meter = driver_on(METER | server.serve(twin), clock=clock)
            return meters.enter_context(closing(meter)), twin

        yield add


def test_what_the_adapter_is_sent():
    heard = []
    answers = [b"stale\r\nPrologix GPIB-ETHERNET Controller version 01.06.06.00\r\n"]
    answers += [b"22\r\n", b"22\r\n", b"0\r\n", b"16\r\n", b"+1.0\n"]

    def talk(client):
        for data in chunks(client):
            heard.append(data)
            client.sendall(answers.pop(0))

    with closing(Listener(talk)) as peer:
        adapter = f"PRLGX-TCPIP0::127.0.0.1::{peer.port}::INTFC"
        settings = settings_of(METER | {"adapter": adapter, "visa": "pyvisa-py"})
        with closing(PrologixTransport(settings, Framing())) as transport:
            transport.open()
            transport.write(b"VOLT 1E+0;READ?\n")
            assert transport.read(5) == b"+1.0\n"
    assert heard[0].startswith(b"++savecfg 0\n++mode 1\n++auto 0\n")
    assert heard[1:] == [
        b"++addr 22\n++clr\n++addr\n",
        b"++addr 22\nVOLT 1E\x1b+0;READ?\n++addr\n",
        b"++addr 22\n++spoll\n",
        b"++addr 22\n++spoll\n",
        b"++addr 22\n++read eoi\n",
    ]


def test_instruments_share_an_adapter_across_threads(bus):
    meters = [bus(volts)[0] for volts in (0.01, 0.02, 0.03)]
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda m: {round(m.read_voltage().value, 4) for _ in range(10)}, meters)
        assert list(found) == [{0.01}, {0.02}, {0.03}]
    meters[0].close()
    assert meters[1].read_voltage().value == pytest.approx(0.02, abs=1e-5)


def test_a_long_integration_is_waited_out_and_leaves_the_bus_free(bus):
    (slow, twin), (other, _) = bus(0.01), bus(0.02)
    begun = threading.Event()
    twin.sync = begun.set
    twin.world.clock.speed = 4  # the reading takes twice the adapter's own time-out
    other.connect()
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(slow.read_voltage)
        assert begun.wait(30)
        other.link.query("ID?")
        assert not reading.done()
        assert reading.result().value == pytest.approx(0.01, abs=1e-5)


def test_an_empty_gpib_address_is_named():
    with on_twin(METER, served=True) as pair:
        absent = driver_on(pair.entry | {"address": "GPIB0::5::INSTR", "timeout": 0.1})
        with closing(absent), pytest.raises(LinkError, match="GPIB0::5::INSTR through PRLGX"):
            absent.connect()


@pytest.mark.skipif(UNDER_WINE, reason="Wine lacks the list of ports that these sessions import")
def test_pyvisa_pys_own_sessions_reach_the_served_adapter():
    with on_twin(METER, served=True) as pair:
        manager = pyvisa.ResourceManager("@py")
        with (
            manager.open_resource(pair.entry["adapter"], timeout=10_000),
            manager.open_resource(pair.entry["address"]) as meter,
        ):
            meter.write("TARM HOLD;NPLC +1E+1")
            assert meter.query("ID?") == "HP3458A\r\n"
            assert meter.query("ERR?") == "0\r\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a serial URL")
def test_an_ar488_is_given_time_to_reboot():
    clock = LabClock(SPEED)
    twin = Keysight3458ATwin("meter", settings_of(METER), World(clock))
    with closing(Listener(partial(talk_prologix, clock, {22: twin}, reboot=1.5))) as port:
        adapter = f"PRLGX-ASRL0::socket://127.0.0.1:{port.port}::INTFC"
        entry = METER | {"adapter": adapter, "visa": "pyvisa-py"}
        with closing(driver_on(entry, clock=clock)) as meter:
            assert meter.connect().model == "3458A"


def test_an_instrument_that_never_says_that_a_reply_waits_is_read(bus):
    meter, twin = bus(0.01)
    twin.reply_ready = 0
    meter.connect()
    twin.world.clock.speed = 6  # the reading outlasts the adapter's own time-out
    assert meter.read_voltage().value == pytest.approx(0.01, abs=1e-5)
