"""Each source's exchanges as the manuals give them, and what every one of them promises."""

import math

import pytest

from drivers.errors import InstrumentError, ReadingError, SetupError, VoltageLimitError
from drivers.roles import DcSource
from tests.drivers.roles.exercises import drive
from tests.drivers.roles.implementations import entry_for, every
from tests.drivers.support import lines, on_twin, scripted, settings_of

K2400, K6221, K2230 = map(entry_for, ("keithley-2400", "keithley-6221", "scpi-supply"))
DESCRIBED = {key: value for key, value in K2230.items() if key != "preset"} | {
    "model": "PS-2",
    "commands": {
        "voltage": "SOUR{output}:VOLT",
        "current": "SOUR{output}:CURR",
        "switch_on": "OUTP CH{output},ON",
        "switch_off": "OUTP CH{output},OFF",
        "is_on": "OUTP? CH{output}",
        "measure_voltage": "MEAS:VOLT? CH{output}",
        "measure_current": "MEAS:CURR? CH{output}",
    },
}
OK = "*ESR? -> 0"


def test_the_2400_measures_what_it_delivers_and_opens_its_relay():
    off = f":ABOR | :SOUR:CURR 0 | :OUTP:SMOD HIMP | :OUTP OFF | :OUTP? -> 0 | {OK}"
    script = f"""*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2400,1,C30   Mar 17 2006 09:29:29/A02
        | *CLS | {off}
        | *RST | :OUTP:SMOD HIMP | :ROUT:TERM FRON | :SYST:RSEN OFF | :SOUR:FUNC CURR
        | :SOUR:CURR:RANG:AUTO ON | :SENS:FUNC 'VOLT' | :SENS:FUNC 'CURR' | :SENS:VOLT:NPLC 1
        | :FORM:ELEM VOLT,CURR,STAT | {OK} | :SENS:VOLT:PROT 2 | :SENS:VOLT:PROT? -> 2.0E+00 | {OK}
        | :SENS:VOLT:RANG 2 | {OK} | :SOUR:CURR -0.01 | :SOUR:CURR? -> -1.000000E-02 | {OK}
        | :OUTP? -> 0 | {OK} | :OUTP ON | :OUTP? -> 1 | {OK}
        | :OUTP? -> 1 | :READ? -> -1.500000E-01,-1.000100E-02,+3.994000E+04 | {OK}
        | :OUTP? -> 1 | :READ? -> -2.000000E+00,-1.000000E-09,+3.994800E+04 | {OK} | {off}"""
    with scripted(K2400, lines(script)) as source:
        source.set_current(-0.01)
        reading = source.output_current()
        with pytest.raises(VoltageLimitError, match=r"limit of 2 V.*circuit is open"):
            source.output_current()
        source.make_safe()
    assert reading.value == -0.010001
    assert reading.accuracy.limit(0.01) == pytest.approx(0.035e-2 * 0.01 + 600e-9)


def test_the_6221_stops_its_sweeps_and_asks_for_its_limit():
    off = f":SOUR:SWE:ABOR | :SOUR:WAVE:ABOR | :OUTP OFF | :SOUR:CURR 0 | :OUTP? -> 0 | {OK}"
    script = f"""*IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 6221,1,D03  /700x | *CLS | {off}
        | *RST | :SOUR:CURR:RANG:AUTO ON | {OK} | :SOUR:CURR:COMP 2 | :SOUR:CURR:COMP? -> 2.0 | {OK}
        | :SOUR:CURR 1e-09 | :SOUR:CURR? -> 1.0E-09 | {OK} | :OUTP? -> 0 | {OK} | :OUTP ON
        | :OUTP? -> 1 | {OK} | :OUTP? -> 1 | :SOUR:CURR? -> 1.0E-09 | :STAT:MEAS:COND? -> 0 | {OK}
        | :OUTP? -> 1 | :SOUR:CURR? -> 1.0E-09 | :STAT:MEAS:COND? -> 8 | {OK} | {off}"""
    with scripted(K6221, lines(script)) as source:
        source.set_current(1e-9)
        assert source.output_current().accuracy.limit(1e-9) == pytest.approx(6e-12)
        assert source.output_voltage() is None
        with pytest.raises(VoltageLimitError):
            source.output_current()
        source.make_safe()


def test_the_2230_selects_its_output_before_every_command():
    script = f"""*IDN? -> Keithley instruments, 2230G-30-1, 9030101, 1.16-1.04 | SYST:REM | *CLS
        | SYST:REM | @SOUR:CHAN:OUTP OFF | @SOUR:CHAN:OUTP? -> 0 | {OK}
        | @INST:COM:OFF | {OK} | @OUTP:TIM OFF | {OK} | @SOUR:OUTP:ENAB 1 | {OK}
        | @VOLT 12 | VOLT? -> 12.000 | {OK} | @CURR 0.25 | CURR? -> 0.250 | {OK}
        | @SOUR:CHAN:OUTP? -> 0 | {OK} | @SOUR:CHAN:OUTP ON | @SOUR:CHAN:OUTP? -> 1 | {OK}
        | @SOUR:CHAN:OUTP? -> 1 | @MEAS:VOLT? -> 0.001 | {OK} | @MEAS:CURR? -> 0.000 | {OK}
        | @MEAS:VOLT? -> 2.51 | {OK} | @MEAS:CURR? -> 0.251 | {OK}
        | SYST:REM | @SOUR:CHAN:OUTP OFF | @SOUR:CHAN:OUTP? -> 0 | {OK}"""
    exchanges = lines(script.replace("@", "INST:SEL CH2 | "))
    with scripted(K2230 | {"outputs": [2]}, exchanges) as supply:
        supply.set_current(0.25, 2)
        assert supply.output_current(2).value == 0.251
        supply.make_safe()


