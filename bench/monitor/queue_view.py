"""What the page shows of a queue, and the changes that it may make."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bench.monitor.condition import Condition
from bench.queueing.editing import Edit, apply, checked_items
from bench.queueing.ledger import Ledger
from bench.queueing.overview import FAILURES, Overview, Row
from bench.report.durations import format_duration
from metrology.errors import InputError

EDITS = ("add", "remove", "next", "later", "stop-after", "go-on")
_RECIPE_ENDINGS = (".yaml", ".yml")


class QueueView:
    def __init__(self, folder: Path, recipes: Path | None) -> None:
        self._folder = folder
        self._recipes = recipes
        self._overview = Overview()

    def state(self, ledger: Ledger, run: dict[str, Any]) -> dict[str, Any]:
        """The present run's state, under the queue's heading and with its list."""
        rows = self._overview.rows(ledger)
        starts, left = _schedule(ledger, rows, run)
        pace = run.get("pace") if ledger.running else None
        listed = [
            vars(row)
            | {
                "needs": format_duration(row.seconds) if row.seconds else "",
                "starts_in": pace * starts[row.id] if pace and row.id in starts else None,
            }
            for row in rows
        ]
        runs = {
            "name": self._folder.name,
            "rows": listed,
            "running": ledger.running,
            "stop_after": ledger.stop_after,
            "left": format_duration(left) if left else "",
            "is_least": any(row.to_do and row.seconds is None for row in rows),
            "finishes_in": pace * left if pace else None,
            "recipes": self._offered(),
        }
        condition = _heading(ledger, rows, run["condition"])
        if not condition.running:  # the last run's pass must not stand for the whole queue
            run = run | {"verdict": None}
        return run | {"condition": condition, "queue": ledger.describe(), "runs": runs}

    def report_folder(self, wanted: str) -> Path:
        ledger = Ledger.load(self._folder)
        for row in self._overview.rows(ledger):
            if row.id == wanted and row.report:
                return self._folder / row.name
        raise InputError("that run has no report")

    def edit(self, action: str, subject: str, devices: list[str]) -> list[str]:
        """`subject` is an item's id, or the recipe to add. Returns any warnings."""
        if action == "add":
            if not self._recipes or subject not in self._offered():
                raise InputError("the page adds only recipes from the folder given with --recipes")
            path = str(self._recipes / subject)
            items, cautions = checked_items(Ledger.load(self._folder), [path], devices)
            apply(self._folder, Edit(add=items))
            return cautions
        edits = {
            "remove": Edit(remove=[subject]),
            "next": Edit(next=subject),
            "later": Edit(later=subject),
            "stop-after": Edit(stop_after=True),
            "go-on": Edit(stop_after=False),
        }
        apply(self._folder, edits[action])
        return []

    def _offered(self) -> list[str]:
        paths = self._recipes.glob("*") if self._recipes else ()
        return sorted(path.name for path in paths if path.suffix.casefold() in _RECIPE_ENDINGS)


def _schedule(
    ledger: Ledger, rows: list[Row], run: dict[str, Any]
) -> tuple[dict[str, float], float]:
    """In bench seconds from now: when each coming run starts, and when the last one ends."""
    starts, time = {}, 0.0
    for index, row in enumerate(rows):
        if index == ledger.position and row.state == "running":
            left = run.get("seconds_left")
            time += (row.seconds or 0.0) if left is None else left
        elif row.to_do and not (ledger.running and (ledger.stop_after or index == ledger.position)):
            starts[row.id] = time
            time += row.seconds or 0.0
    return starts, time


def _heading(ledger: Ledger, rows: list[Row], run: Condition) -> Condition:
    """The queue's heading. It is the run's while one measures, and never green after trouble."""
    failed = [row.name for row in rows if row.state in FAILURES]
    doubtful = {
        "Failed": failed,
        "Steps missing": [row.name for row in rows if row.state == "incomplete"],
        "Not shown to meet the specification": [
            row.name for row in rows if row.verdict in ("fail", "undecided")
        ],
        "With warnings": [row.name for row in rows if row.warnings],
    }
    troubles = [f"{what}: {', '.join(names)}." for what, names in doubtful.items() if names]
    unfinished = sum(row.state != "complete" for row in rows)
    resume = f'To go on with the queue: thermobench resume "{ledger.folder}"'
    advice = ""
    if run.running:
        own = run
        if not ledger.running:
            advice = f"Only this run is going on, and not its queue. {resume}"
    elif ledger.running:
        own = run if run.name == "waiting" else Condition("between", "Between runs", "quiet")
    elif not unfinished:
        own = Condition("complete", "Complete", "good", f"All {len(rows)} runs are done.")
        if troubles:
            own = replace(own, title="Complete, with doubts")
    else:
        own, advice = _unfinished(ledger, len(failed), unfinished), resume
    sentences = [own.detail, *troubles, run.outputs]
    tone = own.tone
    if run.may_be_on:
        tone = "alarm"
    elif troubles and tone != "alarm":
        tone = "attention"
    return replace(
        own,
        tone=tone,
        detail=" ".join(filter(None, sentences)),
        may_be_on=run.may_be_on,
        advice=advice,
    )


def _unfinished(ledger: Ledger, failed: int, unfinished: int) -> Condition:
    """Of a queue that is not running."""
    total = len(ledger.items)
    done = f"{total - unfinished} of {total} runs are complete."
    if not ledger.ended:
        return Condition("died", "The queue has died", "alarm", f"Its process vanished. {done}")
    if ledger.stopped_by:
        done = f"It stopped because {ledger.stopped_by}. {done}"
    if failed:
        return Condition("failed", f"{failed} of {total} runs failed", "alarm", done)
    if ledger.stopped_by:
        return Condition("interrupted", "The queue is stopped", "attention", done)
    return Condition("incomplete", "The queue is not complete", "attention", done)
