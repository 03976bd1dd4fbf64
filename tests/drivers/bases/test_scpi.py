import pytest

from drivers.errors import LinkError, ReadingError, SetupError
from drivers.instrument import Identity
from sim.twins.bases.message import Wire
from tests.drivers.support import NAME, Ports, Script
from tests.drivers.toy import SETTINGS, Toy, toy_pair

CONNECT = [
    (b"*IDN?\n", b"ACME, PS1, 42, 1.0\r\n"),
    (b"SYST:REM\n", None),
    (b"*CLS\n", None),
    (b"VOLT 1.5\n", None),
    (b"*ESR?\n", b"+0\n"),
]


@pytest.fixture
def pair():
    with toy_pair() as pair:
        yield pair


def toy_on(exchanges):
    script = Script(exchanges)
    return Toy(NAME, SETTINGS, Ports(script)), script


def test_connecting_identifies_and_restores_without_a_reset():
    toy, script = toy_on(CONNECT)
    assert toy.connect() == Identity("ACME", "PS1", "42", "1.0")
    assert not script.left


def test_replies_left_from_before_are_discarded():
    stale = [b"45E-03\n", b"\xff\n", b'-113,"Undefined header"\n', CONNECT[0][1]]
    toy, _ = toy_on([(b"*IDN?\n", stale), *CONNECT[1:]])
    assert toy.connect().serial == "42"


def test_another_model_is_named_and_sent_nothing_more():
    toy, _ = toy_on([(b"*IDN?\n", b"FLUKE,8846A,1,2\n")] * 2)
    for call in (toy.connect, toy.read):
        with pytest.raises(SetupError, match="FLUKE 8846A answers instead of a PS1"):
            call()


def test_another_unit_after_a_reconnect_is_refused():
    toy, _ = toy_on([*CONNECT, (b"*IDN?\n", b"ACME,PS1,43,1.0\n"), *CONNECT[1:3]])
    toy.connect()
    with pytest.raises(SetupError, match="43 now answers instead of 42"):
        toy.connect()


@pytest.mark.parametrize("reply", ["nan", "inf", "1_0", "", "1,5", "1.0 2.0", "0x10", "1.2E", "µ1"])
def test_only_a_plain_number_is_a_reading(reply):
    toy, _ = toy_on([*CONNECT, (b"MEAS?\n", reply.encode("latin-1") + b"\n")])
    with pytest.raises(LinkError, match="was answered with"):
        toy.read()


def test_the_deadline_grows_with_the_work_and_is_announced():
    toy, script = toy_on([*CONNECT, (b"MEAS?\n", b"1\n"), CONNECT[-1]])
    announced = []
    toy.clock.real_seconds = lambda seconds: seconds
    toy.clock.expect_blocking = announced.append
    toy.read()
    assert script.timeouts[-2:] == [6.0, 3.0]
    assert max(announced[-4:]) == 6.0


def test_ctrl_c_during_a_query_leaves_no_reply_for_the_next():
    toy, script = toy_on([*CONNECT, (b"MEAS?\n", b"7\n"), *CONNECT, (b"MEAS?\n", b"8\n")])
    script.left.append(CONNECT[-1])
    toy.connect()

    def interrupt(timeout):
        del script.read
        raise KeyboardInterrupt

    script.read = interrupt
    with pytest.raises(KeyboardInterrupt):
        toy.read()
    assert toy.read() == 8


def test_a_set_point_is_neither_clipped_nor_rounded_to_zero(pair):
    assert pair.driver.set(1e-6) == 1e-6
    with pytest.raises(SetupError, match="set to 1e-08 but is 0"):
        pair.driver.set(1e-8)
    with pytest.raises(SetupError, match="-222, Data out of range"):
        pair.driver.set(11)


@pytest.mark.parametrize(("kind", "cause"), [("overload", "overload"), ("error", "-310")])
def test_a_flawed_reading_is_no_number(pair, kind, cause):
    pair.driver.connect()
    pair.inject(kind)
    with pytest.raises(ReadingError, match=cause):
        pair.driver.read()
    assert pair.driver.read() == 1.5


def test_an_unseen_power_cycle_gives_no_reading_with_factory_settings(pair):
    pair.driver.connect()
    pair.twin.power_cycle()
    pair.twin.remote = True
    with pytest.raises(LinkError, match="restarted"):
        pair.driver.read()
    assert pair.driver.read() == 1.5


def test_insisting_survives_a_dead_link_and_restores_nothing_first(pair):
    pair.driver.connect()
    pair.twin.volts, pair.twin.on = 3.0, True
    pair.inject("dropped_connection")
    pair.driver.insist(lambda: pair.driver.send("OUTP OFF"))
    assert (pair.twin.on, pair.twin.volts) == (False, 3.0)
    assert pair.driver.read() == 1.5


@pytest.mark.parametrize(
    "message", ["VOLT 2", "sour:voltage:lev 2 V", ":VOLT 2000mV", "OUTP ON;VOLT +.2E1\r"]
)
def test_the_twin_takes_every_legal_spelling(pair, message):
    assert pair.twin.respond(message) is None
    assert pair.twin.respond("VOLT?;:SYST:ERR?") == '+2.00000000E+00;+0,"No error"'


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("VOLTA 2", -113),
        ("SOUR:VOLT 0;OUTP ON", -113),
        ("VOLT", -109),
        ("VOLT 1,2", -108),
        ("VOLT two", -104),
        ("VOLT 2 A", -131),
        ("OUTP MAYBE", -224),
        ("MEAS?", 550),
    ],
)
def test_the_twin_queues_an_error_and_stays_silent(pair, message, code):
    assert pair.twin.respond(message) is None
    assert int(pair.twin.respond("SYST:ERR?").split(",")[0]) == code
    assert (pair.twin.volts, pair.twin.on) == (0, False)


def test_the_twin_waits_for_its_terminator(pair):
    wire = Wire(pair.twin)
    wire.receive(b"*OPC?\r")
    assert wire.take_output() == b""
    wire.receive(b"\n")
    assert wire.take_output() == b"1\n"
