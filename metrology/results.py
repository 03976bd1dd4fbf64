"""What an analysis returns, in SI units with temperatures in kelvin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from metrology.outputs import Flag, flags_of

Verdict = Literal["pass", "fail", "undecided"]
Rule = Literal["guarded", "simple"]


@dataclass(frozen=True)
class Quantity:
    """A value with its standard uncertainty and 95 % interval."""

    value: float
    unit: str
    u: float
    low: float
    high: float
    budget: Mapping[str, float] = field(default_factory=dict)
    """Share of the variance by source."""
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Further keys, stored beside the others: `interval_method`, `gum_agrees`, `limit`, ..."""
    truth: float | None = None
    """The twin's value, joined on after the analysis of a simulated run."""

    @property
    def expanded(self) -> float:
        """U. Value ± U holds the whole 95 % interval, even a lopsided one."""
        return max(self.value - self.low, self.high - self.value, self.u)


@dataclass
class Point:
    """The quantities at one operating point, frequency or temperature."""

    quantities: dict[str, Quantity]
    flags: list[str] = field(default_factory=list)
    """Short snake_case names of what a reader should know, such as `not_settled`."""
    step: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """Plain JSON that is the method's own."""
    verdict: Verdict | None = None
    """Against the recipe's `specification`, if it has one."""


@dataclass
class Results:
    """Everything that one analysis found."""

    points: list[Point] = field(default_factory=list)
    summary: dict[str, Quantity] = field(default_factory=dict)
    """Quantities of the whole run."""
    warnings: list[str] = field(default_factory=list)
    """Full sentences on what may spoil a result, for the terminal and the top of the report."""
    details: dict[str, Any] = field(default_factory=dict)
    """Plain JSON that is the method's own."""
    incomplete: bool = False
    """A stage is missing or unusable, and `warnings` says which. The exit status is then 1."""
    notes: list[str] = field(default_factory=list)
    """Full sentences that a sound run may raise too. They cast no doubt on a result."""
    routine_flags: set[str] = field(default_factory=set)
    """Flags that describe a point, such as `bath_limited`, and cast no doubt on it."""
    rejected: dict[str, str] = field(default_factory=dict)
    """Why, by step, its records were not used. `resume` measures these steps again."""
    withheld: list[Point] = field(default_factory=list)
    """Values that were computed and must not be used. They are never stated as the result."""
    flags: list[str] = field(default_factory=list)
    """Those of the summary."""
    lot: bool = False
    """Each point is another part of one kind, and its step is the part's name."""
    verdict: Verdict | None = None
    """The worst of all, against the recipe's `specification`, if it has one."""
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    rule: Rule = "guarded"
    awaited: set[str] = field(default_factory=set)
    """Warnings and flags that only say that steps are missing. A live page holds them back."""

    @property
    def whole(self) -> Point:
        """The summary and its flags, as a point without a step."""
        return Point(self.summary, self.flags)

    def warn_of_missing_steps(self, sentence: str) -> None:
        """A warning that a sound run raises too, until the steps have had their turn."""
        self.warnings.append(sentence)
        self.awaited.add(sentence)

    def reject(self, step: str, why: str) -> None:
        """Say that a step's records were of no use. `why` is a clause without a full stop."""
        if step not in self.rejected:
            self.rejected[step] = why
            self.warnings.append(f"{step} is left out: {why}.")
        self.incomplete = True

    def withhold(self, point: Point | None, flag: str, *names: str) -> None:
        """Take these quantities, or with no names the whole point, out of the result.

        With no point they are the summary's. The caller says why, in `warnings` or by `reject`.
        """
        point = point or self.whole
        if flag not in point.flags:
            point.flags.append(flag)
        taken = {n: q for n, q in point.quantities.items() if n in names or not names}
        self.withheld.append(Point(taken, list(point.flags), point.step, point.details))
        for name in taken:
            del point.quantities[name]
        if not point.quantities:
            self.points[:] = [other for other in self.points if other is not point]
        self.incomplete = True

    def doubts(self, point: Point) -> list[str]:
        """Those of a point's flags that cast doubt on it."""
        return [flag for flag in point.flags if flag not in self.routine_flags]

    def heed(self, flags: Mapping[str, Flag]) -> None:
        """Act on the flags' severities: notes become routine, and what must be is withheld."""
        self.routine_flags |= flags_of(flags, "note")
        grave = flags_of(flags, "withhold")
        done = {(point.step, flag) for point in self.withheld for flag in point.flags}
        for point in (*self.points, self.whole):
            for flag in point.flags:
                if flag in grave and point.quantities and (point.step, flag) not in done:
                    self.withhold(point, flag)
                    subject = point.step or "The summary"
                    self.warnings.append(f"{subject} is withheld: {flags[flag].meaning}.")

    def explain(self, flags: Mapping[str, Flag]) -> None:
        """Warn of each flag that casts doubt, for a method that has no sentences of its own."""
        for name, flag in flags.items():
            if flag.severity not in ("caution", "doubt"):
                continue
            if count := sum(name in point.flags for point in self.points):
                share = f"{count} of {len(self.points)} points"
                self.warnings.append(f"{share} are flagged {name}: {flag.meaning}.")
            if name in self.flags:
                self.warnings.append(f"The summary is flagged {name}: {flag.meaning}.")
