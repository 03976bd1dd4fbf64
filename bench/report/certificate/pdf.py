"""The certificate on paper. All text reaches the template as data, never as markup."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from bench.report.certificate.content import MISSING, UNCERTAINTY, Certificate
from bench.report.certificate.form import Party, printable
from bench.report.certificate.statement import expanded
from bench.report.numbers import plus_minus
from metrology.errors import InputError
from metrology.outputs import Output
from metrology.results import Point, Quantity

_ARCHIVAL = ["a-2b"]


def render_pdf(certificate: Certificate) -> bytes:
    try:
        import typst
    except ImportError:
        hint = 'pip install "thermobench[certificate]"'
        raise InputError(f"a certificate needs the package typst: {hint}") from None
    template = files("bench.report").joinpath("templates", "certificate.typ").read_bytes()
    inputs = {"content": json.dumps(_printable(_content(certificate)), ensure_ascii=False)}
    # PDF/A refuses a character that no font has. The PC's fonts are searched only for such a one.
    # A draft goes ahead even so, with a box in its place.
    attempts: list[tuple[bool, Any]] = [(True, _ARCHIVAL), (False, _ARCHIVAL)]
    if certificate.draft:
        attempts.append((False, []))
    for own_fonts_only, standard in attempts:
        try:
            pdf: bytes = typst.compile(
                template,
                sys_inputs=inputs,
                ignore_system_fonts=own_fonts_only,
                pdf_standards=standard,
            )
        except typst.TypstError as error:
            cause = str(error)
        else:
            return pdf
    hint = "; install a font that has it, or use another character" if "font" in cause else ""
    raise InputError(f"the certificate cannot be set: {cause}{hint}")


def _printable(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _printable(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_printable(item) for item in content]
    return printable(content) if isinstance(content, str) else content


def _content(certificate: Certificate) -> dict[str, Any]:
    about, form, item = certificate.about, certificate.form, certificate.form.item
    facts = {
        "Item": item.name or MISSING,
        "Manufacturer": item.manufacturer,
        "Serial number": item.serial or MISSING,
        "Condition": item.condition or MISSING,
        "Customer": _party(form.customer),
        "Received": str(item.received or ""),
        "Measured": " to ".join(dict.fromkeys(map(str, about.days))) + " (UTC), at the laboratory",
        "Issued": str(certificate.issued),
    }
    return {
        "title": about.title,
        "number": form.number or MISSING,
        "item": ", ".join(filter(None, [item.name, item.serial])),
        "marks": certificate.marks,
        "issued": certificate.issued.timetuple()[:3],
        "laboratory": form.laboratory.name or MISSING,
        "address": _party(form.laboratory).partition("\n")[2],
        "facts": _pairs(facts),
        "objections": certificate.objections,
        "procedure": certificate.statement.procedure,
        "conditions": _pairs(certificate.conditions),
        "measurand": certificate.statement.measurand,
        "results": _tables(certificate),
        "uncertainty": UNCERTAINTY,
        "remarks": list(certificate.remarks()),
        "traceability": form.traceability or MISSING,
        "standards": [
            [s.name, s.model, s.serial or "–"]
            + [str(value or MISSING) for value in s.calibration.model_dump().values()]
            for s in certificate.standards
        ],
        "records": _pairs(certificate.records),
        "scope": certificate.scope,
        "conformity": certificate.conformity,
        "signers": _pairs(
            {"Measured by": form.measured_by, "Authorised by": form.authorised_by or MISSING}
        ),
    }


def _pairs(facts: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(name, value) for name, value in facts.items() if value]


def _party(party: Party) -> str:
    name = " ".join(party.name.split())
    return "\n".join(filter(None, [name or MISSING, party.address or MISSING, party.email]))


def _tables(certificate: Certificate) -> list[dict[str, Any]]:
    """One for the points, and one for the whole run."""
    points = [point for point in certificate.points if not certificate.is_summary(point)]
    summary = [point for point in certificate.points if certificate.is_summary(point)]
    return [_table(certificate, group) for group in (points, summary) if group]


def _table(certificate: Certificate, points: list[Point]) -> dict[str, Any]:
    outputs = certificate.columns(points)
    symbols = [output.symbol for output in outputs.values()]
    columns, key = [], []  # a column is its heading, its unit, its cells, and its range of k
    if certificate.is_summary(points[0]):
        columns.append(["", "", "The whole run", ""])
    elif not any(output.place for output in outputs.values()):
        columns.append(["Point", "", *map(certificate.name_of, points), ""])
    for name, output in outputs.items():
        found = [point.quantities.get(name) for point in points]
        symbol = output.symbol if symbols.count(output.symbol) == 1 else output.label
        cells = [_cell(quantity, output) for quantity in found]
        columns.append([symbol, output.shown_unit, *cells, _coverage_factors(found)])
        key.append([symbol, output.words])
    doubts = [" ".join(certificate.results.doubts(point)) for point in points]
    if any(doubts):
        columns.append(["In doubt", "", *doubts, ""])
    names, units, *rows, factors = zip(*columns, strict=True)
    headings = list(zip(names, units, strict=True))
    return {"headings": headings, "rows": rows, "factors": factors, "key": key}


def _coverage_factors(found: list[Quantity | None]) -> str:
    ks = [expanded(quantity)[1] for quantity in found if quantity and quantity.u]
    ends = dict.fromkeys(f"{end(ks):.2f}" for end in (min, max) if ks)
    return f"k = {' to '.join(ends)}" if ks else ""


def _cell(quantity: Quantity | None, output: Output) -> str:
    if quantity is None:
        return "–"
    value = output.as_shown(quantity.value)
    if not quantity.u:
        return f"{value:.9g}"
    return plus_minus(value, output.scale * expanded(quantity)[0]).replace("-", "−")
