"""A queue in the terminal."""

from pathlib import Path
from threading import Thread

from bench.cli.progress import TerminalObserver
from bench.cli.terminal import NOT_SHOWN_TO_MEET, say, show_preflight, show_results, show_table
from bench.lab.assembly import Lab
from bench.queueing.ledger import Ledger, holds_queue
from bench.queueing.outlook import Outlook
from bench.queueing.overview import Overview, Row
from bench.queueing.runner import QueueEnding, QueueObserver
from bench.report.blocks import Table
from bench.report.durations import format_duration
from bench.results.analysis import Analysis
from bench.running.measuring import Observer
from bench.running.preflight import Preflight, PreflightError

_PATIENCE = 2.0  # real seconds that a console is waited for


class QueueDisplay(QueueObserver):
    """Shows a queue's progress. A blocked console (text is selected) must not delay a run."""

    def turn(self, ledger: Ledger, lab: Lab) -> Observer:
        heading = f"\n{ledger.present_folder().name}: {ledger.describe()}"
        _briefly(Thread(target=say, args=(heading, "bold"), daemon=True))
        return TerminalObserver(lab.simulated)

    def analysed(self, analysis: Analysis, folder: Path) -> None:
        _briefly(Thread(target=show_results, args=(analysis, folder), daemon=True))

    def trouble(self, message: str) -> None:
        _briefly(Thread(target=say, args=(message, "bold red", True), daemon=True))


def _briefly(printing: Thread) -> None:
    printing.start()
    printing.join(_PATIENCE)


def show_outlook(ledger: Ledger, outlook: Outlook) -> None:
    """Show the queue's checks and durations. Raises if it cannot start."""
    preflight = Preflight(outlook.findings)
    if preflight.findings:
        show_preflight(preflight)
    if preflight.failures:
        raise PreflightError("\n".join(["no run was started:", *preflight.failures]))
    if holds_queue(ledger.folder):
        say(f"Going on with the queue in {ledger.folder}", "bold")
    if not outlook.seconds:
        return
    rows = [
        [ledger.run_folder(index).name, "unknown" if left is None else format_duration(left)]
        for index, left in outlook.seconds.items()
    ]
    known = [left for left in outlook.seconds.values() if left is not None]
    total = f"{'About' if len(known) == len(rows) else 'More than'} {format_duration(sum(known))}"
    caption = f"{total} in all, from rehearsals on twins, and any wait for the operator."
    show_table(Table(["Run", "Bench time"], rows, caption))


def show_edited(ledger: Ledger, cautions: list[str]) -> None:
    for caution in cautions:
        say(f"warning: {caution}", "yellow")
    rows = _show_runs(ledger)
    if ledger.stop_after:
        say("It stops after the present run; --go-on takes that back.", "bold")
    if not ledger.running and any(row.to_do for row in rows):
        say(f'The queue is not running. Go on with: thermobench resume "{ledger.folder}"', "bold")


def finish_queue(ledger: Ledger, ending: QueueEnding) -> int:
    """Show how each run ended, and return the exit status."""
    rows = _show_runs(ledger)
    if ending.stopped_by:
        say(f"The queue stopped: {ending.stopped_by}.", "bold red", stderr=True)
    complete = all(row.state == "complete" for row in rows)
    if not complete:
        say(f'For what is missing: thermobench resume "{ledger.folder}"', stderr=True)
    if ending.interrupted:
        return 130
    if ending.stopped_by or not complete:
        return 1
    return 0 if all(row.verdict in (None, "pass") for row in rows) else NOT_SHOWN_TO_MEET


def _show_runs(ledger: Ledger) -> list[Row]:
    say(f"\nQueue in {ledger.folder}", "bold")
    rows, lines = Overview().rows(ledger), []
    for number, row in enumerate(rows, 1):
        needs = format_duration(row.seconds) if row.state == "waiting" and row.seconds else ""
        remarks = [
            row.reason,
            f"warnings: {row.warnings}" if row.warnings else "",
            "the operator fits its device first" if row.change else "",
        ]
        state = [row.state, row.verdict or "", needs, "; ".join(filter(None, remarks))]
        lines.append([str(number), row.name, row.device, *state])
    show_table(Table(["N", "Run", "Device", "Outcome", "Verdict", "Needs", "Remarks"], lines))
    return rows
