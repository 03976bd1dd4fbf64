"""The model against sweeps written down in closed form."""

import numpy as np
import pytest
from scipy.stats import linregress

from metrology.records import Record
from metrology.seebeck.analysis import analyse
from metrology.seebeck.apparatus import Apparatus
from metrology.seebeck.sample import Sample

S, COPPER, CHROMEL, ALUMEL = -200e-6, 1.94e-6, 22.21e-6, -18.37e-6  # at 300 K
TIME = np.arange(0, 240.0, 5)
BAR = {"width": 3e-3, "thickness": 2e-3, "spacing": 4e-3, "current_contacts": "whole_face"}


def sine(time):
    return 1.5 * np.sin(2 * np.pi * time / 120)


def sweep(
    voltage=lambda x, t: (COPPER - S) * x, shape=sine, base=300.0, drift=0.0, step="a", **columns
):
    x, mean = shape(TIME), base + drift * (TIME / TIME[-1] - 0.5)
    noise = np.random.default_rng(1).normal(0, 2e-8, len(TIME))
    own = {"time": TIME, "t_hot": mean + x / 2, "t_cold": mean - x / 2}
    if voltage:
        own["voltage"] = voltage(x, TIME) + noise
    return Record(step, "sweep", 0.0, own | columns)


def analysed(*records, sample=None, **apparatus):
    rig = Apparatus.model_validate({"thermometers": {"sensor": "K"}} | apparatus)
    return analyse(records, rig, Sample.model_validate(sample or {}), 4000)


def seebeck(*records, **settings):
    return analysed(*records, **settings).points[0].quantities["seebeck"]


def test_the_coefficient_is_absolute_whatever_the_wires():
    on_platinum = sweep(lambda x, t: (-4.96e-6 - S) * x + 9e-6)
    legs = sweep(
        None,
        voltage_positive=(CHROMEL - S) * sine(TIME),
        voltage_negative=(ALUMEL - S) * sine(TIME),
    )
    own = [{"temperature": t, "seebeck": 3e-6} for t in (4.0, 30.0)]
    cold = sweep(lambda x, t: (3e-6 - S) * x, base=20.0)
    for found in (
        seebeck(sweep()),
        seebeck(on_platinum, wires={"leads": "platinum"}),
        seebeck(legs),
        seebeck(cold, wires={"leads_table": own}),
    ):
        assert found.value == pytest.approx(S, abs=0.03e-6)
    assert "wires.leads_table" in analysed(cold).rejected["a"]


def test_each_reading_counts_at_its_own_time():
    def relaxing(time):
        return 3 * np.exp(-time / 100)

    late = {"voltage": lambda x, t: (COPPER - S) * relaxing(t + 1), "shape": relaxing}
    assert seebeck(sweep(**late)).value == pytest.approx(0.99 * S, rel=3e-4)
    assert seebeck(sweep(**late, time_voltage=TIME + 1)).value == pytest.approx(S, rel=2e-4)


def test_a_ramp_gives_the_ordinary_least_squares_line():
    noise = np.random.default_rng(2).normal(0, 2e-6, len(TIME))
    record = sweep(lambda x, t: (COPPER - S) * x + noise, lambda t: t / 100)
    line = analysed(record).points[0].details["lines"]["leads"]
    peer = linregress(TIME / 100, record.columns["voltage"])
    assert (line["slope"], line["intercept"]) == pytest.approx((peer.slope, peer.intercept))


def test_noisy_thermometers_do_not_flatten_the_line():
    noise = np.random.default_rng(3).normal(0, 0.2, (40, len(TIME)))
    found = [seebeck(sweep(t_hot=300 + sine(TIME) / 2 + each)).value for each in noise]
    assert np.mean(found) == pytest.approx(S, rel=0.012)  # a plain line is 3.4 % low


