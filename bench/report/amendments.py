"""What a report says of a mended run, and of values that are not to be used."""

from bench.report.about import About
from bench.report.blocks import Section, Table
from bench.report.durations import format_moment
from metrology.results import Results
from metrology.rounding import format_quantity

_MOST_CHANGES = 4


def amendment(about: About) -> str:
    """One paragraph, for the top of whatever shows the results. Empty if never amended."""
    if not about.revisions or about.revisions[-1].number == about.latest_revision == 1:
        return ""
    revision = about.revisions[-1]
    changes = list(revision.changes[:_MOST_CHANGES])
    if rest := len(revision.changes) - len(changes):
        changes.append(f"and {rest} more")
    how = f"{'; '.join(changes)}. Reason: {revision.reason.rstrip('.') or 'none was given'}."
    if about.revision is None:
        return f"A trial, which is not stored with the run. {how}"
    if revision.number < about.latest_revision:
        return f"Superseded: this is revision {revision.number} of {about.latest_revision}."
    earlier = sum(len(before.changes) for before in about.revisions[:-1])
    if earlier:
        how += f" Earlier changes: {earlier}; the report lists them under Revisions."
    return f"Amended: this is revision {revision.number}. {how}"


def every_amendment(about: About) -> list[str]:
    """A paragraph for each, with nothing left out, for a reader who has no report."""
    return [
        f"Amended in revision {revision.number}: {'; '.join(revision.changes)}. "
        f"Reason: {revision.reason.rstrip('.') or 'none was given'}."
        for revision in about.revisions[1:]
    ]


def mending_sections(about: About, results: Results) -> list[Section]:
    sections = []
    if withheld := [
        [
            point.step or "summary",
            name,
            format_quantity(q.value, q.u, q.unit),
            " ".join(point.flags),
        ]
        for point in results.withheld
        for name, q in point.quantities.items()
    ]:
        caption = "Shown only to help find the fault. None of these is a result."
        table = Table(["Step", "Quantity", "Value ± u", "Flags"], withheld, caption)
        sections.append(Section("Not to be used", [table]))
    if about.excluded:
        table = Table(["Step", "Reason"], [list(item) for item in about.excluded.items()])
        sections.append(Section("Steps left out", [table]))
    if len(about.revisions) > 1:
        rows = [
            [
                str(r.number) if r.number <= about.latest_revision else "trial",
                format_moment(r.utc or about.started),
                "; ".join(r.changes) or "As measured",
                r.reason,
            ]
            for r in about.revisions
        ]
        caption = "'thermobench analyze DIR --revision N' gives an earlier one again."
        table = Table(["Revision", "Made", "What changed", "Reason"], rows, caption)
        sections.append(Section("Revisions", [table]))
    return sections
