"""A laboratory's method says which keys stand behind a line, and its user is told of defaults."""

import pytest
from pypdf import PdfReader

from tests.support import results_of, write

WITH_LEADS = '''
import thermobench as tb
from iv import Iv


class Leads(tb.Settings):
    length: tb.Length = 1.0
    diameter: tb.Length = 0.5e-3
    resistance: tb.Resistance | None = None


class WithLeads(Iv):
    """Resistance, less that of the leads"""

    name = "with-leads"
    sources = tb.Sources(
        stated_by={"leads": ("leads.length", "leads.diameter")},
        overridden_by={"leads": ("leads.resistance",)},
    )

    class Wiring(Iv.Wiring):
        leads: Leads = Leads()

    def evaluate(self, data):
        leads = data.wiring.leads
        limit = leads.resistance or 2.2e-8 * leads.length / leads.diameter**2
        inputs = {
            "i": data.points[-1].mean("current"),
            "v": data.points[-1].mean("voltage"),
            "r": tb.rectangular(0.0, limit, source="leads"),
        }
        return tb.evaluate(lambda i, v, r: {"resistance": v / i - r}, inputs, trials=1000)
'''


def measured_with(lab, keys, source=WITH_LEADS):
    write(lab.folder / "leads.py", source)
    lab.edit("iv.yaml", ("method: iv", "method: with-leads"))
    lab.edit("bench.yaml", ("\niv:", f"\nwith-leads:\n  leads: {keys}\n"))
    options = "--bench", "bench.yaml", "--sim", "--plugin", "leads.py", "--out", "run"
    return lab("run", "iv.yaml", *options)


def test_a_default_that_matters_is_named_in_terminal_report_and_certificate(lab):
    assert measured_with(lab, "{length: 1 m, diameter: }") == 0
    advice = "Fill in leads.diameter."
    assert "hold much of the variance of R (" in lab.said and advice in lab.said
    found = results_of(lab.folder / "run")["summary"]["resistance"]
    assert found["missing_keys"] == {"leads": ["leads.diameter"]}
    assert (found["basis"]["leads"], found["basis"]["voltmeter"]) == ("default", "stated")
    assert found["basis"]["voltage_scatter"] == "measured"
    report = (lab.folder / "run" / "report.html").read_text(encoding="utf-8")
    assert advice in report and "What was assumed" in report
    assert lab("certificate", "run", "--draft", "--plugin", "leads.py") == 0
    pages = PdfReader(lab.folder / "run" / "certificate.pdf").pages
    assert advice in " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.mark.parametrize("keys", ["{length: 1 m, diameter: 0.5 mm}", "{resistance: 0.1 Ω}"])
def test_keys_that_are_written_are_stated_even_at_their_default_values(lab, keys):
    assert measured_with(lab, keys) == 0
    results = results_of(lab.folder / "run")
    assert results["summary"]["resistance"]["basis"]["leads"] == "stated"
    assert results["warnings"] == []


def test_a_default_that_hardly_matters_is_listed_without_a_warning(lab):
    assert measured_with(lab, "{length: 1 mm}") == 0
    results = results_of(lab.folder / "run")
    assert results["summary"]["resistance"]["basis"]["leads"] == "default"
    assert results["warnings"] == []


def test_a_key_that_does_not_exist_is_refused_as_the_method_is_loaded(lab):
    assert measured_with(lab, "{}", WITH_LEADS.replace('leads.diameter")', 'leads.gauge")')) == 2
    assert "'leads.gauge', which is no key of its Wiring or its Recipe" in lab.said
