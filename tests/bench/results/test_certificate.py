import shutil
from datetime import date
from xml.etree import ElementTree

import pytest
import yaml
from pypdf import PdfReader

import bench
from bench.cli import main
from bench.report.about import About
from bench.report.certificate.statement import expanded
from bench.results import certifying
from bench.results.analysis import analyse_folder
from bench.store.writer import StoreWriter
from metrology.results import Quantity
from tests.support import PUBLIC, ROOT, needs_public_data, results_of, write

SI, DCC = "{https://ptb.de/si}", "{https://ptb.de/dcc}"
MARKUP = '#panic("x") *Müller* <b>&amp; $x$ \\n @y // ]'
SOUND = {"date": "2001-01-01", "due": "2999-01-01", "certificate": "C-1042"}
FIELDS = {
    "number": "TB-42",
    "laboratory": {"name": "The lab", "address": "Street 1\nTown", "country": "de"},
    "customer": {"name": f"\u202e{MARKUP}", "address": "Road\a2"},
    "item": {"name": "Specimen", "serial": "SN #17", "condition": "new"},
    "authorised_by": "Its head",
    "environment": "(23 ± 1) °C",
    "traceability": "Through an accredited laboratory.",
}
STATED = {
    "tem": {"cs.seebeck": r"\volt\kelvin\tothe{-1}", "cs.resistance": r"\ohm", "cs.zt": r"\one"},
    "thermopile": {"t_mean": r"\kelvin", "joint.sensitivity": r"\volt\kelvin\tothe{-1}"},
    "microcalorimeter": {"frequency": r"\hertz", "joint.efficiency": r"\one"},
    "seebeck": {"seebeck": r"\volt\kelvin\tothe{-1}", "resistivity": r"\ohm\metre"},
}
RECIPES = {
    "thermopile": "t_mean: [5 °C]\ncurve: {lowest: -10 °C, highest: 25 °C, step: 5 K, "
    "reference: 10 °C}\nrepeats: 2\nreadings: 3",
    "seebeck": "temperatures: [300 K, 320 K]\nsample: {diameter: 3 mm, spacing: 4 mm}",
}


def fill_in(folder, **changes):
    instruments = dict.fromkeys(results_of(folder)["instruments"], SOUND)
    fields = FIELDS | {"instruments": instruments} | changes
    return write(folder / "certificate.yaml", yaml.safe_dump(fields))


def certify(folder, *words):
    return main(["certificate", str(folder), *map(str, words)])


def pages(folder):
    return [" ".join(p.extract_text().split()) for p in PdfReader(folder / "certificate.pdf").pages]


@pytest.fixture(scope="module")
def runs(tmp_path_factory, finished):
    top = tmp_path_factory.mktemp("certified")
    shutil.copytree(finished.folder, top / "tem")
    stored = ROOT / "tests" / "data" / "runs" / "format-1" / "microcalorimeter"
    bench.analyze(shutil.copytree(stored, top / "microcalorimeter"))
    for method, text in RECIPES.items():
        bench.run(write(top / "r.yaml", f"method: {method}\n{text}"), sim=True, out=top / method)
    return top


@pytest.fixture(scope="module", params=STATED)
def issued(request, runs):
    folder = shutil.copytree(runs / request.param, runs / "issued" / request.param)
    fill_in(folder)
    assert certify(folder) == 0
    return folder


@pytest.fixture
def run(runs, tmp_path):
    return shutil.copytree(runs / "seebeck", tmp_path / "run")


@pytest.fixture(scope="module")
def schema():
    import xmlschema

    return xmlschema.XMLSchema(PUBLIC / "dcc" / "v3.3.0" / "dcc.xsd", allow="local")


@needs_public_data
def test_the_xml_is_a_valid_dcc(issued, schema):
    schema.validate(issued / "certificate.xml")


@needs_public_data
def test_so_is_a_draft_with_no_field_and_no_result(run, schema):
    bench.analyze(run, exclude=[p["step"] for p in results_of(run)["points"]], reason="all wrong")
    assert certify(run, "--draft") == 0
    schema.validate(run / "certificate.xml")


def test_the_xml_has_the_numbers_of_the_results(issued):
    points = results_of(issued)["points"]
    found = list(ElementTree.parse(issued / "certificate.xml").iter(f"{DCC}result"))
    assert len(found) == len(points) > 0
    for result, point in zip(found, points, strict=True):
        reals = {real.findtext(f"{SI}label"): real for real in result.iter(f"{SI}real")}
        for name, unit in STATED[issued.name].items():
            assert reals[name].findtext(f"{SI}unit") == unit
        for name, real in reals.items():
            q = point["quantities"][name]
            assert float(real.findtext(f"{SI}value")) == q["value"]
            if q["u"]:
                reach = float(real.findtext(f".//{SI}valueExpandedMU"))
                assert reach == max(q["high"] - q["value"], q["value"] - q["low"])
                factor = float(real.findtext(f".//{SI}coverageFactor"))
                assert reach / factor == pytest.approx(q["u"], rel=1e-12)


def test_every_page_is_numbered_and_marked_and_text_stays_text(issued):
    found = pages(issued)
    assert len(found) == 2
    for number, page in enumerate(found, 1):
        assert f"Page {number} of 2" in page and "TB-42" in page
        assert "SIMULATED" in page and "DRAFT" not in page
    assert MARKUP in found[0] and "C-1042" in found[0] and "signature" in found[0]
    assert results_of(issued)["checksum"] in found[0] and "End of the certificate" in found[1]
    texts = [node.text for node in ElementTree.parse(issued / "certificate.xml").iter()]
    assert MARKUP in texts and "SIMULATED TB-42" in texts


