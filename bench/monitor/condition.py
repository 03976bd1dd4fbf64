"""How a run is doing, in the words that head the page."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from bench.report.durations import format_duration
from bench.store.process import is_alive
from bench.store.reader import Event, StoreReader

STALE_AFTER = 5.0  # real seconds; a run shows a sign of life four times a second

Tone = Literal["good", "quiet", "attention", "alarm"]


@dataclass(frozen=True)
class Condition:
    name: str
    title: str
    tone: Tone
    detail: str = ""
    running: bool = False
    """Its process exists, so a command may reach it."""
    may_be_on: bool = False
    """It is over, and left real or served sources that are not confirmed safe."""
    outputs: str = ""
    """Once it is over: the sentence of `detail` that says whether they are off."""
    advice: str = ""
    """How to go on."""


WAITING = Condition("waiting", "Checking the bench", "quiet", "The run has not started yet.")

_PAUSED = (
    "The outputs are switched off; a chamber or bath keeps its temperature. "
    "On resuming, this step starts again."
)
_RUNNING: dict[str, tuple[str, Tone, str]] = {
    "starting": ("Starting", "quiet", ""),
    "measuring": ("Measuring", "good", ""),
    "paused": ("Paused", "attention", _PAUSED),
    "suspended": ("Held by an interlock", "alarm", "It goes on by itself once that clears."),
    "retrying": ("Waiting to retry", "attention", "The events below name the fault."),
    "asking": ("Operator needed", "attention", ""),
    "ended": ("Working", "quiet", ""),  # just ending, or just resumed
}
_ENDED: dict[str, tuple[str, Tone]] = {
    "complete": ("Complete", "good"),
    "incomplete": ("Ended with steps missing", "attention"),
    "interrupted": ("Stopped", "attention"),
    "failed": ("Failed", "alarm"),
}
_DIED = "The run has died"
_CONFIRMED_OFF = "Every output was confirmed off, and every thermostat safe."
_NO_OUTPUTS = "It was simulated, so no output was left on."
_UNKNOWN_OUTPUTS = "Outputs may still be on: look at the bench, or run 'thermobench safe'."


def judge(
    store: StoreReader, folder: Path, live: Mapping[str, Any], last_event: str, confirmed_off: bool
) -> Condition:
    condition = _of_run(store, live, last_event)
    if condition.running:
        return condition
    if condition.name != "complete":
        condition = replace(condition, advice=f'To go on: thermobench resume "{folder}"')
    if confirmed_off:
        outputs = _CONFIRMED_OFF
    elif store.get("seed") is not None:  # its twins were in its own process
        outputs = _NO_OUTPUTS
    else:
        outputs, condition = _UNKNOWN_OUTPUTS, replace(condition, tone="alarm", may_be_on=True)
    return replace(condition, detail=f"{condition.detail} {outputs}".strip(), outputs=outputs)


def with_results(condition: Condition, shown: Mapping[str, Any], behind: bool) -> Condition:
    """Green only while the analysis has nothing against the run."""
    if condition.tone != "good":
        return condition
    if shown["warnings"] or shown["doubts"]:
        return replace(condition, title=f"{condition.title}, with warnings", tone="attention")
    is_failing = shown["verdict"] and shown["verdict"]["word"] != "pass"
    if not condition.running and (behind or is_failing):
        return replace(condition, tone="quiet")
    return condition


def is_confirmed_off(before: bool, last: Event | None, event: Event) -> bool:
    """Whether, after one more event, the last that is known of every source is that it is safe."""
    if event.kind in _ENDED:  # a run writes what it could not confirm just before its ending
        return not (last and last.kind == "unsafe")
    if event.kind == "guardian":
        return event.message.endswith("every source was made safe")
    if event.kind in ("started", "resumed", "unsafe", "found_energised"):
        return False
    return before or event.kind == "made_safe"


def _of_run(store: StoreReader, live: Mapping[str, Any], last_event: str) -> Condition:
    # In this order, a run that ends between the two readings is not taken for dead.
    alive, status = is_alive(store.get("process")), store.get("status")
    if status == "interrupted" and last_event == "guardian":
        return Condition("died", _DIED, "alarm", "The guardian stepped in.")
    if status != "running":
        title, tone = _ENDED[status]
        reason = store.get("reason", "")
        return Condition(status, title, tone, reason and f"{reason[0].upper()}{reason[1:]}.")
    silent = _age(live["utc"]) if live else 0.0
    if not (alive or is_alive(store.get("process"))):
        when = f" {format_duration(silent)} ago" if live else ""
        return Condition("died", _DIED, "alarm", f"Its process vanished{when}.")
    state = live.get("state", "starting")
    stuck = max(silent, live.get("stalled_for", 0.0))
    if stuck > STALE_AFTER and state != "ended":
        detail = f"No progress for {format_duration(stuck)}; what is shown is that old."
        return Condition("stale", "Stale", "alarm", f"{detail} {_UNKNOWN_OUTPUTS}", running=True)
    return Condition(state, *_RUNNING[state], running=True)


def _age(stamp: str) -> float:
    return max(0.0, (datetime.now(UTC) - datetime.fromisoformat(stamp)).total_seconds())