@every(DcSource)
def test_a_source_takes_its_limits_and_nothing_beyond(entry):
    with on_twin(entry) as pair:
        low, high = pair.driver.current_limits
        for amperes in (low - 1e-3 * high, 1.001 * high, math.nan):
            with pytest.raises(SetupError, match="outside its limits"):
                pair.driver.set_current(amperes)
        with pytest.raises(SetupError, match="no output 7"):
            pair.driver.set_current(high, 7)
        assert not pair.twin.energised and pair.driver.output_current().value == 0
        pair.twin.loads[1] = lambda: 1.0
        pair.driver.set_current(high)
        assert pair.driver.output_current().value == pytest.approx(high, rel=0.02)


@every(DcSource)
def test_an_open_circuit_a_restart_and_a_stuck_switch_are_named(entry):
    with on_twin(entry) as pair:
        drive(pair, 0)
        pair.twin.loads[1] = lambda: math.inf
        with pytest.raises(VoltageLimitError, match="circuit is open"):
            pair.driver.output_current()
        assert pair.twin.terminal_voltage(1) == pair.driver.settings.max_voltage
        pair.twin.power_cycle()
        pair.driver.connect()
        with pytest.raises(ReadingError, match="switched itself off"):
            pair.driver.output_current()
        drive(pair, 0)
        pair.inject("stuck", 60)
        with pytest.raises(InstrumentError, match="did not switch off"):
            pair.driver.make_safe()


def test_the_2400_moves_no_relay_on_connecting_and_loads_nothing_once_safe():
    with on_twin(K2400 | {"four_wire": True}) as pair:
        pair.driver.connect()
        assert pair.twin.shorts
        pair.driver.make_safe()
        assert not pair.twin.shorts
        pair.twin.loads[1], pair.twin.sensed[1] = lambda: 10.0, lambda: 0.05
        pair.driver.set_current(0.1)
        assert pair.driver.output_voltage().value == pytest.approx(0.05, abs=310e-6)
        pair.driver.make_safe()
        assert not pair.twin.shorts and not pair.twin.opened_under_load


def test_a_2401_stops_at_21_volts_but_can_still_be_made_safe():
    with on_twin(K2400 | {"max_voltage": "40 V"}) as pair:
        pair.twin.identity = pair.twin.identity.replace("2400", "2401")
        with pytest.raises(SetupError, match="2401 gives at most 21 V"):
            pair.driver.connect()
        pair.twin.channels[1].on = True
        pair.driver.seize()
        assert not pair.twin.energised


def test_a_6221_with_its_interlock_open_says_so():
    with on_twin(K6221) as pair:
        pair.twin.interlock_closed = False
        with pytest.raises(InstrumentError, match="interlock"):
            pair.driver.set_current(1e-3)


def test_a_supply_leaves_other_outputs_alone_and_obeys_after_its_local_key():
    with on_twin(K2230) as pair:
        drive(pair, 0)
        drive(pair, 1)
        pair.twin.channels[3].on = True
        pair.driver.set_current(0.0, 1)
        assert pair.twin.current(1) == 0 < pair.twin.current(2)
        pair.twin.remote = False
        pair.driver.make_safe()
        assert [channel.on for channel in pair.twin.channels.values()] == [False, False, True]


def test_putting_one_output_of_a_2230_in_order_leaves_the_other_heating():
    with on_twin(K2230) as pair:
        pair.twin.loads[1] = pair.twin.loads[2] = lambda: 10.0
        for _ in ("at first", "after a lost link"):
            pair.driver.set_current(0.2, 1)
            pair.driver.set_current(0.3, 2)
            flowing = [pair.driver.output_current(output).value for output in (1, 2)]
            assert flowing == pytest.approx([0.2, 0.3], abs=0.011)
            pair.driver.connect()


def test_a_supply_described_by_its_commands():
    with on_twin(DESCRIBED) as pair:
        assert pair.driver.connect().model == "PS-2"
        drive(pair, 2)
        drive(pair, 5)
        assert pair.driver.output_voltage(2).value == pytest.approx(0.8 * 6, abs=0.2)
        pair.driver.make_safe()
        assert not pair.twin.energised


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (K2230 | {"preset": "keithley-2231"}, "there is keithley-2230"),
        (K2230 | {"preset": ""}, "name a preset"),
        (K2230 | {"commands": {"current": "CURR {value}"}}, "only {output}"),
        (K2230 | {"outputs": [4]}, "has only 3"),
        (DESCRIBED | {"commands": {}}, "needs {output}"),
        (K2400 | {"max_current": "1 A", "max_voltage": "40 V"}, "at most 21 V"),
    ],
)
def test_settings_that_cannot_work_are_refused(entry, cause):
    with pytest.raises(ValueError, match=cause):
        settings_of(entry)
