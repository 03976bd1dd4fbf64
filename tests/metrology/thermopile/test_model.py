"""The model against the paper's tables, closed forms and an independent propagation."""

import re

import numpy as np
import pytest
from GTC import type_b, ureal

from metrology.accuracy import Accuracy
from metrology.errors import AnalysisError, OutOfRangeError
from metrology.thermopile.apparatus import Apparatus
from metrology.thermopile.calibration import Node, PileCalibration, choose_order
from metrology.thermopile.curve import fit_curve
from metrology.thermopile.optimum import ErrorModel, Optimum
from metrology.thermopile.point import Scatter, quantities
from metrology.thermopile.readings import PileReading, wiring_fault

ZERO = 273.15
EXACT = Accuracy(1.0)
VOLTMETER = Accuracy(0.1, gain=25e-6, offset=3.5e-6)
ANYWHERE = [(100.0, 600.0)] * 2


def apparatus(thermometers="ab", tolerance=0.3, slope=0.0):
    probe = {"tolerance": tolerance, "slope": slope}
    a, b = ({"thermometer": name, "probe": probe, "uniformity": 0.0} for name in thermometers)
    return Apparatus(pairs=9, type="K", end_a=a, end_b=b)


PAPER = apparatus()


def reading(t_a, t_b, volts, voltmeter=VOLTMETER, baths=ANYWHERE):
    ends = (ZERO + t_a, ZERO + t_b)
    return PileReading("step", *ends, volts, EXACT, EXACT, voltmeter, ends, baths)


def model_of(emf, degrees, order=5, noise=0.0, **meters):
    errors = np.broadcast_to(noise, len(degrees))
    points = [
        reading(t, 10, emf(t + e) - emf(10), **meters) for t, e in zip(degrees, errors, strict=True)
    ]
    return ErrorModel(fit_curve(points, order), PAPER, points[0])


def type_k(t):
    return PAPER.standard_voltage(ZERO + t, ZERO)


def polynomial(cubic, quintic=0.0):
    slope = PAPER.standard_sensitivity(ZERO)
    return lambda t: slope * t + 2e-7 * t**2 + cubic * t**3 / 6 + quintic * t**5 / 120


def test_table_1_of_the_paper():
    """To its last digit: at -9 °C, ITS-90 gives 38.9576."""
    found = [1e6 * PAPER.standard_sensitivity(ZERO + t) / 9 for t in range(-10, -5)]
    assert found == pytest.approx([38.896, 38.957, 39.018, 39.077, 39.135], abs=0.001)


def test_table_2_of_the_paper():
    slope = PAPER.standard_sensitivity(ZERO)
    calibration = PileCalibration(
        nodes=[Node(t_mean=ZERO, sensitivity=slope, limit=0.02 * slope, linear_up_to=10)],
        centre=ZERO,
        coefficients=[slope],
        mean_range=(ZERO, ZERO),
        curve_range=(ZERO - 30, ZERO + 40),
        voltmeter=VOLTMETER,
    )
    found = [calibration.difference(-slope * kelvin, ZERO) for kelvin in (0.01, 0.05, 0.1, 1.0)]
    assert [each.value for each in found] == pytest.approx([-0.01, -0.05, -0.1, -1.0])
    assert [round(each.limit, 2) for each in found] == [0.01, 0.01, 0.01, 0.03]
    with pytest.raises(OutOfRangeError):
        calibration.difference(0.0, ZERO + 0.1)


@pytest.mark.parametrize("third", [-6e-9, 2e-8, -1e-7])
def test_the_optimum_of_a_cubic_has_its_closed_form(third):
    meter = Accuracy(0.1, offset=3.5e-6)
    model = model_of(polynomial(third), range(-60, 61, 5), voltmeter=meter)
    h = np.cbrt(3 * (3.5e-6 + 0.6 * PAPER.standard_sensitivity(ZERO)) / (2 * abs(third)))
    optimum = model.optimum(ZERO)
    assert optimum.span == pytest.approx(2 * h, abs=0.11)
    assert optimum.limited_by is None


def test_the_linearisation_error_is_the_taylor_series():
    model = model_of(polynomial(-6e-9, -2e-11), range(-40, 41, 5))
    assert model.at(ZERO, 60)[1] == pytest.approx(6e-9 * 30**2 / 6 + 2e-11 * 30**4 / 120)


def test_ideal_type_k_between_the_papers_limits():
    model, means = model_of(type_k, range(-30, 41, 5)), ZERO + np.arange(-10, 16, 5)
    spans = [model.optimum(mean).span for mean in means]
    assert spans == [40, 50, 60, 70, 60, 50]

    def percent(mean, span):
        return 100 * sum(model.at(mean, span)) / PAPER.standard_sensitivity(mean)

    limits = list(map(percent, means, spans))
    assert (min(limits), max(limits)) == pytest.approx((1.25, 1.70), abs=0.025)
    assert percent(ZERO, 10) == pytest.approx(6.1, abs=0.02)


