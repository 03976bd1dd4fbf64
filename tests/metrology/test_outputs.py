import math
import re

import numpy as np
import pytest

from bench.methods import load_method
from metrology.comparison import change, difference, from_budgets
from metrology.outputs import Flag, Output
from metrology.results import Point, Quantity, Results
from tests.support import ROOT


def measured(value, u=0.1):
    return Quantity(value, "V", u, value - 2 * u, value + 2 * u, {"gain": 1.0})


@pytest.mark.parametrize(
    ("unit", "shown", "value", "expected"),
    [
        ("V/K", "µV/K", 2e-4, 200),
        ("V/K", "uV/K", 2e-4, 200),
        ("K", "°C", 298.15, 25),
        ("W/(m·K²)", "mW/(m·K²)", 4e-3, 4),
        ("Hz", "GHz", 18e9, 18),
        ("1", "%", 0.05, 5),
        ("s", "min", 90, 1.5),
    ],
)
def test_a_value_in_the_unit_for_people(unit, shown, value, expected):
    assert Output("", "x", unit, shown=shown).as_shown(value) == pytest.approx(expected)


@pytest.mark.parametrize(("unit", "shown"), [("m²", "mm²"), ("V", "mA"), ("mV", "V"), ("1", "m1")])
def test_a_unit_that_no_prefix_reaches_is_refused(unit, shown):
    with pytest.raises(ValueError, match="cannot be shown"):
        Output("", "x", unit, shown=shown)


@pytest.mark.parametrize(
    ("unit", "values", "heading"),
    [
        ("Ω", [0.002, -0.047], "x, mΩ"),
        ("Ω", [4.7e3, math.nan], "x, kΩ"),
        ("A", [0.99998e-3], "x, mA"),
        ("Ω·m", [1.1e-5], "x, µΩ·m"),
        ("V", [0.0], "x, V"),
        ("K", [1200.0], "x, K"),
        ("s", [7200.0], "x, s"),
        ("m²", [1e-6], "x, m²"),
        ("1", [1e-3], "x"),
    ],
)
def test_a_prefix_suits_the_largest_value(unit, values, heading):
    assert Output("", "x", unit).suited_to(values).heading == heading


def test_a_flag_acts_by_its_severity_and_only_once():
    flags = {
        "usual": Flag("", "note"),
        "odd": Flag("it is odd"),
        "open": Flag("no wire", "withhold"),
    }
    points = [Point({"v": measured(1.0)}, [flag], flag) for flag in flags]
    results = Results(points, {"r": measured(2.0)}, flags=["open"])
    results.heed(flags)
    results.heed(flags)
    results.explain(flags)
    assert [results.doubts(point) for point in results.points] == [[], ["odd"]]
    assert [list(point.quantities) for point in results.withheld] == [["v"], ["r"]]
    assert results.incomplete and not results.summary
    assert results.warnings == [
        "open is withheld: no wire.",
        "The summary is withheld: no wire.",
        "1 of 2 points are flagged odd: it is odd.",
    ]
    with pytest.raises(ValueError, match="note, caution, doubt, withhold"):
        Flag("", "warning")


@pytest.mark.parametrize("name", ["tem", "thermopile", "microcalorimeter", "seebeck"])
def test_a_bundled_method_declares_every_flag_that_its_source_raises(name):
    """The others flag through `data.flag`, which refuses one that is not declared."""
    source = "".join(p.read_text("utf-8") for p in (ROOT / "metrology" / name).rglob("*.py"))
    raising = r"(?:Defect\(|_remark\(|remarks\.add\([\w.\[\]]+,|\]\.add\(|flags\.append\(|raised\[)"
    raised = set(re.findall(raising + r'\s*"(\w+)"', source))
    assert raised and raised <= load_method(name).flags.keys()


def test_a_gain_error_does_not_cancel_between_values_of_opposite_sign():
    first, second = ([measured(sign * size) for sign in (-1, 1)] for size in (10.0, 10.1))
    apart = difference(from_budgets(first, ()), from_budgets(second, ()), lambda cause: False)
    overall = change(first, second, apart, [True, True]).overall
    assert (overall.value, overall.u) == pytest.approx((0.01, 0.01 * np.sqrt(2)))
