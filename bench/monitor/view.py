"""What the page shows of one run. The store is open only for the moment of a reading."""

from collections import deque
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from bench.config.recipe_file import parse_recipe
from bench.methods import UnknownMethodError, load_measuring_method
from bench.monitor.charts import levels
from bench.monitor.condition import is_confirmed_off, judge, with_results
from bench.monitor.plan import criterion, grid
from bench.monitor.results import ProvidedResults, ResultsSoFar
from bench.monitor.scales import Scales
from bench.monitor.temperatures import guessed_unit, recipe_unit
from bench.report.durations import format_duration
from bench.report.result_files import REPORT
from bench.store.copies import stored_document
from bench.store.labels import labels_of, notes_of
from bench.store.reader import Event, StoreReader
from bench.store.revisions import revision_of

MOST_EVENTS = 60
_PACE_AFTER = 2.0  # real seconds
_DANGERS = ("unsafe", "guardian")


class RunView:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.results = ResultsSoFar(folder)
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self._dangers: dict[str, None] = {}
        self._excluded: list[str] = []
        self._confirmed_off = False
        self._last_of_run = ""
        self._first_seen: tuple[float, float] | None = None
        with StoreReader.open(folder) as store:
            name = store.get("method")
            try:
                method = load_measuring_method(name)
                title, units = method.title, method.level_units
            except UnknownMethodError as absence:
                self.results = ProvidedResults(folder, str(absence))
                title, units = store.get("title", name), store.get("level_units", {})
            self._scales = Scales(units)
            self._about = {
                "run": f"{folder.name} {store.get('started')}",
                "folder": folder.name,
                "title": title,
                "simulated": store.get("simulated"),
            }

    def state(self) -> dict[str, Any]:
        with StoreReader.open(self.folder) as store:
            live, plan = store.get("live", {}), store.get("plan", [])
            self._follow_events(store)
            condition = judge(store, self.folder, live, self._last_of_run, self._confirmed_off)
            self._follow_revision(store)
            done = store.counted()
        self.results.catch_up((self._about["revision"], *done.values()), condition.running)
        behind, shown = self.results.behind, self.results.latest
        # The plan is published less often than a step may end, and not at all by a dying run.
        left_out = {*self._excluded, *shown["rejected"]}
        outcomes = {key: "excluded" if key in left_out else "done" for key in done}
        plan = [step | {"outcome": outcomes.get(step["key"], step["outcome"])} for step in plan]
        plan = [step | {"title": self._scales.restated(step["title"])} for step in plan]
        now = live if condition.running else {}
        current = next((step for step in plan if step["key"] == now.get("step")), None)
        pace = self._pace(now)
        return self._about | {
            "condition": with_results(condition, shown, behind),
            "verdict": shown["verdict"],
            "warnings": shown["warnings"],
            "skipped": [step["key"] for step in plan if step["outcome"] == "skipped"],
            "dangers": list(self._dangers),
            "step": current and {key: current[key] for key in ("key", "title", "required")},
            "phase": self._scales.restated(now.get("phase", "")),
            "question": now.get("question"),
            "settling": [criterion(status) for status in now.get("settling", [])],
            "steps_done": len(done),
            "steps_total": len(plan),
            "elapsed": format_duration(live.get("time", 0.0)),
            "seconds_left": now.get("seconds_left"),
            "left": format_duration(now["seconds_left"]) if now else "",
            "pace": pace,
            "finishes_in": pace * now["seconds_left"] if pace and now else None,
            "report": not condition.running and (self.folder / REPORT).is_file(),
            "grid": grid(plan, now.get("step", ""), self._scales),
            "events": [_told(event) for event in reversed(self._events)],
            "steps_analysed": shown["steps"],
            "analysis": shown["analysis"],
            "analysing": behind,
        }

    def levels(self, recent: bool) -> dict[str, Any]:
        with StoreReader.open(self.folder) as store:
            return levels(store, self._scales, recent)

    def _pace(self, now: dict[str, Any]) -> float | None:
        """Real seconds to a bench second. A simulation's is known once it has been watched."""
        if not now:
            self._first_seen = None
            return None
        if not self._about["simulated"]:
            return 1.0
        seen = now["time"], datetime.fromisoformat(now["utc"]).timestamp()
        first = self._first_seen = self._first_seen or seen
        bench, real = seen[0] - first[0], seen[1] - first[1]
        return real / bench if bench > 0 and real >= _PACE_AFTER else None

    def _follow_revision(self, store: StoreReader) -> None:
        revision = revision_of(store)
        if revision.number != self._about.get("revision"):
            recipe = stored_document(store, "recipe", revision)
            is_loaded = not isinstance(self.results, ProvidedResults)
            unit = recipe_unit(parse_recipe(recipe)) if is_loaded else guessed_unit(recipe)
            self._scales = replace(self._scales, temperature=unit)
            self._about |= labels_of(store, revision) | {"notes": notes_of(store, revision)}
            self._about["revision"] = revision.number
            self._excluded = list(revision.excluded)

    def _follow_events(self, store: StoreReader) -> None:
        for event in store.events(after=self._events[-1].id if self._events else 0):
            last = self._events[-1] if self._events else None
            self._confirmed_off = is_confirmed_off(self._confirmed_off, last, event)
            self._events.append(event)
            if event.kind not in ("made_safe", "unsafe"):
                self._last_of_run = event.kind
            if event.kind in ("resumed", "made_safe"):
                self._dangers.clear()
            elif event.kind in _DANGERS:
                self._dangers[event.message] = None


def _told(event: Event) -> dict[str, str]:
    return {"utc": event.utc, "kind": event.kind.replace("_", " "), "message": event.message}