def one_sided(follows, x):
    """S = −200 − 2·(T − 300) µV/K, from a base at 298 K. The cold end rises by `follows`·ΔT."""
    cold = 298 + follows * x
    volts = (COPPER - S + 2e-6 * (cold + x / 2 - 300)) * x
    return sweep(lambda *_: volts, t_hot=cold + x, t_cold=cold)


@pytest.mark.parametrize("x", [2 + sine(TIME), 1 + TIME / 100], ids=["loop", "ramp"])
@pytest.mark.parametrize("follows", [0, 0.5, 2])
def test_a_one_sided_sweep_is_placed_where_its_slope_holds(follows, x):
    found = analysed(one_sided(follows, x)).points[0].quantities
    kelvin = found["temperature"].value
    assert kelvin == pytest.approx(298 + (1 + 2 * follows) * x.mean(), abs=0.01)
    assert found["seebeck"].value == pytest.approx(S - 2e-6 * (kelvin - 300), rel=1e-3)


def test_a_table_whose_cold_end_was_heated_is_flagged():
    record = one_sided(0.2, 1 + TIME / 100)
    assert not analysed(record).warnings
    ends = {"t_hot": record.columns["t_cold"], "t_cold": record.columns["t_hot"]}
    swapped = Record("a", "sweep", 0.0, record.columns | ends)
    assert analysed(swapped).points[0].flags == ["ends_swapped"]


def test_legs_of_another_type_are_not_called_swapped():
    metal = {"voltage_positive": CHROMEL * sine(TIME), "voltage_negative": ALUMEL * sine(TIME)}
    why = analysed(sweep(None, **metal), thermometers={"sensor": "E"}).rejected["a"]
    assert "thermocouples' type" in why and "swapped" not in why


def test_the_cold_finger_makes_the_interval_lopsided_unless_corrected():
    probes = {"placement": 0, "cold_finger": 0.01}
    probes["cold_finger_hot"] = {"temperature": 600, "limit": 0.12}
    hot = sweep(lambda x, t: (3.62e-6 - S) * x, base=600.0)
    plain, corrected = (seebeck(hot, probes=probes | {"correct": way}) for way in (False, True))
    assert plain.value == pytest.approx(S, rel=1e-4)
    assert corrected.value == pytest.approx(S + 0.06 * 203.62e-6, rel=1e-4)
    assert plain.high - plain.value > 20 * (plain.value - plain.low)
    assert plain.u == pytest.approx(0.12 * 203.62e-6 / 3**0.5, rel=0.02)
    assert sum(plain.budget.values()) == pytest.approx(1) and plain.budget["cold_finger"] > 0.98


def frozen_late(x, t):
    return (COPPER - S) * np.where(t < 150, x, x[30])


def legs(positive, negative):
    volts = {"voltage_positive": CHROMEL - S, "voltage_negative": ALUMEL - S}
    factors = zip(volts.items(), (positive, negative), strict=True)
    return sweep(None, **{name: f * slope * sine(TIME) for (name, slope), f in factors})


@pytest.mark.parametrize(
    ("record", "flags"),
    [
        (sweep(), []),
        (sweep(lambda x, t: 202e-6 * (x + 0.01 * x**2)), ["bent"]),
        (sweep(lambda x, t: 202e-6 * x + 0.3e-6 * (t - 120)), []),
        (
            sweep(lambda x, t: 202e-6 * x * (1 + 0.02 * np.sign(sine(t + 30)))),
            ["scattered", "slopes_differ"],
        ),
        (sweep(lambda x, t: 202e-6 * sine(t + 4)), ["slopes_differ"]),
        (sweep(drift=1.0), ["drifting_base"]),
        (sweep(lambda x, t: 202e-6 * (x + 1)), ["large_intercept"]),
        (sweep(lambda x, t: 0 * x), ["no_signal"]),
        (legs(1.01, 1), ["legs_disagree"]),
    ],
)
def test_each_defect_has_its_flag_and_its_warning(record, flags):
    results = analysed(record)
    assert results.points[0].flags == flags and len(results.warnings) == len(flags)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (sweep(frozen_late), "a channel froze"),
        (sweep(shape=lambda t: 0 * t), "a heater or the thermometers are dead"),
        (sweep(drift=40.0), "not one sweep"),
        (sweep(shape=lambda t: 10 + t / 1000, drift=5.0), "times as far as ΔT"),
        (sweep(None), "lacks a temperature or the voltage"),
        (sweep(lambda x, t: 202 * x), "check the units"),
        (legs(-1, -1), "both pairs are swapped"),
        (legs(1, -1), "one pair is swapped"),
    ],
)
def test_a_useless_sweep_is_rejected_and_never_stated(record, cause):
    results = analysed(record, sweep(base=320.0, step="b"))
    assert [point.step for point in results.points] == ["b"]
    assert cause in results.rejected["a"] and results.incomplete