def test_what_holds_the_optimum_back_is_named():
    def optimum(*baths):
        limits = [(ZERO + low, ZERO + high) for low, high in baths]
        return model_of(type_k, range(-30, 41, 5), baths=limits).optimum(ZERO)

    assert optimum((-45, 80), (-20, 80)) == Optimum(60, "curve")
    assert optimum((-20, 80), (-25, 80)) == Optimum(50, "bath")
    assert optimum((-45, 12), (-45, 15)) == Optimum(30, "bath")
    assert optimum((-1, 80), (-1, 80)) is None


def test_a_chance_zero_does_not_choose_the_span():
    third, h = -6e-8, 40
    emf = polynomial(third, -20 * third / h**2)
    model = model_of(emf, range(-50, 51, 5))
    assert (emf(h) - emf(-h)) / (2 * h) == pytest.approx(PAPER.standard_sensitivity(ZERO))
    assert model.at(ZERO, 2 * h)[1] == pytest.approx(-third * h**2 / 24, rel=1e-3)


def test_with_a_noisy_curve_the_limit_still_holds_the_linearisation_error():
    draw, degrees, held = np.random.default_rng(0), range(-30, 41, 5), []
    for _ in range(100):
        model = model_of(type_k, degrees, noise=draw.normal(0, 0.03, len(degrees)))
        span = model.optimum(ZERO).span
        secant = (type_k(span / 2) - type_k(-span / 2)) / span
        held.append(abs(secant - PAPER.standard_sensitivity(ZERO)) <= model.at(ZERO, span)[1])
        assert 45 <= span <= 60
    assert np.mean(held) >= 0.93


def test_repeats_of_one_temperature_are_not_more_curve_points():
    with pytest.raises(AnalysisError, match=r"too few curve points.*needs 7.*there are 6"):
        model_of(type_k, [*range(-30, 30, 10)] * 3)


@pytest.mark.parametrize("thermometers", ["ab", "aa"])
def test_the_standard_uncertainty_agrees_with_gtc(thermometers):
    def within(limit):
        return ureal(0, type_b.uniform(limit))

    errors = {name: (within(0.15), within(0.002)) for name in thermometers}
    t_a, t_b = (
        t + errors[name][0] + errors[name][1] * t
        for name, t in zip(thermometers, (-30, 30), strict=True)
    )
    volts = type_k(-30) - type_k(30)
    expected = (volts * (1 + within(25e-6)) + within(3.5e-6)) / (t_a - t_b)
    curve, bench = model_of(type_k, range(-30, 41, 5)).curve, apparatus(thermometers, 0.15, 0.002)
    found = quantities([reading(-30, 30, volts)], Scatter(0, 0), curve, bench, 100_000)
    plain, corrected = found["sensitivity"], found["sensitivity_corrected"]
    assert plain.value == pytest.approx(expected.x, rel=1e-12)
    assert corrected.u == pytest.approx(expected.u, rel=0.01)
    assert plain.u == pytest.approx(np.hypot(expected.u, plain.value - corrected.value), rel=0.01)
    assert plain.low < PAPER.standard_sensitivity(ZERO) < plain.high
    assert (corrected.budget.get("probe_offset", 0) < 1e-9) == (thermometers == "aa")


@pytest.mark.parametrize(("curvature", "order"), [(0.0, 1), (0.01, 2)])
def test_the_data_choose_the_order_of_the_sensitivity(curvature, order):
    x = np.arange(-12.5, 13, 5)
    zigzag = 0.01 * (-1) ** np.arange(6)
    assert choose_order(x, 350 + 0.5 * x + curvature * x**2 + zigzag) == order
    assert [choose_order(x[:n], x[:n]) for n in (1, 2)] == [0, 1]


@pytest.mark.parametrize(
    ("shares", "cause"),
    [
        ((1, 1, 1), None),
        ((0.11, 0.11, 0.11), None),
        ((-1, -1, -1), "polarity is reversed"),
        ((0.001, -0.002, 0), "open or shorted"),
        ((1, 1, 0), "loose contact.*40.0 °C"),
    ],
)
def test_wiring_faults_are_named(shares, cause):
    points = zip((-30, 20, 40), shares, strict=True)
    fault = wiring_fault([reading(t, 10, s * (type_k(t) - type_k(10))) for t, s in points], PAPER)
    assert fault is None if cause is None else re.search(cause, fault)
