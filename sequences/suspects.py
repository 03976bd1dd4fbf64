"""When each channel last proved sound, and which steps a fault in it has made suspect."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass

from sequences.journal import Journal


@dataclass(frozen=True)
class SuspectChannel:
    channel: str
    why: str
    since: float
    """Bench time at which the channel was last known to be sound."""
    raised_by: str
    """The interlock or the step whose test it failed."""


class Suspects:
    """Kept in the journal, so that a resumed run trusts no channel more than it did before."""

    def __init__(self, journal: Journal) -> None:
        self.channels: Mapping[str, Collection[str] | None] = {}
        """By step, what its records rest on. None stands for every channel."""
        self.withdrawals: Counter[str] = Counter()
        """By step, in this start of the run."""
        self._journal = journal
        self._sound_at: dict[str, float] = journal.get("sound_at", {})
        self._open = [SuspectChannel(**suspect) for suspect in journal.get("doubts", [])]
        self._fresh = False

    def note_proof(self, channel: str, time: float, test: str = "") -> None:
        """A channel passed a test. An interlock clears only its own `test`; a step clears all."""
        key = f"{channel} {test}".strip()
        if time > self._sound_at.get(key, -1.0):
            self._sound_at[key] = time
            if self._open and not self._fresh:
                self._open = [
                    suspect
                    for suspect in self._open
                    if suspect.channel != channel or test not in ("", suspect.raised_by)
                ]

    def add(self, channel: str, why: str, raised_by: str, since: float | None = None) -> None:
        if since is None:
            since = max(self._sound_at.get(key, 0.0) for key in (channel, f"{channel} {raised_by}"))
        known = [d.since for d in self._open if (d.channel, d.raised_by) == (channel, raised_by)]
        if since < min(known, default=float("inf")):
            self._open.append(SuspectChannel(channel, why, since, raised_by))
        self._fresh = True

    def step_passed(self, step: str, time: float) -> None:
        """Clear what this step reported in earlier attempts, as it has now passed its tests."""
        self.withdraw_fresh(time)
        self._open = [suspect for suspect in self._open if suspect.raised_by != step]
        self._save()

    def withdraw_fresh(self, time: float) -> None:
        """Withdraw steps if a channel has newly failed. This writes, so switch off first."""
        if self._fresh:
            self.withdraw_suspect(time)

    def withdraw_suspect(self, time: float) -> list[str]:
        """Every step that used a suspect channel is no longer done. Returns their keys."""
        withdrawn = []
        for suspect in self._open:
            why = f"{suspect.channel} may have been at fault: {suspect.why}"
            for step in self._journal.recorded_since(suspect.since):
                channels = self.channels.get(step)
                if channels is None or suspect.channel in channels:
                    self._journal.withdraw(step, why, time)
                    withdrawn.append(step)
        self.withdrawals.update(withdrawn)
        self._fresh = False
        self._save()
        return withdrawn

    def _save(self) -> None:
        self._journal.set(
            sound_at=self._sound_at, doubts=[asdict(suspect) for suspect in self._open]
        )