def test_a_thermometer_that_is_frozen_through_one_sweep_of_a_table_is_flagged():
    frozen = sweep(base=320.0, step="c", t_cold=np.full(len(TIME), 320.0))
    points = analysed(sweep(), sweep(base=310.0, step="b"), frozen).points
    assert [point.flags for point in points] == [[], [], ["probe_moved"]]


def test_a_stated_type_exposes_the_wrong_sign():
    assert analysed(sweep(), sample={"type": "p"}).points[0].flags == ["wrong_sign"]
    assert not analysed(sweep(), sample={"type": "n"}).warnings
    assert any("swapped leads" in note for note in analysed(sweep()).notes)


def reversal(kind, ohms):
    time = np.arange(16) * 0.2
    amperes = 0.05 * (-1.0) ** np.arange(16)
    volts = ohms * amperes + 3e-4 * np.exp(-time / 20)
    return Record("a", kind, 0.0, {"time": time, "current": amperes, "voltage": volts})


@pytest.mark.parametrize("growth", [2, 4])
def test_the_resistivity_holds_a_peltier_error_that_grows_either_way(growth):
    fast, slow = (5e-3 * (1 + 0.005 * each) for each in (1, growth))
    exact = BAR | {"size_tolerance": 0, "spacing_tolerance": 0}
    records = sweep(), reversal("resistance", fast), reversal("slow_resistance", slow)
    found = analysed(*records, sample=exact).points[0].quantities
    rho = found["resistivity"]
    assert abs(rho.value - 7.5e-6) < 1.75 * rho.u < 0.008 * 7.5e-6
    assert found["power_factor"].value == pytest.approx(S**2 / rho.value, rel=1e-3)


def test_geometry_rules_the_resistivity():
    found = analysed(sweep(), reversal("resistance", 5e-3), sample=BAR).points[0].quantities
    by_hand = np.linalg.norm([0.1 / 4, 0.02 / 3, 0.02 / 2, 0.001]) / 3**0.5
    assert found["resistivity"].value == pytest.approx(7.5e-6, rel=1e-5)
    assert found["resistivity"].u == pytest.approx(by_hand * 7.5e-6, rel=0.03)


def test_e_n_against_a_certificate_and_only_within_its_range():
    rows = [{"temperature": t, "seebeck": -210e-6, "uncertainty": 6e-6} for t in (280, 310)]
    certificate = {"name": "ours", "coverage_factor": 3, "values": rows}
    sweeps = sweep(), sweep(base=330.0, step="b")
    results = analysed(*sweeps, sample={"certificate": certificate}, probes={"cold_finger": 0.02})
    inside, outside = results.points
    by_hand = 10e-6 / (2 * np.hypot(inside.quantities["seebeck"].u, 2e-6))
    assert inside.details["certificate"]["e_n"] == pytest.approx(by_hand, rel=0.005)
    assert inside.flags == ["off_certificate"] and "certificate" not in outside.details


def test_fine_steps_are_no_return_to_a_temperature():
    points = analysed(*(sweep(base=b, step=str(b)) for b in (300, 302, 304, 310, 302.2))).points
    assert [p.details.get("hysteresis", {}).get("since") for p in points] == [*[None] * 4, "302"]
