"""How runs, and a run's progress, show in Jupyter."""

import sys
from collections.abc import Callable, Iterable, Sequence
from html import escape

from bench.report import declared
from bench.report.blocks import Table
from bench.report.durations import format_duration, format_moment
from bench.results.opening import Opened
from bench.running.following import Progress

_HEADINGS = ("Folder", "Device", "Operator", "Method", "Started", "Status", "Verdict")


def run_html(run: Opened) -> str:
    tables = [Table(_HEADINGS, [_facts(run)])]
    if run.results.points or run.results.summary:
        tables.append(declared.headline(run.about.outputs, run.results))
    return _html(tables, filter(None, [run.about.reason, *run.results.warnings]))


def runs_html(runs: Sequence[Opened], warnings: Sequence[str]) -> str:
    return _html([Table(_HEADINGS, [_facts(run) for run in runs])], warnings)


def progress_bar() -> Callable[[Progress], None] | None:
    """In a notebook, a bar under the cell, and the function that moves it. Elsewhere None."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        return None
    bar = ipython.display.display({"text/plain": "Starting"}, raw=True, display_id=True)

    def show(now: Progress) -> None:
        words = [f"{now.steps_done} of {now.steps_total} steps", now.state]
        if now.state != "ended":
            words += [now.title, now.phase, now.question]
            words += [f"{format_duration(now.seconds_left)} left"] if now.seconds_left else []
        text = " · ".join(filter(None, words))
        meter = f'<progress value="{now.steps_done}" max="{now.steps_total or 1}"></progress> '
        bar.update({"text/plain": text, "text/html": _as_text(meter + escape(text))}, raw=True)

    return show


def _facts(run: Opened) -> list[str]:
    about = run.about
    method = f"{about.method} (simulated)" if about.simulated else about.method
    started = format_moment(about.started) if about.started else ""
    verdict = run.results.verdict or ""
    return [run.origin, about.device, about.operator, method, started, about.status, verdict]


def _html(tables: Iterable[Table], warnings: Iterable[str]) -> str:
    parts = []
    for table in tables:
        rows = _row("th", table.headings) + "".join(_row("td", row) for row in table.rows)
        parts.append(f"<table>{rows}</table><p>{escape(table.caption)}</p>")
    parts += [f"<p><b>Warning.</b> {escape(text)}</p>" for text in warnings]
    return _as_text("".join(parts))


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _as_text(html: str) -> str:
    """Jupyter would set what stands between two dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html.replace("$", "<span>$</span>")}</div>'
