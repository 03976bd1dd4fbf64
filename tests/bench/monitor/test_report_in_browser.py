"""A report on a phone and on paper. It stands here to share the live page's browser."""

import pytest

from bench.report.about import About
from bench.report.blocks import Section, Table
from bench.report.figures import plot, series
from bench.report.page import render_report
from metrology.results import Results

HEADINGS = ["T_c, K", *(f"Quantity {number}, mV/K" for number in range(5)), "Flags"]
OVERHANG = """() => Math.max(...[...document.querySelectorAll("td, .plot .main-svg")].map(
    (part) => part.getBoundingClientRect().right
        - part.closest("figure, body").getBoundingClientRect().right))"""


@pytest.fixture
def report(browser, tmp_path):
    table = Table(HEADINGS, [["300", *["55.16 ± 0.58"] * 5, "joint_failed"]], "Of A_123, t_cold.")
    figure = plot("Against T_c.", [series("V_th", [1, 2], [3, 4])], "T_c, K", "S")
    sections = [Section("Result", [table, figure, figure])]
    path = tmp_path / "report.html"
    path.write_text(render_report(About("m", "T"), Results(), sections), encoding="utf-8")
    with browser.new_context(viewport={"width": 390, "height": 700}, has_touch=True) as context:
        page = context.new_page()
        page.goto(path.as_uri())
        yield page


def test_a_report_fits_a_phone_and_then_paper(report):
    assert report.evaluate(OVERHANG) <= 0
    assert report.locator("td", has_text="joint_failed").inner_text().startswith("Flags")
    assert "T_c" not in report.inner_text("body") and report.locator("td sub").is_visible()
    assert "V_th" not in report.text_content(".legend")
    assert report.inner_text("caption") == "Of A_123, t_cold."

    area = report.locator(".nsewdrag").first
    before = report.text_content(".xaxislayer-above")
    area.drag_to(area, source_position={"x": 20, "y": 20}, target_position={"x": 120, "y": 90})
    assert report.text_content(".xaxislayer-above") == before

    report.set_viewport_size({"width": 650, "height": 700})
    report.wait_for_function("document.querySelector('.plot').layout.width > 600")
    report.emulate_media(media="print")
    report.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert report.evaluate(OVERHANG) <= 0


def test_a_plot_downloads_as_svg(browser, report):
    with browser.new_context() as context:  # a phone has no buttons over its plots
        page = context.new_page()
        page.goto(report.url)
        page.locator(".plot").first.hover()
        with page.expect_download() as download:
            page.locator("[data-title^='Download plot']").first.click()
        assert download.value.suggested_filename == "plot.svg"
        assert download.value.path().read_text(encoding="utf-8").startswith("<svg")
