"""The steady-point analysis, on points whose module is known."""

from dataclasses import replace

import numpy as np
import pytest

from metrology.errors import AnalysisError
from metrology.steady.analysis import SteadyPoints, Tolerances, analyse_steady
from tests.metrology.steady.points import TRUTH, exact, values


def analyse(points, trials=2000, **tolerances):
    return analyse_steady(points, Tolerances(**tolerances), trials)


@pytest.mark.parametrize("absent", [[], ["q_hot"], ["q_cold"], ["q_hot", "q_cold"]])
def test_exact_points_give_the_truth(absent):
    results = analyse(replace(exact(), **dict.fromkeys(absent)))
    names = list(TRUTH)[: 2 if len(absent) == 2 else 4]
    found = {name: quantity.value for name, quantity in results.summary.items()}
    assert found == pytest.approx({name: TRUTH[name] for name in names})
    assert ["scatter alone" in warning for warning in results.warnings] == [True]


def test_intervals_hold_the_truth_under_noise_and_calibration_errors():
    rng, true, hits = np.random.default_rng(0), exact(), []

    def off(limit):
        return rng.uniform(-limit, limit)

    for _ in range(150):
        noise, heat_gain = rng.standard_normal((6, 12)), 1 + off(0.01)
        points = SteadyPoints(
            true.voltage * (1 + off(0.002)) + 0.005 * noise[0],
            true.current * (1 + off(0.002)) + 0.002 * noise[1],
            true.t_hot + off(0.1) + 0.05 * noise[2],
            true.t_cold + off(0.1) + 0.05 * noise[3],
            true.q_hot * heat_gain + 0.2 * noise[4],
            true.q_cold * heat_gain + 0.2 * noise[5],
        )
        limits = {"voltage": 0.002, "current": 0.002, "heat_flow": 0.01, "temperature": 0.1}
        summary = analyse(points, 1000, **limits).summary
        hits.append([summary[n].low < value < summary[n].high for n, value in TRUTH.items()])
    assert np.mean(hits, axis=0) == pytest.approx([0.95] * 4, abs=0.045)


def test_a_sensors_offset_acts_as_a_fit_to_shifted_points_would():
    true = exact()
    hot, cold = (
        analyse(replace(true, **{face: getattr(true, face) + 0.01})).summary
        for face in ("t_hot", "t_cold")
    )
    for name, quantity in analyse(true, temperature=0.01 * 3**0.5).summary.items():
        moves = [shifted[name].value - quantity.value for shifted in (hot, cold)]
        assert quantity.extra["gum_u"] == pytest.approx(np.hypot(*moves), rel=0.01)


def test_points_that_cannot_give_a_result():
    true = exact()
    with pytest.raises(AnalysisError, match="cannot be told apart"):
        analyse(replace(true, t_hot=true.t_cold + 20 * true.current))
    with pytest.raises(AnalysisError, match="at least 4"):
        analyse(SteadyPoints(*(column[:3] for column in list(vars(true).values())[:4])))


def test_heat_flows_that_do_not_add_up():
    true = exact()
    warnings = " ".join(analyse(replace(true, q_cold=-true.q_cold)).warnings)
    assert "differs from U·I" in warnings and "heat flows imply α" in warnings
    results = analyse(replace(true, q_hot=3 * true.q_hot))
    assert results.incomplete and list(results.summary) == ["resistance", "seebeck"]


def test_one_load_is_refused_whichever_meter_is_noisiest():
    rng, delta = np.random.default_rng(0), np.linspace(10, 90, 12)
    for _ in range(30):
        noise = rng.standard_normal((3, 12)) * rng.uniform(0, [[0.003], [0.001], [0.3]])
        voltage, current = delta / 30 + noise[0], delta / 120 + noise[1]
        with pytest.raises(AnalysisError, match="one load"):
            analyse(SteadyPoints(voltage, current, 293 + delta + noise[2], np.full(12, 293.0)))


def test_offsets_do_not_make_one_load_look_like_several():
    rng, delta = np.random.default_rng(0), np.linspace(10, 90, 200)
    hot = 298 + delta + 0.1 * rng.standard_normal(200)
    with pytest.raises(AnalysisError, match="cannot be told apart"):
        analyse(SteadyPoints(delta / 30 + 0.1, delta / 120, hot, np.full(200, 293.0)))


