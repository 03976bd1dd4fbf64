"""Each scanning meter's exchanges as the manuals give them, and what the twins make of them."""

import math

import pytest

from drivers.errors import ReadingError, SetupError
from drivers.instrument import Identity
from drivers.roles import Scanner
from tests.drivers.roles.implementations import entry_for, every
from tests.drivers.support import lines, on_twin, scripted, settings_of

K2700, K2182A = entry_for("keithley-2700"), entry_for("keithley-2182a")
K2000, DAQ6510, HP34970A = (
    K2700 | {"driver": name} for name in ("keithley-2000", "keithley-daq6510", "keysight-34970a")
)
OK = "*ESR? -> 0"


def two_channels(pair):
    first = 1 + getattr(getattr(pair.driver.settings, "sheet", None), "slots", [0])[0]
    return first, first + 1


@pytest.mark.parametrize(
    ("entry", "model", "one", "gain"), [(K2700, 2700, 101, 30e-6), (K2000, 2000, 1, 50e-6)]
)
def test_the_2700_and_2000_open_their_relays_before_they_change_function(entry, model, one, gain):
    script = f"""*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL {model},1150720,B09  /A02 | *CLS
        | *RST | :INIT:CONT OFF | :FORM:ELEM READ | {OK} | :SYST:FRSW? -> 0
        | :ROUT:OPEN:ALL | :SENS:FUNC 'VOLT:DC' | :SENS:VOLT:DC:RANG 0.1 | :SENS:VOLT:DC:NPLC 10
        | :SENS:VOLT:DC:AVER:STAT OFF | :ROUT:CLOS (@{one}) | {OK} | READ? -> +1.23456789E-03 | {OK}
        | :SYST:FRSW? -> 0 | :ROUT:CLOS (@{one + 1}) | {OK} | READ? -> +9.9E37 | {OK}
        | :SYST:FRSW? -> 0 | :ROUT:OPEN:ALL | :SENS:FUNC 'FRES' | :SENS:FRES:RANG 1000
        | :SENS:FRES:NPLC 10 | :SENS:FRES:AVER:STAT OFF | :ROUT:CLOS (@{one + 2}) | {OK}
        | READ? -> +1.09734656E+02 | {OK} | :ROUT:OPEN:ALL | {OK}"""
    with scripted(entry, lines(script)) as meter:
        assert meter.connect().firmware == "B09  /A02"
        volts = meter.read_channel_voltage(one)
        with pytest.raises(ReadingError, match=f"channel {one + 1}: overload"):
            meter.read_channel_voltage(one + 1)
        assert meter.read_channel_resistance(one + 2).value == 109.734656
        meter.close()
    assert volts.value == 1.23456789e-3
    assert volts.accuracy.limit(0.05) == pytest.approx(0.05 * gain + 3.5e-6 + 1e-6)


def test_the_daq6510_sets_each_channel_up_once():
    script = f"""*IDN? -> KEITHLEY INSTRUMENTS,MODEL DAQ6510,04412345,1.7.12b | *CLS
        | *LANG? -> SCPI | *RST | {OK}
        | :ROUT:TERM? -> REAR | :SENS:FUNC 'VOLT:DC',(@101) | :SENS:VOLT:DC:RANG 0.1,(@101)
        | :SENS:VOLT:DC:NPLC 10,(@101) | :SENS:VOLT:DC:INP AUTO,(@101) | {OK}
        | :ROUT:CLOS (@101) | {OK} | READ? -> 1.234567E-03 | {OK}
        | :ROUT:TERM? -> REAR | :SENS:FUNC 'FRES',(@202) | :SENS:FRES:RANG 1000,(@202)
        | :SENS:FRES:NPLC 10,(@202) | {OK} | :ROUT:CLOS (@202) | {OK} | READ? -> 1.000000E+02 | {OK}
        | :ROUT:CLOS (@101) | READ? -> -2.000000E-03 | {OK}"""
    script = script.replace(OK, f'SYST:ERR? -> 0,"No error;0;0 0" | {OK}')
    with scripted(DAQ6510, lines(script)) as meter:
        assert meter.read_channel_voltage(101).value == 1.234567e-3
        assert meter.read_channel_resistance(202).value == 100
        assert meter.read_channel_voltage(101).value == -2e-3


def test_an_empty_slot_of_the_daq6510_does_not_give_the_last_channels_value():
    with on_twin(DAQ6510) as pair:
        pair.twin.voltages[101], pair.twin.empty_slots = lambda: 0.05, {2}
        assert pair.driver.read_channel_voltage(101).value == pytest.approx(0.05, abs=1e-5)
        pair.twin.respond("ROUT:CLOS (@201)")
        assert pair.twin.respond("*ESR?;*CLS") == "+0"
        with pytest.raises(SetupError, match="Hardware missing"):
            pair.driver.read_channel_voltage(201)


