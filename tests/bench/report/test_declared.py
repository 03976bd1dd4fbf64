import pytest

from bench.report.about import About
from bench.report.blocks import Figure
from bench.report.certificate.units import digital_si
from bench.report.declared import headline, result_sections
from bench.report.result_files import result_rows
from metrology.outputs import Flag, Output, Sources
from metrology.results import Point, Quantity, Results

RESISTANCE = {"resistance": Output("Resistance", "R", "Ω")}
PLACED = RESISTANCE | {"t": Output("Temperature", "T", "K", shown="°C", place=True)}


def ohms(value):
    return Quantity(value, "Ω", 1e-4, value - 1e-4, value + 3e-4, {"meter": 1.0})


def point(number, *flags):
    kelvin = 300.0 + number
    found = {
        "resistance": ohms(0.047 + number / 1000),
        "t": Quantity(kelvin, "K", 0, kelvin, kelvin),
    }
    return Point(found, list(flags), f"step {number}")


def blocks(outputs, results, flags=None):
    sections = result_sections(outputs, flags or {}, Sources(), results)
    return [block for section in sections for block in section.blocks]


def test_the_whole_run_alone():
    results = Results(summary={"resistance": ohms(0.047)})
    table = headline(RESISTANCE, results)
    assert table.rows == [["Resistance, R", "47.00 ± 0.10", "46.90 to 47.30", "mΩ"]]
    shown, budget = blocks(RESISTANCE, results)
    assert shown == table and budget.data[0]["name"] == "meter"


def test_points_are_plotted_against_their_place_with_lopsided_intervals():
    results = Results([point(0), point(1, "odd"), point(2)])
    table, meaning, plot, _ = blocks(PLACED, results, {"odd": Flag("it is odd")})
    assert table.headings == ["Point", "T, °C", "R, mΩ", "95 % interval", "Flags"]
    assert table.rows[1] == ["step 1", "27.85", "48.00 ± 0.10", "47.90 to 48.30", "odd"]
    assert meaning == "odd: it is odd."
    sound, doubted = plot.data
    assert (sound["x"], sound["y"], doubted["x"]) == ([26.85, 28.85], [47, 49], [27.85])
    assert doubted["error_y"]["array"] == pytest.approx([0.3])
    assert doubted["error_y"]["arrayminus"] == pytest.approx([0.1])


def test_without_a_place_they_go_by_name_and_what_is_undeclared_is_still_reported():
    results = Results([point(0), point(1)])
    table, plot, _ = blocks(RESISTANCE, results)
    assert isinstance(plot, Figure) and plot.layout["xaxis"]["ticktext"] == ["step 0", "step 1"]
    assert "t, K" in table.headings and "t, K" not in headline(RESISTANCE, results).headings


def test_a_headline_has_both_ends_of_many_points_and_the_whole_run():
    results = Results([point(n) for n in range(100)], {"resistance": ohms(2.0)})
    table = headline(PLACED, results)
    assert (len(table.rows), table.rows[0][0], table.rows[-1][0]) == (12, "step 0", "step 99")
    assert "12 of 100 points" in table.caption and "R = 2.00000 ± 0.00010 Ω" in table.caption


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("1", r"\one"),
        ("1/K", r"\kelvin\tothe{-1}"),
        ("W/(m·K²)", r"\watt\metre\tothe{-1}\kelvin\tothe{-2}"),
        ("m^2/s", r"\metre\tothe{2}\second\tothe{-1}"),
        ("kg m⁻³", r"\kilogram\metre\tothe{-3}"),
        ("counts/s", "|counts/s"),
    ],
)
def test_units_in_the_digital_si(unit, written):
    assert digital_si(unit) == written


def test_a_row_of_results_has_its_points_name_if_nothing_else_places_it():
    results = Results([point(0)])
    named, placed = (result_rows(About("", "", outputs=o), results) for o in (RESISTANCE, PLACED))
    assert [row[1] for row in named] == ["step", "step 0"] and "step" not in placed[0]
