"""A run's revisions: which records are analysed with which settings, and why that changed."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from bench.store.encoding import from_plain
from bench.store.reader import StoreReader
from metrology.errors import InputError
from metrology.records import Record
from metrology.repeats import first_of


@dataclass(frozen=True)
class Standing:
    """How far a run had come."""

    attempts: Mapping[str, int]
    """By step, the attempt that counted."""
    status: str
    reason: str
    events: int
    """How many there were."""
    instrument_time: float

    @classmethod
    def now(cls, store: StoreReader) -> "Standing":
        status = store.status()  # first: a live run may finish meanwhile
        time = store.last_time() - store.get("idle_time", 0.0)
        return cls(store.counted(), status, store.get("reason", ""), len(store.events()), time)


@dataclass(frozen=True)
class Revision:
    number: int = 1
    utc: str = ""
    reason: str = ""
    changes: Sequence[str] = ()
    """In words, against the revision before."""
    documents: Mapping[str, Any] = field(default_factory=dict)
    """Copies of the `recipe` and `bench` file that replace those which the run began with."""
    attachments: Sequence[Mapping[str, Any]] = ()
    """As plain records, what the files that its recipe names held."""
    trials: int | None = None
    excluded: Mapping[str, str] = field(default_factory=dict)
    """Why, by step."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """A `device` or `operator` that was corrected by name."""
    superseded_at: Standing | None = None
    """The latest has none, and takes in whatever a resume adds."""

    def followed_by(self, reason: str, changes: Sequence[str], **others: Any) -> "Revision":
        stamp = datetime.now(UTC).isoformat(timespec="milliseconds")
        others |= {"number": self.number + 1, "utc": stamp, "reason": reason, "changes": changes}
        return replace(self, **others)

    def standing(self, store: StoreReader) -> Standing:
        return self.superseded_at or Standing.now(store)

    def view(self, store: StoreReader, standing: Standing | None = None) -> StoreReader:
        """The store with only the records that this revision uses. Repeats go with their point."""
        attempts = (standing or self.standing(store)).attempts
        left_out = self.excluded.keys()
        used = [step for step in attempts if left_out.isdisjoint({step, first_of(step)})]
        return store.counting(attempts[step] for step in used)

    def records(self, store: StoreReader, standing: Standing | None = None) -> list[Record]:
        return [*self.view(store, standing).records(), *map(from_plain, self.attachments)]


def revisions(store: StoreReader) -> list[Revision]:
    """Oldest first. A run that was never amended stores none, and is revision 1."""
    found = []
    for stored in store.get("revisions", [{}]):
        standing = stored.pop("superseded_at", None)
        found.append(Revision(**stored, superseded_at=standing and Standing(**standing)))
    return found


def revision_of(store: StoreReader, number: int | None = None) -> Revision:
    """By default the latest."""
    known = revisions(store)
    if number is not None and not 1 <= number <= len(known):
        raise InputError(f"there is no revision {number}; this run's latest is {len(known)}")
    return known[-1 if number is None else number - 1]


def with_revision(store: StoreReader, revision: Revision, standing: Standing) -> list[Any]:
    """The fact `revisions`, once this one has superseded the latest at that standing."""
    *earlier, latest = revisions(store)
    if revision.number != latest.number + 1:
        raise InputError("somebody else has just amended this run: look at it, and try again")
    if standing.status == "running":
        standing = replace(standing, status="incomplete", reason="the run was still going on")
    return [asdict(r) for r in (*earlier, replace(latest, superseded_at=standing), revision)]