def test_the_34970a_is_never_reset_and_integrates_as_told_after_conf():
    script = f"""*IDN? -> HEWLETT-PACKARD,34970A,0,13-2-2 | *CLS | ABOR | FORM:READ:ALAR OFF
        | FORM:READ:CHAN OFF | FORM:READ:TIME OFF | FORM:READ:UNIT OFF | {OK} | INST:DMM? -> 1
        | CONF:VOLT:DC 10,(@103) | SENS:VOLT:DC:NPLC 10,(@103) | INP:IMP:AUTO ON,(@103)
        | CALC:SCAL:STAT OFF,(@103) | TRIG:SOUR IMM | TRIG:COUN 1 | {OK} | ROUT:SCAN (@103) | {OK}
        | READ? -> +9.00000000E+00 | {OK} | READ? -> -9.90000000E+37 | {OK}"""
    entry = HP34970A | {"voltage_range": "10 V", "contact_voltage": "0 V"}
    with scripted(entry, lines(script)) as meter:
        assert meter.connect() == Identity("HEWLETT-PACKARD", "34970A", "", "13-2-2")
        assert meter.read_channel_voltage(103).accuracy.limit(9) == pytest.approx(365e-6)
        with pytest.raises(ReadingError, match="overload"):
            meter.read_channel_voltage(103)


def test_the_2182a_has_its_filter_switched_off_and_no_null():
    script = f"""*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2182A,1234567,C02  /A02 | *CLS
        | *RST | :SENS:FUNC 'VOLT' | :SENS:VOLT:NPLC 5 | :SENS:VOLT:CHAN1:RANG 0.01
        | :SENS:VOLT:CHAN1:DFIL:STAT OFF | :SENS:VOLT:CHAN2:RANG 0.1
        | :SENS:VOLT:CHAN2:DFIL:STAT OFF | {OK} | :SENS:CHAN 1 | {OK} | :READ? -> +4.5E-05 | {OK}
        | :SENS:CHAN 2 | {OK} | :READ? -> -1.0E-02 | {OK}"""
    with scripted(K2182A, lines(script)) as meter:
        assert meter.read_voltage().accuracy.limit(1e-3) == pytest.approx(50e-9 + 140e-9)
        assert meter.read_channel_voltage(2).accuracy.range == 0.1


def test_the_2182as_own_filter_would_carry_a_reading_into_the_next():
    with on_twin(K2182A) as pair:
        pair.twin.respond("*RST")
        readings = []
        for volts in (0.0, 0.9e-6):
            pair.twin.voltage = lambda volts=volts: volts
            readings += [float(pair.twin.respond(":READ?"))]
        assert readings[1] - readings[0] < 0.2e-6
        after = pair.driver.read_voltage().value
        assert after - readings[0] == pytest.approx(0.9e-6, abs=0.05e-6)


@every(Scanner)
def test_each_channel_is_read_within_its_accuracy_at_the_time_stated(entry):
    with on_twin(entry) as pair:
        clock, (one, two) = pair.driver.clock, two_channels(pair)
        signals = {one: lambda t: 1e-3 * t, two: lambda t: 5e-3 - 2e-3 * t}
        pair.twin.voltages |= {n: lambda n=n: signals[n](clock.now()) for n in signals}
        for channel in (one, two, two, one):
            reading = pair.driver.read_channel_voltage(channel)
            true, limits = signals[channel](reading.time), reading.accuracy
            relay = 2e-3 * 0.003  # the 34970A switches within the exchange
            assert abs(reading.value - true) < limits.limit(true) + 5 * limits.noise + relay
        pair.twin.voltages[one] = lambda: math.inf
        with pytest.raises(ReadingError, match="overload"):
            pair.driver.read_channel_voltage(one)
        with pytest.raises(SetupError, match="no channel 99"):
            pair.driver.read_channel_voltage(99)


def test_the_ohmmeters_current_never_goes_through_a_thermocouple():
    with on_twin(K2700) as pair:
        pair.twin.voltages[101], pair.twin.resistances[102] = lambda: 1e-3, lambda: 110.0
        for _ in range(2):
            assert pair.driver.read_channel_voltage(101).value == pytest.approx(1e-3, abs=1e-5)
            assert pair.driver.read_channel_resistance(102).value == pytest.approx(110, abs=0.03)
        pair.driver.close()
        assert pair.twin.closed is None and not pair.twin.mistreated


@pytest.mark.parametrize(
    ("entry", "left", "cause"),
    [
        (K2700, {"at_front": True}, "terminals to rear"),
        (DAQ6510, {"at_front": True}, "terminals to rear"),
        (DAQ6510, {"language": "TSP"}, "command set is TSP"),
        (HP34970A, {"has_meter": False}, "internal meter"),
    ],
)
def test_what_only_a_hand_can_change_is_named(entry, left, cause):
    with on_twin(entry) as pair:
        pair.twin.voltages[101] = lambda: 1e-3
        for name, value in left.items():
            setattr(pair.twin, name, value)
        with pytest.raises(SetupError, match=cause):
            pair.driver.read_channel_voltage(101)


def test_channels_are_checked_without_a_connection():
    with scripted(K2700, []) as meter:
        meter.check_channel(220)
        with pytest.raises(SetupError, match="no four-wire channel 111; they are 101 to 110, 201"):
            meter.check_channel(111, four_wire=True)
    for wrong in ({"channel": 101}, {"nplc": 20}, {"voltage_range": "10 mV"}):
        with pytest.raises(ValueError, match=r"no channel 101|takes|ranges are"):
            settings_of(K2000 | wrong)