def test_with_no_delta_t_there_is_only_a_resistance():
    true = exact()
    points = SteadyPoints(3.5 * true.current, true.current, true.t_cold, true.t_cold)
    results = analyse(points, temperature=0.1)
    assert values(results.summary) == pytest.approx({"resistance": 3.5})


def test_a_generator_whose_delta_t_drifts_gets_load_lines_over_its_range():
    delta, load = np.linspace(10, 80, 240), np.resize([1, 2, 5], 240)
    current, noise = 0.05 * delta / (2 + load), np.random.default_rng(0).normal(0, 1e-3, 240)
    points = analyse(SteadyPoints(current * load + noise, current, delta, 0 * delta)).points
    assert len(points) >= 8
    for found in (values(point.quantities) for point in points):
        assert found["resistance"] == pytest.approx(2, rel=0.02)
        assert found["max_power"] == pytest.approx((0.05 * found["delta_t"]) ** 2 / 8, rel=0.01)


def log_of(currents, heating=0.0, every=10, timed=True, volts=None):
    """A module of 2 Ω and 50 mV/K that settles in 100 s, with thermometers 25 s behind it."""
    rows, delta, shown = [], 0.0, 0.0
    for second, (amps, kelvin) in enumerate(np.broadcast(currents, heating)):
        amps = amps if volts is None else (volts - 0.05 * delta) / 2
        delta += (15 * amps + kelvin - delta) / 100
        shown += (delta - shown) / 25
        rows.append((2 * amps + 0.05 * delta, amps, 295 + shown, 295, second))
    voltage, current, hot, cold, time = np.array(rows[::every]).T
    noise = np.random.default_rng(0).normal(0, [[3e-4], [0.02]], (2, len(time)))
    return SteadyPoints(
        voltage + noise[0], current, hot + noise[1], cold, time=time if timed else None
    )


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    "log",
    [
        {"currents": np.full(400, 0.8)},
        {"currents": np.full(400, 0.8), "every": 50},
        {"currents": np.full(5000, 0.8), "every": 2},
        {"currents": np.repeat([0, 0.8], [200, 600])},
        {"currents": np.full(600, 0.8), "volts": 2.0},
        {"currents": np.repeat([0.4, 0.8, 1.2], 400)},
        {"currents": np.repeat([0.8, 0], 500)},
        {"currents": np.zeros(500), "heating": 20.0},
    ],
)
def test_lagging_thermometers_give_no_alpha_or_one_that_holds(log, timed):
    try:
        summary = analyse(log_of(**log, timed=timed)).summary
    except AnalysisError as error:
        assert np.ptp(log["currents"][200:]) == 0 and "switched off" in str(error)
    else:
        assert summary["seebeck"].low < 0.05 < summary["seebeck"].high


def test_settled_points_at_one_current_still_give_alpha():
    points = log_of(np.full(12_000, 0.8), np.repeat([0, 10, 18, 25, 30, 34, 37, 39], 1500), 1)
    settled = SteadyPoints(*(c if c is None else c[1499::1500] for c in vars(points).values()))
    seebeck = analyse(settled).summary["seebeck"]
    assert seebeck.low < 0.05 < seebeck.high and seebeck.u < 0.001


@pytest.mark.parametrize("absent", [[], ["q_hot"], ["q_cold"]])
def test_the_greatest_efficiency_is_the_textbooks(absent):
    level, load = (x.ravel() for x in np.meshgrid([50.0, 150], [0.5, 1, 2, 4, 10]))
    drawn, hot = 0.05 * level / (2 + load), 300 + level
    heat_in = 0.05 * drawn * hot - drawn**2 + level / 1.6
    points = SteadyPoints(drawn * load, drawn, hot, hot - level, heat_in, heat_in - drawn**2 * load)
    found = analyse(replace(points, **dict.fromkeys(absent)), heat_flow=0.03).points
    for point, t_hot in zip(found, (350, 450), strict=True):
        root = (1 + 0.05**2 * 1.6 / 2 * (t_hot + 300) / 2) ** 0.5
        right = (1 - 300 / t_hot) * (root - 1) / (root + 300 / t_hot)
        efficiency = point.quantities["max_efficiency"]
        assert efficiency.value == pytest.approx(right)
        assert efficiency.u == pytest.approx(right * 0.03 / 3**0.5, rel=0.1)
