from contextlib import closing

import pytest
from pymodbus.client import ModbusTcpClient

from drivers.errors import InstrumentError, LinkError, ReadingError, SetupError
from sim.serve.listener import Listener, chunks
from tests.drivers.entries import CHAMBER
from tests.drivers.support import driver_on, on_twin

TCP = CHAMBER | {"protocol": "tcp", "address": "chamber.invalid"}
FLOAT_23_4, FLOAT_25 = [0x41BB, 0x3333], [0x41C8, 0x0000]


class RegisterScript:
    """Expects `("read", address, words)` and `("write", address, words)` in order."""

    def __init__(self, *exchanges):
        self.left = list(exchanges)

    def open(self):
        pass

    close = open

    def read(self, address, count):
        kind, expected, words = self.left.pop(0)
        assert (kind, expected, len(words)) == ("read", address, count)
        return words

    def write(self, address, words):
        assert self.left.pop(0) == ("write", address, words)


def with_registers(entry, **keys):
    return entry | {"registers": entry["registers"] | keys}


def test_exchanges_of_the_angelantoni_map():
    script = RegisterScript(
        ("read", 32, FLOAT_23_4),
        ("read", 77, FLOAT_23_4),
        ("write", 504, FLOAT_25),
        ("read", 77, FLOAT_23_4),  # the controller has not caught up yet
        ("read", 77, FLOAT_25),
        ("write", 500, [0x0101]),
        ("read", 73, [0x0101]),
        ("read", 77, FLOAT_25),
        *(("read", address, [0]) for address in range(64, 69)),
        ("read", 73, [0x0301]),
        ("read", 77, FLOAT_25),
        ("read", 32, FLOAT_23_4),
        ("write", 500, [0]),
        ("read", 73, [0]),
    )
    chamber = driver_on(TCP, script)
    chamber.connect()
    chamber.set_temperature(298.15)
    assert chamber.alarm() is None
    assert chamber.temperature() == pytest.approx(296.55)
    chamber.make_safe()
    assert not script.left


@pytest.mark.parametrize(
    ("keys", "words", "celsius"),
    [
        ({"word_order": "low-first"}, FLOAT_23_4[::-1], 23.4),
        ({"format": "int16"}, [0xFF83], -12.5),
        ({"format": "int16", "decimals": 2}, [2345], 23.45),
    ],
)
def test_other_number_formats(keys, words, celsius):
    chamber = driver_on(with_registers(TCP, **keys), RegisterScript(("read", 32, words)))
    assert chamber.temperature() == pytest.approx(celsius + 273.15)
    assert chamber.settings.registers.encode(celsius) == words


@pytest.mark.parametrize("words", [FLOAT_23_4[::-1], FLOAT_25[::-1], [0xCCCD, 0x41B8]])
def test_swapped_words_are_not_taken_for_a_temperature(words):
    with pytest.raises(SetupError, match="word_order"):
        driver_on(TCP, RegisterScript(("read", 32, words))).connect()


@pytest.mark.parametrize("number_format", ["float32", "int16"])
def test_a_broken_sensor_is_no_number_and_no_bar_to_the_safe_state(number_format):
    with on_twin(with_registers(TCP, format=number_format)) as pair:
        pair.driver.set_temperature(300)
        pair.inject("overload", duration=100)
        with pytest.raises(ReadingError):
            pair.driver.temperature()
        pair.driver.seize()
        assert pair.twin.target is None


def test_a_clipped_set_point_is_refused_and_the_chamber_is_not_started():
    script = RegisterScript(("write", 504, FLOAT_25), *[("read", 77, FLOAT_23_4)] * 22)
    with pytest.raises(SetupError, match=r"set to 25\.00 °C but holds 23\.40 °C"):
        driver_on(TCP, script).set_temperature(298.15)


def test_a_chamber_that_keeps_running_is_not_called_safe():
    script = RegisterScript(("write", 500, [0]), *[("read", 73, [0x0101])] * 21)
    with pytest.raises(InstrumentError, match="does not stop"):
        driver_on(TCP, script).make_safe()


def test_read_only_writes_nothing():
    with on_twin(TCP | {"read_only": "true"}) as pair:
        pair.driver.connect()
        pair.driver.make_safe()
        with pytest.raises(SetupError, match="read_only"):
            pair.driver.set_temperature(300)
        assert pair.twin.target is None
        pair.twin.write(500, [0x0101])
        with pytest.raises(SetupError, match="read_only"):
            pair.driver.make_safe()


def test_a_set_point_changed_at_the_panel_is_an_alarm():
    with on_twin(TCP) as pair:
        pair.driver.set_temperature(300)
        pair.twin.write(504, FLOAT_25)
        assert pair.driver.alarm() == "its set point is no longer 26.85 °C"


def test_rtu_frames_as_pymodbus_sends_them():
    heard = []

    def talk(client):
        for frame in chunks(client):
            heard.append(frame)
            client.sendall(bytes.fromhex("11 83 02 c1 34"))

    entry = CHAMBER | {"line": {"baud": 1_000_000}}
    with closing(Listener(talk)) as peer:
        entry["address"] = f"socket://127.0.0.1:{peer.port}"
        with closing(driver_on(entry)) as chamber, pytest.raises(SetupError, match="illegal addr"):
            chamber.connect()
    assert heard[0][:6] == bytes.fromhex("11 03 00 49 00 01")


def test_a_wrong_unit_or_register_says_what_to_check(capfd):
    with on_twin(TCP, served=True) as pair:
        other_unit = driver_on(pair.entry | {"unit": 1, "timeout": 0.1})
        with closing(other_unit), pytest.raises(LinkError, match=r"unit 1 .*address and unit"):
            other_unit.connect()
        other_map = driver_on(with_registers(pair.entry, temperature=40))
        with closing(other_map), pytest.raises(SetupError, match="register 40 was refused"):
            other_map.connect()
    assert capfd.readouterr().err == ""


def test_the_served_twin_refuses_what_a_controller_would():
    with on_twin(TCP, served=True) as pair:
        host, port = pair.driver.settings.host_and_port
        with ModbusTcpClient(host, port=port) as client:
            refusals = [
                client.write_register(500, 0x0101, device_id=17),
                client.write_registers(32, FLOAT_25, device_id=17),
                client.write_registers(504, [0x7FC0, 0], device_id=17),
            ]
    assert [reply.exception_code for reply in refusals] == [1, 2, 3]
