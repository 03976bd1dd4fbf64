"""The number in a reply is the one that a person would read there, or the reply is refused."""

import pytest

from drivers.described.exchanges import Query
from metrology.units import TEMPERATURE

KINDS = {"mV": "V", "A": "A", "Ω": "Ω", "kΩ": "Ω", "°C": TEMPERATURE, "°F": TEMPERATURE}


def read(reply, unit="mV", **keys):
    query = Query(ask="VAL?", unit=unit, **keys)
    if query.is_complaint(reply):
        raise ValueError("a complaint")
    return query.value_in(reply, KINDS[unit])


@pytest.mark.parametrize(
    ("unit", "reply"),
    [("mV", text) for text in ("12 OK", "12m", "12 [mV]", "VAL12 mV", "V12;", "12 N", "12,A")]
    + [("A", "12 Amps"), ("A", "12ADC"), ("Ω", "12 Ohms"), ("kΩ", "12K"), ("kΩ", "12 KOHM")]
    + [("°C", "12 C"), ("°C", "T12 DEG C"), ("°F", "12F")],
)
def test_its_own_unit_and_other_text_may_follow_the_number(unit, reply):
    assert read(reply, unit) == 12


@pytest.mark.parametrize(
    ("unit", "reply"),
    [("mV", text) for text in ("12 Volts", "12 VAC", "12 mA", "12 Ohm", "12u", "12(V)", "12V.")]
    + [("Ω", "1.2K"), ("Ω", "1.2 MOHM"), ("°C", "77.0 F"), ("°C", "77 DEG F"), ("°F", "25 C")],
)
def test_another_unit_is_refused(unit, reply):
    with pytest.raises(ValueError, match=f"not in {unit}"):
        read(reply, unit)


@pytest.mark.parametrize(
    "reply", ["CH1 NO SENSOR", "CH 1 ----", "T1=", "0.L", "E-05", "E05", "12.5-", "12.5E-"]
)
def test_what_only_looks_like_a_reading_is_refused(reply):
    with pytest.raises(ValueError):
        read(reply)


@pytest.mark.parametrize("reply", ["12,5", "V12,5", "1,25E+01 mV", "12,5;3,1"])
def test_a_decimal_comma_is_read_only_where_the_description_names_it(reply):
    with pytest.raises(ValueError, match="decimal_mark"):
        read(reply, number=1)
    assert read(reply, number=1, decimal_mark="comma") == 12.5


def test_a_comma_may_stand_between_numbers():
    assert read("12,5", number=2, decimal_mark="point") == 5
    assert read("1,12.5", number=2) == 12.5
    assert read("1e-05,2e-05", number=2) == 2e-5
    with pytest.raises(ValueError, match="has a point"):
        read("1,12.5", decimal_mark="comma")
