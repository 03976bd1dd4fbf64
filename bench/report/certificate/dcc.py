"""The certificate for machines: PTB's digital calibration certificate, version 3.3.0."""

import math
from collections.abc import Iterator
from importlib.metadata import version
from xml.etree.ElementTree import Element, indent, tostring

from bench.report.certificate.content import MISSING, UNCERTAINTY, Certificate, Standard
from bench.report.certificate.form import Party, printable
from bench.report.certificate.statement import PROBABILITY, expanded
from bench.report.certificate.units import digital_si
from metrology.results import Point, Quantity

_ROOT = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "schemaVersion": "3.3.0",
}
_NO_COUNTRY = "ZZ"  # which ISO 3166 leaves unassigned
_CONFORMITY = {"pass": "pass", "fail": "fail", "undecided": "noPass"}  # in the schema's words


def render_dcc(certificate: Certificate) -> bytes:
    root = _node(
        "digitalCalibrationCertificate",
        _administrative(certificate),
        _node("measurementResults", _measurement(certificate)),
        **_ROOT,
    )
    indent(root)
    xml: bytes = tostring(root, "utf-8", xml_declaration=True)
    return xml + b"\n"


def _node(tag: str, *content: Element | str | None, **attributes: str) -> Element:
    node = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    for part in content:
        if isinstance(part, str):
            node.text = printable(part) or MISSING
        elif part is not None:
            node.append(part)
    return node


def _optional(tag: str, value: object) -> Element | None:
    return _node(tag, str(value)) if value else None


def _text(tag: str, *paragraphs: str) -> Element:
    return _node(tag, *(_node("content", text, lang="en") for text in paragraphs))


def _administrative(certificate: Certificate) -> Element:
    form, (began, ended) = certificate.form, certificate.about.days
    replaced = (
        _node("typeOfChange", "substituted"),
        _node("replacedUniqueIdentifier", form.replaces),
    )
    # In the identifier, so that even a reader which skips the statements cannot miss it.
    marks = [mark.partition(":")[0] for mark in certificate.marks]
    core = _node(
        "coreData",
        _node("countryCodeISO3166_1", form.laboratory.country or _NO_COUNTRY),
        _node("usedLangCodeISO639_1", "en"),
        _node("mandatoryLangCodeISO639_1", "en"),
        _node("uniqueIdentifier", " ".join([*marks, form.number])),
        _optional("receiptDate", form.item.received),
        _node("beginPerformanceDate", str(began)),
        _node("endPerformanceDate", str(ended)),
        _node("performanceLocation", "laboratory"),
        _node("issueDate", str(certificate.issued)),
        _node("reportAmendedSubstituted", *replaced) if form.replaces else None,
    )
    maker = form.item.manufacturer
    item = _node(
        "item",
        _text("name", form.item.name),
        _text("description", f"Condition: {form.item.condition or MISSING}"),
        _node("manufacturer", _text("name", maker)) if maker else None,
        _serial(form.item.serial),
    )
    software = _text("name", "thermobench"), _node("release", version("thermobench"))
    return _node(
        "administrativeData",
        _node("dccSoftware", _node("software", *software)),
        core,
        _node("items", item),
        _node("calibrationLaboratory", _contact("contact", form.laboratory)),
        _node(
            "respPersons",
            _person(form.authorised_by, "Authorised by", signs=True),
            _person(form.measured_by, "Measured by") if form.measured_by else None,
        ),
        _contact("customer", form.customer),
        _node("statements", *_statements(certificate)),
    )


def _serial(serial: str) -> Element:
    parts = _node("issuer", "manufacturer"), _node("value", serial), _text("name", "Serial number")
    return _node("identifications", _node("identification", *parts))


def _contact(tag: str, party: Party) -> Element:
    location = _node("location", _text("further", party.address))
    return _node(tag, _text("name", party.name), _optional("eMail", party.email), location)


def _person(name: str, role: str, signs: bool = False) -> Element:
    person = _node("person", _text("name", name))
    return _node("respPerson", person, _node("role", role), _node("mainSigner", str(signs).lower()))


def _statements(certificate: Certificate) -> Iterator[Element]:
    for name, text in (
        *(("Status", mark) for mark in certificate.marks),
        *(("Why this draft cannot be issued", why) for why in certificate.objections),
        ("Uncertainty", UNCERTAINTY),
        ("Traceability", certificate.form.traceability),
        *(("Remark", remark) for remark in certificate.remarks()),
        *certificate.records.items(),
        ("Scope", certificate.scope),
    ):
        yield _node("statement", _text("name", name), _text("declaration", text))
    if verdict := certificate.results.verdict:
        said = _text("name", "Conformity"), _text("declaration", certificate.conformity)
        yield _node("statement", *said, _node("conformity", _CONFORMITY[verdict]))


def _measurement(certificate: Certificate) -> Element:
    statement, title = certificate.statement, certificate.about.title
    method = _node("usedMethod", _text("name", title), _text("description", statement.procedure))
    equipment = [_equipment(standard) for standard in certificate.standards]
    conditions = (
        _node("influenceCondition", _text("name", name), _node("data", _text("text", text)))
        for name, text in certificate.conditions.items()
    )
    points = [_point(certificate, point) for point in certificate.points]
    nothing = _text("name", title), _node("data", _text("text", "There is no result."))
    return _node(
        "measurementResult",
        _text("name", title),
        _text("description", statement.measurand) if statement.measurand else None,
        _node("usedMethods", method),
        _node("measuringEquipments", *equipment) if equipment else None,
        _node("influenceConditions", *conditions),
        _node("results", *(points or [_node("result", *nothing)])),
    )


def _equipment(standard: Standard) -> Element:
    number, date, due = (
        str(getattr(standard.calibration, key) or MISSING) for key in ("certificate", "date", "due")
    )
    return _node(
        "measuringEquipment",
        _text("name", standard.name),
        _text("description", f"Calibrated {date}, due {due}, certificate {number}"),
        _node("model", standard.model),
        _serial(standard.serial) if standard.serial else None,
    )


def _point(certificate: Certificate, point: Point) -> Element:
    doubts = " ".join(certificate.results.doubts(point))
    stated = certificate.columns([point]).items()
    return _node(
        "result",
        _text("name", certificate.name_of(point)),
        _text("description", f"In doubt: {doubts}") if doubts else None,
        _node("data", *(_quantity(n, output.words, point.quantities[n]) for n, output in stated)),
    )


def _quantity(name: str, words: str, quantity: Quantity) -> Element:
    """Unrounded, and labelled with its name in `results.json`."""
    reach, factor = expanded(quantity)
    uncertainty = _node(
        "si:expandedMU",
        _node("si:valueExpandedMU", _number(reach)),
        _node("si:coverageFactor", _number(factor)),
        _node("si:coverageProbability", _number(PROBABILITY)),
    )
    real = _node(
        "si:real",
        _node("si:label", name),
        _node("si:value", _number(quantity.value)),
        _node("si:unit", digital_si(quantity.unit)),
        _node("si:measurementUncertaintyUnivariate", uncertainty) if quantity.u else None,
    )
    return _node("quantity", _text("name", words), real)


def _number(value: float) -> str:
    return repr(float(value)) if math.isfinite(value) else "NaN"
