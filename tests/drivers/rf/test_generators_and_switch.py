"""Each driver's exchanges as the manuals give them, and the twins' strictness."""

import pytest

from drivers.errors import InstrumentError, SetupError
from tests.drivers.support import lines, on_twin, scripted
from tests.sequences.microcalorimeter.benches import INSTRUMENTS

RF, LF, SWITCH = (INSTRUMENTS[name] for name in ("rf_generator", "lf_generator", "rf_switch"))
SWITCH_C = SWITCH | {"model": "11713C", "output": "S0"}
RESET = " | *RST;*OPC? -> 1 | *ESR? -> 0"
RF_ID = "*IDN? -> Agilent Technologies, E8257D, US1234, C.06.10 | *CLS" + RESET
RF_UNITS = "UNIT:POW DBM | POW:REF:STAT OFF | POW:OFFS 0 DB"
RF_CARRIER = "POW:MODE FIX | POW:ALC ON | POW:ALC:SOUR INT | CORR OFF | OUTP:MOD OFF"
LF_ID = "*IDN? -> Agilent Technologies,33220A,MY44,2.02-2.02-22-2 | *CLS" + RESET
LF_SINE = "FUNC SIN | OUTP:LOAD 50 | VOLT:UNIT VRMS | VOLT:OFFS 0"


def test_the_e8257d_reads_back_every_setting():
    script = f"""{RF_ID}
        | FREQ:MODE CW | FREQ:MULT 1 | FREQ:OFFS:STAT OFF | FREQ:REF:STAT OFF
        | FREQ 26500000000 HZ | FREQ? -> +2.65E+10 | *ESR? -> 0 | *OPC? -> 1
        | {RF_UNITS} | POW 1.76 DBM | POW? -> +1.76000000E+000 | *ESR? -> 0 | *OPC? -> 1
        | {RF_UNITS} | {RF_CARRIER} | POW? -> +1.76E+000 | *ESR? -> 0
        | OUTP ON | OUTP? -> 1 | *ESR? -> 0 | OUTP? -> 1 | OUTP OFF | OUTP? -> 0"""
    with scripted(RF, lines(script)) as generator:
        assert generator.connect().serial == "US1234"
        generator.set_frequency(26.5e9)
        assert generator.set_power(1.5e-3) == pytest.approx(1.499685e-3)
        generator.switch_on()
        assert generator.is_energised()
        generator.make_safe()


def test_the_33220a_states_unit_and_load_before_the_amplitude():
    script = f"""{LF_ID} | FUNC SIN | FREQ 1000 | FREQ? -> +1.0E+03 | *ESR? -> +0
        | {LF_SINE} | VOLT 0.2236 | VOLT? -> +2.236E-01 | *ESR? -> +0
        | {LF_SINE} | VOLT? -> +2.236E-01 | *ESR? -> +0
        | OUTP ON | OUTP? -> 1 | *ESR? -> +0 | OUTP OFF | OUTP? -> 0"""
    with scripted(LF, lines(script)) as generator:
        generator.connect()
        generator.set_frequency(1e3)
        assert generator.set_power(1e-3) == pytest.approx(0.2236**2 / 50)
        generator.switch_on()
        generator.make_safe()


def test_a_level_raised_at_the_panel_is_not_switched_on():
    script = f"{RF_ID} | {RF_UNITS} | {RF_CARRIER} | POW? -> +20 | *ESR? -> 0"
    with scripted(RF, lines(script)) as generator, pytest.raises(SetupError, match="100 mW"):
        generator.switch_on()


def test_the_11713a_is_never_asked_anything():
    with scripted(SWITCH, lines("A9 | B9")) as switch:
        assert switch.connect().model == "11713A"
        switch.select(True)
        assert switch.clock.now() >= 0.07
        switch.select(False)


def test_the_11713c_reads_its_position_back():
    script = """*IDN? -> Agilent Technologies,11713C,MY1,1.0 | *CLS
        | ROUT:CLOS (@110) | ROUT:CLOS? (@110) -> 1 | *ESR? -> 0
        | ROUT:OPEN (@110)"""
    script += 5 * " | ROUT:CLOS? (@110) -> 1" + " | *ESR? -> 0"
    with scripted(SWITCH_C, lines(script)) as switch:
        switch.select(True)
        with pytest.raises(InstrumentError, match="S0 did not open"):
            switch.select(False)


@pytest.mark.parametrize("entry", [RF, LF], ids=["rf", "lf"])
def test_rounding_never_carries_a_level_past_the_limit(entry):
    for microwatts in range(990, 1010):
        with on_twin(entry | {"max_power": f"{microwatts} uW"}) as pair:
            limit = pair.driver.max_power
            assert 0.997 * limit < pair.driver.set_power(limit) <= limit * (1 + 1e-9)
            pair.driver.switch_on()
            for refused in (1.001 * limit, 0.0, float("nan")):
                with pytest.raises(SetupError, match="max_power"):
                    pair.driver.set_power(refused)


@pytest.mark.parametrize("entry", [RF, LF], ids=["rf", "lf"])
def test_clipping_and_a_stuck_output_are_errors(entry):
    with on_twin(entry) as pair:
        with pytest.raises(SetupError, match="-222"):
            pair.driver.set_power(1e-9)
        with pytest.raises(SetupError, match="-222"):
            pair.driver.set_frequency(50e9)
        pair.driver.switch_on()
        pair.inject("stuck", 10)
        with pytest.raises(InstrumentError, match="did not switch off"):
            pair.driver.make_safe()


def test_the_twins_keep_their_models_traps():
    with on_twin(LF) as pair:
        pair.twin.respond("*RST;OUTP ON;:VOLT 0.2236")  # peak to peak, until told otherwise
        assert pair.twin.power == pytest.approx(1e-3 / 8, rel=0.03)
        pair.twin.respond("VOLT:UNIT VRMS;:OUTP:LOAD INF;:VOLT 0.2236")
        assert pair.twin.power == pytest.approx(1e-3 / 4, rel=0.03)
    with on_twin(SWITCH) as pair:
        assert pair.twin.respond("*IDN?") is None
        pair.twin.respond("ROUT:CLOS (@109)")
        assert not pair.twin.closed
        pair.twin.respond("A19B0")
        assert pair.twin.closed


def test_what_a_hand_does_at_the_e8257ds_panel_during_a_run_is_undone():
    with on_twin(RF) as pair:
        pair.driver.set_power(1e-3)
        pair.twin.as_left()
        pair.driver.set_frequency(18e9)
        pair.driver.set_power(1e-3)
        pair.driver.switch_on()
        assert pair.twin.frequency == 18e9
        assert pair.twin.power == pytest.approx(1e-3, rel=0.15)