def test_the_paper_states_value_and_expanded_uncertainty(run):
    assert certify(run, "--draft") == 0
    q = results_of(run)["points"][0]["quantities"]["seebeck"]
    reach = 1e6 * max(q["high"] - q["value"], q["value"] - q["low"])
    assert 1 < reach < 99
    places = 1 if reach < 9.95 else 0  # U has two digits
    assert f"−{-1e6 * q['value']:.{places}f} ± {reach:.{places}f}" in pages(run)[-1]
    assert all("DRAFT" in page for page in pages(run))


def test_u_holds_a_lopsided_interval():
    assert expanded(Quantity(10.0, "V", 2.0, 9.0, 15.0)) == (5.0, 2.5)


def test_a_refusal_names_each_field_and_leaves_a_form_that_reads(run, capsys):
    for _ in range(2):
        assert certify(run) == 2
        said = capsys.readouterr().err
        assert all(key in said for key in ("number", "customer.address", "item.name", "'scanner'"))
    assert "  scanner:" in (run / "certificate.yaml").read_text(encoding="utf-8")
    assert not [*run.glob("*.pdf"), *run.glob("*.xml")]


def test_fields_come_from_several_files_and_out_leaves_the_run_alone(run, tmp_path):
    lab = fill_in(run, number="").rename(tmp_path / "lab.yaml")
    before, out = sorted(run.iterdir()), tmp_path / "out"
    assert certify(run, "--form", lab, "--out", out) == 2
    write(out / "certificate.yaml", "number: 007")
    assert certify(run, "--form", lab, "--out", out) == 0
    assert "No. 007" in pages(out)[0] and sorted(run.iterdir()) == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("numbr: 1", "line 1: numbr"),
        ("laboratory: {country: Germany}", "two letters"),
        ("item:\n  serial: SN #17", "read as a comment"),
        ("authorised_by: Иванова", "save it as UTF-8"),
    ],
)
def test_a_slip_in_the_form_is_named(run, capsys, text, cause):
    (run / "certificate.yaml").write_bytes(text.encode("cp1251"))
    assert certify(run, "--draft") == 2
    assert cause in capsys.readouterr().err


def test_a_character_that_no_font_has_passes_only_in_a_draft(run, capsys):
    fill_in(run, remarks="\U000e0fff\U0003ff00 " + "w" * 200)
    assert certify(run) == 2
    assert "install a font" in capsys.readouterr().err
    assert certify(run, "--draft") == 0


def test_an_overdue_calibration_refuses_and_a_later_entry_is_disclosed(run, capsys):
    instruments = results_of(run)["instruments"]
    instruments["scanner"]["calibration"] = SOUND | {"due": "2002-01-01"}
    with StoreWriter.beside(run) as store:
        store.set(instruments=instruments)
    fill_in(run, instruments={"sourcemeter": SOUND | {"date": "2998-01-01"}})
    assert certify(run) == 2
    said = capsys.readouterr().err
    assert "'scanner' was overdue" in said and "'sourcemeter' was calibrated on 2998" in said
    fill_in(run)
    assert certify(run) == 0
    assert "recorded as due on 2002-01-01" in pages(run)[-1]


def test_a_mistyped_year_and_a_field_that_only_looks_filled_refuse(run, capsys):
    blank = {"scanner": SOUND | {"certificate": "\u200b "}}
    fill_in(run, issued="2962-03-02", authorised_by="\u200b", instruments=blank)
    assert certify(run) == 2
    said = capsys.readouterr().err
    assert "issued is 2962-03-02" in said and "missing: authorised_by" in said
    assert "'scanner' (certificate)" in said


def test_a_real_run_is_not_certified_before_it_ended(run, capsys, monkeypatch):
    with StoreWriter.beside(run) as store:
        store.set(simulated=False)
    monkeypatch.setattr(About, "days", (date(2990, 1, 1), date(2990, 1, 2)))
    fill_in(run)
    assert certify(run) == 2
    assert "before the run ended on 2990-01-02" in capsys.readouterr().err


def test_a_doubted_point_refuses_and_a_withheld_value_is_never_stated(run, capsys, monkeypatch):
    analysis = analyse_folder(run)
    first, second = analysis.results.points
    first.flags.append("bent")
    analysis.results.withhold(second, "open_contact")
    monkeypatch.setattr(certifying, "analyse_folder", lambda folder: analysis)
    fill_in(run)
    assert certify(run) == 2
    said = capsys.readouterr().err
    assert f"{first.step} is flagged bent" in said and f"{second.step} is unusable" in said
    assert certify(run, "--draft") == 0
    assert len(list(ElementTree.parse(run / "certificate.xml").iter(f"{DCC}result"))) == 1
    assert "In doubt" in pages(run)[-1]


def test_results_that_are_out_of_date_refuse(run, capsys):
    value = results_of(run)["points"][0]["quantities"]["seebeck"]["value"]
    path = run / "results.json"
    write(path, path.read_text(encoding="utf-8").replace(repr(value), repr(1.01 * value)))
    fill_in(run)
    assert certify(run) == 2
    assert "out of date" in capsys.readouterr().err


def test_an_amended_run_says_so_and_the_earlier_certificate_is_kept(run):
    fill_in(run)
    assert certify(run) == 0
    first = (run / "certificate.pdf").read_bytes()
    bench.analyze(run, exclude=results_of(run)["points"][0]["step"], reason="the door was open")
    fill_in(run, number="TB-43", replaces="TB-42")
    assert certify(run) == 0
    last = pages(run)[-1]
    assert all(s in last for s in ("replaces certificate TB-42", "revision 2", "the door was open"))
    assert (run / "earlier-certificate-1" / "certificate.pdf").read_bytes() == first
