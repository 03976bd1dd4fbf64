import pytest

from bench.report.figures import COLOURS, budget_bars, series


def test_no_two_sources_of_a_budget_share_a_colour():
    budget = {f"source {n}": n / 500 for n in range(1, 31)} | {"smaller sources": 0.07}
    bars = budget_bars("", {"R": budget}).data
    assert len({bar["marker"]["color"] for bar in bars}) == len(bars) == len(COLOURS) + 1
    assert [bar["name"] for bar in bars[-2:]] == ["source 30", "smaller sources"]
    assert sum(bar["x"][0] for bar in bars) == pytest.approx(100)


def test_values_that_differ_only_in_their_sixth_digit_make_no_steps():
    values = [100 + 1e-4 * n / 299 for n in range(300)]
    assert series("", range(300), values)["y"] == pytest.approx(values, abs=1e-9)
    assert series("", [0, 1], [1 / 3, 1.0])["y"] == [0.3333333, 1.0]
