"""Tables and results in the terminal."""

from contextlib import suppress
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from bench.report.amendments import amendment
from bench.report.blocks import Table
from bench.report.lot import lot_sentences, lot_table
from bench.report.result_files import REPORT
from bench.report.verdict import verdict_line
from bench.results.analysis import Analysis
from bench.running.concluding import conclude
from bench.running.preflight import Preflight
from sequences.sequencer import Ending

STYLES = {"ok": "green", "warn": "yellow", "fail": "bold red"}
STYLES |= {"pass": "bold green", "undecided": "bold yellow"}
_EXIT_STATUS = {"interrupted": 130}
NOT_SHOWN_TO_MEET = 3  # the exit status of a sound run whose verdict is not a pass


def console(stderr: bool = False) -> Console:
    """Users' text is never markup, and lines in a pipe or a file are never folded."""
    found = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not found.is_terminal:
        found.width = 400
    return found


def say(text: str, style: str = "", stderr: bool = False) -> None:
    with suppress(OSError):  # the console may have been closed under the run
        console(stderr).print(text, style=style, soft_wrap=True)


def show_table(table: Table) -> None:
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for heading in table.headings:
        shown.add_column(heading, overflow="fold")
    for row in table.rows:
        shown.add_row(*(Text(cell, STYLES.get(cell, "")) for cell in row))
    with suppress(OSError):
        console().print(shown)
    if table.caption:
        say(table.caption)


def show_preflight(preflight: Preflight) -> None:
    rows = [[finding.subject, finding.verdict, finding.detail] for finding in preflight.findings]
    show_table(Table(["Check", "", "Detail"], rows))


def show_results(analysis: Analysis, folder: Path) -> None:
    about, results = analysis.about, analysis.results
    say(f"\n{about.marked_title}: {about.status}", "bold")
    if results.verdict:
        say(verdict_line(about, results), f"reverse {STYLES[results.verdict]}")
    if amended := amendment(about):
        say(amended, "magenta")
    if results.lot:
        show_table(lot_table(about, results))
        say(" ".join(lot_sentences(about, results)))
    elif results.points or results.summary:
        show_table(analysis.method.headline(results))
    for note in results.notes:
        say(f"note: {note}")
    for warning in results.warnings:
        say(f"warning: {warning}", "yellow")
    for step, why in about.excluded.items():
        say(f"left out: {step}: {why}", "yellow")
    for skipped in about.skipped:
        say(f"skipped: {skipped}", "yellow")
    say(f"Report: {folder / REPORT}")
    if analysis.unwritten:
        stale = "That file is missing or OUT OF DATE: close it, and analyze again."
        say(f"{analysis.unwritten}\n{stale}", "bold yellow", stderr=True)
    if results.rejected and about.revisions and about.status != "running":
        say("'thermobench resume' measures again the steps that the analysis rejected.")


def finish_run(folder: Path, ending: Ending | None) -> int:
    """Analyse and show a run that has ended, and return the exit status."""
    for message in ending.unsafe if ending else ():
        say(f"DANGER: {message}", "bold red", stderr=True)
    analysis = conclude(folder, ending)
    show_results(analysis, folder)
    if ending and ending.status != "complete":
        say(f"{ending.status}: {ending.reason}", "bold red", stderr=True)
        say(f'Continue it with: thermobench resume "{folder}"', stderr=True)
    return exit_status(analysis, mishap=bool(ending and ending.unsafe))


def exit_status(analysis: Analysis, mishap: bool) -> int:
    if analysis.about.status != "complete":
        return _EXIT_STATUS.get(analysis.about.status, 1)
    if mishap:
        return 1
    return 0 if analysis.results.verdict in (None, "pass") else NOT_SHOWN_TO_MEET
