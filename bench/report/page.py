"""Renders the report."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import distribution, version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from bench.report.about import About
from bench.report.amendments import amendment, mending_sections
from bench.report.blocks import Figure, Section, Table
from bench.report.coverage import interval_methods
from bench.report.durations import format_duration, format_moment
from bench.report.lot import lot_sections
from bench.report.plain import plain
from bench.report.subscripts import with_subscripts
from bench.report.verdict import verdict_line, verdict_sections
from metrology.results import Results

_LONGEST_HEADER = 60  # characters


@cache
def plotly_script() -> str:
    """Plotly's JavaScript, read without the cost of importing its Python."""
    path = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return Path(str(path)).read_text(encoding="utf-8")


def render_report(about: About, results: Results, sections: Sequence[Section]) -> str:
    environment = Environment(
        loader=PackageLoader("bench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    environment.filters["plain"] = plain
    environment.filters["subscripts"] = with_subscripts
    environment.filters["css_string"] = _css_string
    sections = [*verdict_sections(about, results), *lot_sections(about, results), *sections]
    sections += [*mending_sections(about, results), *_provenance(about, results)]
    has_figures = any(isinstance(b, Figure) for section in sections for b in section.blocks)
    return environment.get_template("report.html").render(
        about=about,
        facts={name: value for name, value in _facts(about).items() if value},
        amendment=amendment(about),
        verdict=results.verdict,
        verdict_line=verdict_line(about, results),
        warnings=[*_overdue(about), *results.warnings],
        notes=results.notes,
        routine_flags=results.routine_flags,
        running_header=_running_header(about),
        sections=sections,
        plotly=plotly_script() if has_figures else "",
    )


def _overdue(about: About) -> list[str]:
    return [
        f"The calibration of '{name}' was overdue: it was due on {due}."
        for name, due in about.overdue.items()
    ]


def _running_header(about: About) -> list[str]:
    """Left and right, on every printed page."""
    device = about.device or ("Unnamed device" if about.needs_device else "")
    if len(device) > _LONGEST_HEADER:
        device = device[:_LONGEST_HEADER] + "…"
    right = [
        "SIMULATED" if about.simulated else "",
        "NOT COMPLETE" if about.status != "complete" else "",
        about.title,
        about.started.partition("T")[0],
    ]
    return [device, " · ".join(filter(None, right))]


def _css_string(text: str) -> str:
    """All but letters and digits are escaped, so that no text can end the string or the style."""
    return '"' + "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in text) + '"'


def _facts(about: About) -> dict[str, str]:
    measured = " to ".join(format_moment(stamp) for stamp in (about.started, about.ended) if stamp)
    return {
        "Device": about.device,
        "Operator": about.operator,
        "Bench": about.bench,
        "Source": about.source,
        "Measured": measured,
        "Bench time": format_duration(about.instrument_time) if about.instrument_time else "",
        "Notes": about.notes,
    }


def _provenance(about: About, results: Results) -> list[Section]:
    methods = interval_methods(results)
    sections = [Section("Coverage", methods)] if methods else []
    if about.instruments:
        rows = [
            [name, f"{i['maker']} {i['model']}", i["serial"] or "not known"]
            + [(i["calibration"] or {}).get(key) or "–" for key in ("date", "due", "certificate")]
            for name, i in about.instruments.items()
        ]
        headings = ["Name", "Instrument", "Serial", "Calibrated", "Due", "Certificate"]
        sections.append(Section("Instruments", [Table(headings, rows)]))
    if about.skipped:
        sections.append(Section("Skipped steps", list(about.skipped)))
    if about.events:
        rows = [
            [
                format_moment(e.utc, True),
                format_duration(e.time),
                e.kind.replace("_", " "),
                e.message,
            ]
            for e in about.events
        ]
        sections.append(Section("Events", [Table(["Time", "Elapsed", "Event", "Detail"], rows)]))
    trace = {
        "Method": about.method,
        "Revision": str(about.revision or "none: a trial") if about.revisions else "",
        "Measured with": about.measured_with and f"thermobench {about.measured_with}",
        "Analysed with": f"thermobench {version('thermobench')}",
        "Analysed on": format_moment(datetime.now(UTC).isoformat()),
        "Seed of the simulation": "" if about.seed is None else str(about.seed),
        "SHA-256 of the raw records": about.checksum,
    }
    rows = [[name, value] for name, value in trace.items() if value]
    return [*sections, Section("Traceability", [Table([], rows)])]
